// A card's plots, redrawn at 1920 × 1080 with its title and note, for a slide.
{
  const WIDTH = 960, HEIGHT = 540, SCALE = 2, MARGIN = 24, HEAD = 58, FOOT = 58

  const plainText = (div) => {
    const html = div.text.replace(/<span class="finding">/, "— ")
    return new DOMParser().parseFromString(html, "text/html").body.textContent.trim()
  }

  const frames = async (count) => {
    while (count--) await new Promise(requestAnimationFrame)
  }

  // Legends are HTML, which a canvas export leaves out, so their entries are drawn here.
  const drawLegends = (context, view, origin) => {
    for (const part of view.renderer_views.values()) {
      if (part.model.type != "Legend") continue
      const place = (element) => {
        const box = element.getBoundingClientRect()
        return [box.left - origin.left, box.top - origin.top, box.width, box.height]
      }
      for (const glyph of part.shadow_el.querySelectorAll("canvas")) context.drawImage(glyph, ...place(glyph))
      for (const label of part.shadow_el.querySelectorAll(".bk-label")) {
        const [x, y, , height] = place(label)
        context.font = getComputedStyle(label).font
        context.fillText(label.textContent, x, y + height / 2)
      }
    }
  }

  const wrap = (context, text, width) => {
    const lines = [""]
    for (const word of text.split(" ")) {
      if (context.measureText(`${lines.at(-1)} ${word}`).width > width) lines.push(word)
      else lines[lines.length - 1] = `${lines.at(-1)} ${word}`.trim()
    }
    return lines
  }

  dmmviz.saveImage = async (frame, title, note, name) => {
    const holder = [...dmmviz.views()].find((view) => view.model == frame)
    const plots = holder.element_views
    if (plots.length == 0 || dmmviz.savingImage) return
    dmmviz.savingImage = true
    const ratio = Object.getOwnPropertyDescriptor(window, "devicePixelRatio")
    const before = holder.el.style.cssText
    try {
      // For a moment the plots take the slide's size, unseen, at twice the resolution.
      Object.defineProperty(window, "devicePixelRatio", { value: SCALE, configurable: true })
      holder.el.style.cssText += `position: fixed; left: 0; top: 0; opacity: 0; max-width: none; --text: 18px; --small: 16px;
        --bk-axis-label-text-font-size: 18px; --bk-major-label-text-font-size: 16px;
        width: ${WIDTH - 2 * MARGIN}px; height: ${HEIGHT - HEAD - FOOT}px`
      await frames(3)
      for (const plot of plots) {
        plot.compute_layout()
        plot.repaint()
      }
      await frames(3)

      const canvas = Object.assign(document.createElement("canvas"), { width: SCALE * WIDTH, height: SCALE * HEIGHT })
      const context = canvas.getContext("2d")
      const colour = (variable) => getComputedStyle(document.body).getPropertyValue(variable)
      context.scale(SCALE, SCALE)
      context.fillStyle = colour("--card")
      context.fillRect(0, 0, WIDTH, HEIGHT)
      context.fillStyle = colour("--ink")
      context.textBaseline = "middle"
      const origin = { left: -MARGIN, top: -HEAD }
      for (const plot of plots) {
        const box = plot.el.getBoundingClientRect()
        context.drawImage(plot.canvas_view.compose().canvas, box.left + MARGIN, box.top + HEAD, box.width, box.height)
        drawLegends(context, plot, origin)
      }
      context.font = "600 24px system-ui, sans-serif"
      context.fillText(plainText(title), MARGIN, HEAD / 2, WIDTH - 2 * MARGIN)
      context.font = "14px system-ui, sans-serif"
      context.fillStyle = colour("--muted")
      const caption = plainText(note).replace(/ ?Click[^.]*\./, "")
      wrap(context, `${caption} ${dmmviz.model("page").caption}`, WIDTH - 2 * MARGIN).forEach((line, index) => {
        context.fillText(line, MARGIN, HEIGHT - FOOT + 16 + 18 * index)
      })
      canvas.toBlob((blob) => dmmviz.save(`dmmviz-${name}.png`, blob))
    } finally {
      Object.defineProperty(window, "devicePixelRatio", ratio)
      holder.el.style.cssText = before
      dmmviz.savingImage = false
    }
  }
}
