// What Bokeh's controls and plots do not tell a screen reader.
{
  const followed = new WeakSet()

  const showPressed = (view) => {
    const state = view.model.type == "Toggle" ? "aria-expanded" : "aria-pressed"
    for (const button of view.shadow_el.querySelectorAll("button"))
      button.setAttribute(state, button.classList.contains("bk-active"))
  }

  const describe = (view) => {
    view.slider_el?.querySelector(".noUi-handle").setAttribute("aria-label", view.model.title)
    if (/ButtonGroup$|^Toggle$/.test(view.model.type) && !followed.has(view)) {
      followed.add(view)
      showPressed(view)
      view.connect(view.model.properties.active.change, () => queueMicrotask(() => showPressed(view)))
    }
    if (view.canvas_view && view.model.below) {
      const [x, y] = [view.model.below, view.model.left].map((side) => side[0]?.axis_label)
      const area = view.canvas_view.events_el
      area.setAttribute("role", "img")
      area.setAttribute("aria-label", `Plot of ${[y, x].filter(Boolean).join(" against ")}. CSV has its data.`)
    }
  }

  dmmviz.describeControls = () => [...dmmviz.views()].forEach(describe)
  // Folds and figures come and go, so look again as the focus moves.
  addEventListener("keydown", (event) => event.key == "Tab" && window.Bokeh && dmmviz.describeControls())
}
