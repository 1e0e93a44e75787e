// One card or several side by side, redrawn at 1920 × 1080 with their titles and notes, for a slide.
{
  const WIDTH = 960, HEIGHT = 540, SCALE = 2, MARGIN = 22, GAP = 14
  const HEADING = { size: 23, weight: 600, colour: "--ink" }
  const TITLE = { size: 16, weight: 600, colour: "--ink" }
  const NOTE = { size: 13, weight: 400, colour: "--muted" }
  const LEADING = 1.3
  const PATIENCE_MS = 30_000 // for a figure that is being redrawn
  const SUBSCRIPT = "\u2063" // an invisible character, put on both sides of one
  let isDrawing = false, lastRequest = 0

  const isRemoved = (view) => !view.el.isConnected
  const partOf = (card, kind) => [...dmmviz.views([card])].find((view) => view.model.css_classes.includes(kind))
  const plotsOf = (card) => [...dmmviz.views([partOf(card, "frame")])].filter((view) => view.canvas_view && view.el.offsetParent)

  const textOf = (card, kind) => {
    const html = partOf(card, kind).model.text.replace(/ <span class="finding">/, " — ")
    const { body } = new DOMParser().parseFromString(html, "text/html")
    body.querySelector(".click-hint")?.remove()
    for (const sub of body.querySelectorAll("sub")) sub.textContent = SUBSCRIPT + sub.textContent + SUBSCRIPT
    // No line may end inside "71 ± 2" or "N = 300".
    return body.textContent.replace(/\s+/g, " ").replace(/ ([±=≈]) /g, "\u00a0$1\u00a0").trim()
  }

  // The cards' notes and then their settings, with each sentence once.
  const captionOf = (cards) => {
    const notes = ["note", "caption"].flatMap((kind) => cards.map((card) => textOf(card, kind)))
    const sentences = new Set(notes.flatMap((note) => note.replace(/\. (?=[^a-z\d])/g, ".\n").split("\n")))
    const isPartOfAnother = (sentence) => [...sentences].some((other) => other.startsWith(sentence.replace(/\.$/, ",")) && other != sentence)
    return [...sentences].filter((sentence) => sentence && !isPartOfAnother(sentence)).join(" ")
  }

  class Slide {
    constructor() {
      this.canvas = Object.assign(document.createElement("canvas"), { width: SCALE * WIDTH, height: SCALE * HEIGHT })
      this.context = this.canvas.getContext("2d")
      this.context.scale(SCALE, SCALE)
      this.context.textBaseline = "middle"
      this.useColour("--card")
      this.context.fillRect(0, 0, WIDTH, HEIGHT)
    }

    useColour(variable) {
      this.context.fillStyle = getComputedStyle(document.body).getPropertyValue(variable)
    }

    // Text broken into lines of that width, with its height and a way to draw it.
    paragraph(text, { size, weight, colour }, width) {
      const { context } = this, fontOf = (scale) => `${weight} ${scale * size}px system-ui, sans-serif`
      context.font = fontOf(1)
      const lines = []
      for (const word of text.split(" ").filter(Boolean)) {
        if (!lines.length || context.measureText(`${lines.at(-1)} ${word}`).width > width) lines.push(word)
        else lines[lines.length - 1] += ` ${word}`
      }
      const draw = (left, top) => {
        this.useColour(colour)
        for (const [row, line] of lines.entries()) {
          let x = left
          for (const [index, piece] of line.split(SUBSCRIPT).entries()) {
            const [scale, drop] = index % 2 ? [0.75, 0.25] : [1, 0]
            context.font = fontOf(scale)
            context.fillText(piece, x, top + ((row + 0.5) * LEADING + drop) * size)
            x += context.measureText(piece).width
          }
        }
      }
      return { height: Math.ceil(lines.length * LEADING * size), draw }
    }

    // The plot lies in the window where it belongs on the slide.
    drawPlot(plot) {
      const { left, top } = plot.el.getBoundingClientRect(), { canvas } = plot.canvas_view.compose()
      // Bokeh never fully clears a canvas's first row and column.
      const [width, height] = [canvas.width - SCALE, canvas.height - SCALE]
      this.context.drawImage(canvas, SCALE, SCALE, width, height, Math.round(left) + 1, Math.round(top) + 1, width / SCALE, height / SCALE)
      for (const part of plot.renderer_views.values()) if (part.model.type == "Legend") this.drawLegend(part)
    }

    // Legends are HTML, which is not on the plot's canvas.
    drawLegend(legend) {
      const { context } = this
      for (const { el, glyph, label_el: label } of legend.entries) {
        if (!dmmviz.isShown(el)) continue
        const box = glyph.canvas.getBoundingClientRect()
        context.drawImage(glyph.canvas, box.left, box.top, box.width, box.height)
        const style = getComputedStyle(label), word = document.createRange()
        context.font = `${style.fontSize} ${style.fontFamily}`
        context.fillStyle = style.color
        for (const match of label.textContent.matchAll(/[^\s-]+-?|-/g)) {
          word.setStart(label.firstChild, match.index)
          word.setEnd(label.firstChild, match.index + match[0].length)
          const { left, top, height } = word.getBoundingClientRect()
          context.fillText(match[0], left, top + height / 2 + 1)
        }
      }
    }
  }

  const figureNumber = () => {
    const label = dmmviz.model("solo")?.figure_label ?? ""
    return label.includes("Fig.") ? `${label.replace(/,$/, "")}: ` : ""
  }

  // Draws all text, and returns the box that is left for each card's plots.
  const drawText = (slide, cards, heading) => {
    const inner = WIDTH - 2 * MARGIN, isAlone = cards.length == 1
    const head = slide.paragraph(isAlone ? `${figureNumber()}${textOf(cards[0], "card-title")}` : heading, HEADING, inner)
    const foot = slide.paragraph(captionOf(cards), NOTE, inner)
    const [top, bottom] = [GAP + head.height + GAP / 2, HEIGHT - GAP - foot.height - GAP / 2]
    head.draw(MARGIN, GAP)
    foot.draw(MARGIN, bottom + GAP / 2)
    const across = dmmviz.panelsAcross(cards.length), rows = Math.ceil(cards.length / across)
    const [width, height] = [Math.floor((inner + GAP) / across - GAP), Math.floor((bottom - top) / rows)]
    const titles = cards.map((card) => slide.paragraph(isAlone ? "" : textOf(card, "card-title"), TITLE, width))
    const titleHeight = Math.max(...titles.map((title) => title.height))
    return titles.map((title, index) => {
      const [left, above] = [MARGIN + (index % across) * (width + GAP), top + Math.floor(index / across) * height]
      title.draw(left, above)
      return { left, top: above + titleHeight, width, height: height - titleHeight }
    })
  }

  // For a moment a card's plots take this place in the window, unseen. Returns how to undo that.
  const borrow = (card, box, typeSize) => {
    const { el: frame } = partOf(card, "frame")
    const before = [card.el, frame].map((element) => [element, element.style.cssText])
    card.el.style.minHeight = `${card.el.offsetHeight}px` // or the page would scroll
    for (const [side, length] of Object.entries(box)) frame.style.setProperty(side, `${length}px`, "important")
    frame.style.cssText += `--text: ${typeSize + 2}px; --small: ${typeSize}px`
    frame.toggleAttribute("data-slide", true)
    return () => {
      frame.removeAttribute("data-slide")
      for (const [element, style] of before) element.style.cssText = style
    }
  }

  // A change of size moves a legend's rows, which changes the size again.
  const settle = async (plots) => {
    for (let round = 0; round < 3; round++) {
      for (const plot of plots) if (!isRemoved(plot)) plot.request_layout(true), plot.repaint()
      await new Promise(requestAnimationFrame)
    }
  }

  dmmviz.hasPicture = (card) => partOf(card, "frame").model.elements.length > 0

  // Returns false if the screen replaced a card meanwhile.
  const drawAndSave = async (cards, name, heading) => {
    const slide = new Slide(), boxes = drawText(slide, cards, heading), plots = cards.flatMap(plotsOf)
    const ratio = Object.getOwnPropertyDescriptor(window, "devicePixelRatio")
    const undo = cards.map((card, index) => borrow(card, boxes[index], cards.length == 1 ? 16 : cards.length == 2 ? 14 : 13))
    try {
      Object.defineProperty(window, "devicePixelRatio", { value: SCALE, configurable: true })
      await settle(plots)
      if (cards.some(isRemoved)) return false
      for (const plot of plots) slide.drawPlot(plot)
      slide.canvas.toBlob((blob) => dmmviz.save(`dmmviz-${name}.png`, blob))
      return true
    } finally {
      Object.defineProperty(window, "devicePixelRatio", ratio)
      for (const step of undo) step()
      for (const plot of plots) if (!isRemoved(plot)) plot.request_layout(true)
    }
  }

  // Several cards share the `heading`. Cards that are being redrawn are waited for, or the old
  // figure would be saved under the new caption. A later request replaces one that still waits.
  dmmviz.saveImage = async (plotNames, name, heading = "") => {
    if (isDrawing) return
    const request = ++lastRequest, deadline = performance.now() + PATIENCE_MS
    for (; request == lastRequest && performance.now() < deadline; await new Promise((resolve) => setTimeout(resolve, 50))) {
      const cards = [...dmmviz.views()].filter((view) => plotNames.includes(view.model.html_attributes["data-plot"]) && dmmviz.isShown(view.el))
      if (cards.length < plotNames.length || !cards.every((card) => card.has_finished())) continue
      isDrawing = true
      if (await drawAndSave(cards, name, heading).finally(() => (isDrawing = false))) return
    }
  }
}
