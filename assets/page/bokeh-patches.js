// The only script that replaces private parts of BokehJS. Each patch gives the page something that
// Bokeh has no option for, and says why. On a version that they were not tried with, none is applied:
// the plots then work as Bokeh draws them.
{
  const TRIED_VERSIONS = /^3\.(9|10)\./
  const BASE_TYPE_PX = 13 // the size of small type for which widths and sizes are given in Python
  const LEAST_LABEL_SCALE = 0.7
  const HOUR_MS = 3_600_000

  // The replacement gets the original, bound to its object, and then the arguments.
  const extend = (kind, method, replacement) => {
    const original = kind.prototype[method]
    kind.prototype[method] = function (...values) {
      return replacement.call(this, original.bind(this), ...values)
    }
  }
  const viewClass = (model) => Bokeh.Models.get(model).prototype.default_view

  const growths = new WeakMap(), legendGlyphs = new WeakMap()
  const growthOf = (view) => growths.get((view.renderer ?? view).plot_view) ?? 1

  // A plot whose marks must keep their size sets --growth: 1.
  const followType = (plot) => {
    const style = getComputedStyle(plot.el)
    const typeSize = parseFloat(style.getPropertyValue("--small")) || BASE_TYPE_PX
    const growth = Number(style.getPropertyValue("--growth")) || Math.max(1, typeSize / BASE_TYPE_PX)
    if (growth == (growths.get(plot) ?? 1)) return
    growths.set(plot, growth)
    plot.invalidate_painters()
    for (const { model, glyph } of plot.renderer_views.values()) {
      if (glyph?.model.type == "Text" && glyph.labels) glyph.after_visuals()
      if (model.type != "Legend") continue
      if (!legendGlyphs.has(model)) legendGlyphs.set(model, [model.glyph_width, model.glyph_height])
      const [glyph_width, glyph_height] = legendGlyphs.get(model).map((size) => Math.round(size * growth))
      model.setv({ glyph_width, glyph_height }, { sync: false })
    }
  }

  // Lines and markers would stay thin on a projector, beside type that has grown.
  const growMarks = () => {
    extend(viewClass("Plot"), "_actual_paint", function (paint) {
      followType(this)
      paint()
    })
    function thicken(setStroke, context, index) {
      setStroke(context, index)
      const growth = /Axis$|^Grid$/.test(this.obj.model.type) ? 1 : growthOf(this.obj)
      if (growth == 1) return
      context.lineWidth *= growth
      context.setLineDash(context.getLineDash().map((length) => length * growth))
    }
    const { Line, LineScalar, LineVector } = Bokeh.require("core/visuals/line")
    extend(Line, "set_value", thicken)
    extend(LineScalar, "set_value", thicken)
    extend(LineVector, "set_vectorize", thicken)
    // A legend passes a size of its own, which fills its box.
    extend(viewClass("Scatter"), "_paint", function (paint, context, indices, data) {
      const growth = growthOf(this)
      paint(context, indices, { size: { get: (index) => growth * this.size.get(index) }, ...data })
    })
    extend(Bokeh.require("core/visuals/text").TextVector, "values", function (read, index) {
      const values = read(index)
      return { ...values, font_size: values.font_size.replace(/^[\d.]+/, (size) => size * growthOf(this.obj)) }
    })
  }

  // Legends and axis labels would be cut in a narrow card, and a tall legend would squash its plot.
  const keepLabelsInside = () => {
    // A legend's rows depend on the plot's width, so the size that Bokeh last saw may be out of date.
    extend(viewClass("Legend"), "_get_size", function (measure) {
      const { plot_view: plot } = this
      if (plot.frame.bbox.width) this.el.style.setProperty("--right-border", `${plot.bbox.width - plot.frame.bbox.right}px`)
      this.update_position()
      const size = measure()
      plot.parent?.el.style.setProperty("--legend", `${Math.ceil(size.height)}px`)
      return size
    })
    // An axis's label is centred on it, and shrinks if it would leave the plot.
    extend(Bokeh.require("models/axes/axis").AxisView, "_draw_axis_label", function (draw, ...values) {
      const label = this._axis_label_view?.graphics()
      if (!label) return
      const { bbox, plot_view: plot, visuals: { axis_label_text: visual } } = this
      const text = (label.visuals = visual.values())
      const [centre, whole] = this.dimension == 0 ? [bbox.hcenter, plot.bbox.width] : [bbox.vcenter, plot.bbox.height]
      const scale = (2 * Math.min(centre, whole - centre) - 4) / label._size().width
      // Not through CSS, whose values Bokeh 3.10 caches while it paints.
      if (scale < 1) visual.get_text_font_size = () => `${Math.floor(parseFloat(text.font_size) * Math.max(scale, LEAST_LABEL_SCALE))}px`
      draw(...values)
      delete visual.get_text_font_size
    })
  }

  // Plots of one card that share an x axis would each begin where its own labels end.
  const alignStackedPlots = () =>
    extend(viewClass("Plot"), "_after_layout", function (finish) {
      finish()
      const stack = (this.parent?.element_views ?? []).filter(({ model, layout }) => layout && model.x_range == this.model.x_range)
      if (stack.length < 2) return
      const needed = ({ model, layout, bbox }) => [model.min_border_left ?? 0, layout.left_panel.measure({ width: 0, height: bbox.height }).width]
      const left = Math.max(...stack.flatMap(needed))
      for (const plot of stack) {
        if (plot.layout.min_border.left == left) continue
        plot.layout.min_border.left = left
        requestAnimationFrame(() => plot.el.isConnected && plot.request_layout(true))
      }
    })

  // A finger scrolls the page and a mouse zooms, but not in the tour, which has no button to undo it.
  const leaveSwipesToThePage = () => {
    viewClass("Plot").prototype._update_touch_action = function () {
      const ringForKeysAlone = ".bk-events:focus:not(:focus-visible) { outline: none; }"
      this.canvas.touch_action.replace(`.bk-events { touch-action: manipulation; } ${ringForKeysAlone}`)
    }
    const isZoom = (event) => event.native.pointerType != "touch" && !document.documentElement.classList.contains("tour")
    for (const tool of ["BoxZoomTool", "PanTool"])
      for (const phase of ["_pan_start", "_pan", "_pan_end"])
        extend(viewClass(tool), phase, (handle, event) => isZoom(event) && handle(event))
  }

  // After 0.3 s Bokeh takes a held button for a long press, and drops the click or drag that follows.
  const allowSlowClicks = () => (Bokeh.require("core/ui_gestures").UIGestures.press_threshold = HOUR_MS)

  // For each new text, Bokeh would parse the block's stylesheets again and measure the whole page.
  // It learns of a new size anyway, from its ResizeObserver.
  const replaceTextInPlace = () => {
    const shown = new WeakMap()
    extend(viewClass("Div"), "render", function (render) {
      render()
      shown.set(this, this.model.text)
    })
    extend(viewClass("Div"), "rerender", function (rerender) {
      const { text, disable_math, render_as_text } = this.model
      if (!shown.has(this) || !disable_math || render_as_text) return rerender()
      if (text != shown.get(this)) this.markup_el.innerHTML = text
      shown.set(this, text)
    })
  }

  // For each control that one message shows or hides, Bokeh would lay out the whole page again.
  const layOutOnce = () => {
    const waiting = new WeakSet()
    extend(viewClass("Column"), "invalidate_layout", function (layOut) {
      if (!this.is_layout_root || !this._layout_computed) return layOut()
      if (waiting.has(this)) return
      waiting.add(this)
      queueMicrotask(() => (waiting.delete(this), layOut()))
    })
  }

  // Bokeh 3.9 asks the browser for a colour or a size each time it uses one, which is half of a paint.
  const readEachStyleOnce = () => {
    const known = new Map() // by element, and then by property, until the present script ends
    extend(Bokeh.require("core/visuals/visual").VisualProperties, "_get_css_value", function (read, name) {
      const { el } = this.obj, property = this.css_prefix + name
      if (!el.isConnected) return read(name)
      if (!known.size) queueMicrotask(() => known.clear())
      if (!known.has(el)) known.set(el, {})
      return (known.get(el)[property] ??= read(name))
    })
  }

  const zooms = new Map() // by range: the limits that a tool last gave it
  const isFixed = (range) => range.type == "Range1d"
  const isZoomed = (range) => zooms.get(range)?.start == range.start && zooms.get(range)?.end == range.end

  // A zoom would outlast the data that it was made on.
  const rememberZooms = () =>
    extend(viewClass("Plot"), "update_range", function (update, limits, options) {
      const ranges = [...limits.xrs.keys(), ...limits.yrs.keys()]
      // Bokeh would go back to a range's first limits, though Python may have moved it since.
      for (const range of ranges)
        if (isFixed(range) && !isZoomed(range)) range.setv({ reset_start: range.start, reset_end: range.end }, { sync: false })
      update(limits, options)
      for (const range of ranges) zooms.set(range, { start: range.start, end: range.end })
    })

  // Fixed limits that Python has set since the zoom are meant for the new data, and stay.
  dmmviz.clearZooms = () => {
    for (const [range, zoom] of zooms) {
      if (isFixed(range)) {
        for (const end of ["start", "end"]) if (range[end] == zoom[end]) range[end] = range[`reset_${end}`]
        continue
      }
      range.reset()
      for (const plot of range.linked_plots) plot.invalidate_dataranges = true
    }
    zooms.clear()
  }

  const PATCHES = [
    growMarks, keepLabelsInside, alignStackedPlots, leaveSwipesToThePage,
    allowSlowClicks, replaceTextInPlace, layOutOnce, readEachStyleOnce, rememberZooms,
  ]
  const extendBokeh = () => TRIED_VERSIONS.test(Bokeh.version) && PATCHES.forEach((patch) => patch())
  if (window.Bokeh) extendBokeh()
  else addEventListener("DOMContentLoaded", () => window.Bokeh && extendBokeh())
}
