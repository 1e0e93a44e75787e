// Measures what the page has drawn, for the tests of its layout. Each check returns sentences.
window.layout = {
  plots: () => [...dmmviz.views()].filter((view) => view.canvas_view && view.el.checkVisibility()),

  isInside: (inner, outer) =>
    inner.left >= outer.left - 1.5 && inner.right <= outer.right + 1.5 && inner.top >= outer.top - 1.5 && inner.bottom <= outer.bottom + 1.5,

  overlap: (a, b, gap = 0) => a.left < b.right + gap && b.left < a.right + gap && a.top < b.bottom - 1 && b.top < a.bottom - 1,

  // The text that an axis really paints, with its place on the plot.
  axisTexts(axis) {
    const { prototype } = Bokeh.require("core/graphics").TextBox, { paint } = prototype, texts = []
    prototype.paint = function () {
      if (this.text) texts.push({ text: this.text, box: this.bbox() })
    }
    try {
      axis.paint(axis.plot_view.canvas_view.create_layer().ctx)
    } finally {
      prototype.paint = paint
    }
    return texts
  },

  *axisFaults(plot) {
    const texts = plot.axis_views.flatMap(this.axisTexts)
    for (const [index, { text, box }] of texts.entries()) {
      if (!this.isInside(box, plot.bbox.relative())) yield `the label "${text}" is cut`
      for (const other of texts.slice(index + 1))
        if (this.overlap(box, other.box, 3)) yield `the ticks "${text}" and "${other.text}" collide`
    }
  },

  *legendFaults(plot) {
    const whole = plot.el.getBoundingClientRect()
    const inWindow = (box) => box.translate(whole.left, whole.top)
    const axisTexts = plot.axis_views.flatMap(this.axisTexts).map(({ box }) => inWindow(box))
    for (const legend of plot.renderer_views.values()) {
      if (legend.model.type != "Legend") continue
      const room = legend.layout ? whole : inWindow(plot.frame.bbox)
      for (const { el, glyph, label_el, label } of legend.entries) {
        if (!el.checkVisibility()) continue
        const words = document.createRange()
        words.selectNodeContents(label_el)
        const boxes = [words, glyph.canvas].map((part) => part.getBoundingClientRect())
        if (!boxes.every((box) => this.isInside(box, room))) yield `the legend's "${label}" is clipped`
        if (axisTexts.some((box) => this.overlap(box, boxes[0]))) yield `the legend's "${label}" covers an axis`
      }
    }
  },

  *markerFaults(plot) {
    for (const label of plot.renderer_views.values()) {
      if (label.model.type != "Label" || !label.model.visible || !label.model.text) continue
      const { sx, sy, anchor, width, height } = label._rect, [left, top] = [sx - anchor.x * width, sy - anchor.y * height]
      const box = { left, top: top + 2, right: left + width, bottom: top + height - 2 } // a line of text has blank edges
      if (!this.isInside(box, plot.frame.bbox)) yield `the marker's "${label.model.text}" is cut`
    }
  },

  // Of the area inside the axes. Plots that share a card or a column of small cards may be lower.
  leastHeight: (plot) => (plot.parent.model.elements.length > 1 || /\b(small|run)\b/.test(plot.parent.parent.el.className) ? 60 : 110),

  // Plots of one card that share their x axis are read against each other.
  *edgeFaults(plot) {
    const edges = ({ el, frame }) => [frame.bbox.left, frame.bbox.right].map((x) => x + el.getBoundingClientRect().left)
    const first = this.plots().find((other) => other.parent == plot.parent && other.model.x_range == plot.model.x_range)
    for (const [index, side] of ["left", "right"].entries()) {
      const gap = Math.abs(edges(plot)[index] - edges(first)[index])
      if (gap > 1) yield `the ${side} edges of stacked plots are ${Math.round(gap)} px apart`
    }
  },

  plotFaults() {
    return this.plots().flatMap((plot) => {
      const { width, height } = plot.frame.bbox
      const squashed = width < 60 || height < this.leastHeight(plot) ? [`a plot is squashed to ${width} × ${height}`] : []
      return [...squashed, ...this.axisFaults(plot), ...this.legendFaults(plot), ...this.markerFaults(plot), ...this.edgeFaults(plot)]
    })
  },

  *textFaults() {
    const shadows = [...dmmviz.views()].map((view) => view.shadow_el)
    for (const part of [document, ...shadows].flatMap((root) => [...root.querySelectorAll("button, td, .bk-clearfix")])) {
      const words = document.createRange(), text = part.innerText.trim()
      words.selectNodeContents(part)
      if (!text || !part.checkVisibility() || part.closest(".bk-btn") && part.getRootNode().host.matches(".enlarge")) continue
      const { left, right, width } = words.getBoundingClientRect()
      if (left < -1 || right > innerWidth + 1) yield `"${text.slice(0, 30)}" runs off the screen`
      if (part.matches("div") && text.length > 60 && width < 170) yield `"${text.slice(0, 30)}" is squeezed`
    }
  },

  // Whole, in the window, and not scrolled out of any box around it.
  isInSight(element) {
    if (!element?.checkVisibility()) return false
    const box = element.getBoundingClientRect()
    for (let outer = element; (outer = outer.parentElement ?? outer.getRootNode().host) && outer != document.body; )
      if (outer.clientHeight && getComputedStyle(outer).overflowY != "visible" && !this.isInside(box, outer.getBoundingClientRect())) return false
    return this.isInside(box, { left: 0, top: 0, right: innerWidth, bottom: innerHeight })
  },

  sightFaults(controls) {
    const views = [...dmmviz.views()].filter((view) => view.el.checkVisibility())
    const isWhole = (card) => [...dmmviz.views([card])].every(({ el }) => !el.offsetHeight || this.isInSight(el))
    const isOffered = (name) => views.some(({ el }) => el.dataset.setting == name && this.isInSight(el))
    const texts = document.documentElement.classList.contains("tour") ? ["tour-task", "tour-outcome", "tour-next"] : []
    return [
      ...dmmviz.soloCards().filter((card) => !isWhole(card)).map((card) => `the picture ${card.el.dataset.plot}`),
      ...controls.filter((name) => !isOffered(name)).map((name) => `the control ${name}`),
      ...texts.filter((id) => !this.isInSight(document.getElementById(id))).map((id) => `#${id}`),
    ].map((thing) => `${thing} is out of sight`)
  },

  shownPlots: () => dmmviz.soloCards().filter(({ el }) => el.checkVisibility()).map(({ el }) => el.dataset.plot),

  // Until everything is drawn, and nothing has moved for some frames.
  async settle() {
    const state = () => JSON.stringify([...dmmviz.views()].map(({ el, frame }) => [el.getBoundingClientRect(), frame?.bbox]))
    // Not `await plot.ready`: Bokeh's throttle drops that promise when its timer comes late.
    const isPainted = (plot) => !plot._invalidate_all && !plot._invalidated_painters.size
    const deadline = performance.now() + 60000
    for (let still = 0, last = null; still < 3; ) {
      if ((await new Promise(requestAnimationFrame)) > deadline) throw new Error("the page never came to rest")
      const now = state()
      still = now == last && this.plots().every(isPainted) && dmmviz.soloCards().every((card) => card.has_finished()) ? still + 1 : 0
      last = now
    }
  },
}

// A picture's plots have its size only for the moment in which it is made.
{
  const { toBlob } = HTMLCanvasElement.prototype
  HTMLCanvasElement.prototype.toBlob = function (...values) {
    layout.pictureFaults = layout.plotFaults()
    toBlob.apply(this, values)
  }
}
