// What Bokeh's controls and plots do not tell a screen reader.
{
  const followed = new WeakSet()
  const isFirstSight = (thing) => !followed.has(thing) && followed.add(thing)
  const textOf = (view) => view?.shadow_el.querySelector(".bk-clearfix")?.textContent.trim() ?? ""
  const partOf = (card, kind) => [...dmmviz.views([card])].find((view) => view.model.css_classes?.includes(kind))
  const isCard = (view) => view.model.html_attributes?.["data-plot"]

  const describeButtons = (view) => {
    const state = view.model.type == "Toggle" ? "aria-expanded" : "aria-pressed"
    const show = () => view.shadow_el.querySelectorAll("button").forEach((button) => button.setAttribute(state, button.classList.contains("bk-active")))
    show()
    if (isFirstSight(view)) view.connect(view.model.properties.active.change, () => queueMicrotask(show))
  }

  // A slider's own value is a logarithm or an index. The box beside it has the setting's.
  const describeSlider = (view) => {
    const handle = view.slider_el.querySelector(".noUi-handle")
    const entry = view.parent?.model.children?.find((model) => model.type == "TextInput")
    handle.setAttribute("aria-label", view.model.title)
    if (!entry || !isFirstSight(handle)) return
    const show = () => handle.setAttribute("aria-valuetext", entry.value || entry.placeholder)
    view.slider_el.noUiSlider.on("update", show)
    view.connect(entry.properties.value.change, show)
  }

  const describePlot = (view, card) => {
    const [x, y] = [view.model.below, view.model.left].map((side) => side[0]?.axis_label)
    const axes = [y, x].filter(Boolean).join(" against "), area = view.canvas_view.events_el
    area.setAttribute("role", "img")
    area.setAttribute("aria-label", `${axes ? "Plot of " + axes : "Picture: " + textOf(partOf(card, "card-title"))}. CSV has its data.`)
  }

  dmmviz.describeControls = () => {
    let card
    for (const view of dmmviz.views()) {
      if (isCard(view)) card = view
      if (view.slider_el) describeSlider(view)
      if (/ButtonGroup$|^Toggle$/.test(view.model.type)) describeButtons(view)
      if (view.canvas_view && view.model.below) describePlot(view, card)
    }
  }

  // When the work ends, say so, with what the plots in sight have found. Progress would be chatter.
  dmmviz.announce = (status) => {
    const { body } = new DOMParser().parseFromString(status.text, "text/html")
    const region = document.getElementById("announcement")
    if (body.querySelector("[data-state=running]")) return void (region.textContent = "")
    const cards = [...dmmviz.views()].filter((view) => isCard(view) && dmmviz.isShown(view.el))
    const findings = cards.flatMap((card) => {
      const title = partOf(card, "card-title"), result = partOf(card, "note")?.shadow_el.querySelector(".result")
      return [title?.shadow_el.querySelector(".finding") && `${textOf(title)}.`, result?.textContent].filter(Boolean)
    })
    region.textContent = [body.textContent, ...findings].join(" ")
    dmmviz.describeControls()
  }

  // An axis or a title can change with no work, and so with no announcement.
  let timer
  dmmviz.describeSoon = () => {
    clearTimeout(timer)
    timer = setTimeout(dmmviz.describeControls, 300)
  }

  // Bokeh makes all buttons of a group anew when its labels change, and so drops the focus.
  let focused = { path: [], index: 0 }
  addEventListener("focusin", (event) => {
    const path = /** @type {any[]} */ (event.composedPath())
    focused = { path, index: [...(path[0].parentNode?.children ?? [])].indexOf(path[0]) }
  })
  dmmviz.keepFocusIn = (group) => {
    const view = [...dmmviz.views()].find(({ model }) => model == group), { path, index } = focused
    if (path.includes(view?.el)) requestAnimationFrame(() => view.shadow_el.querySelectorAll("button")[index]?.focus())
  }

  // Folds and figures come and go, so look again as the focus moves.
  addEventListener("keydown", (event) => event.key == "Tab" && window.Bokeh && dmmviz.describeControls())
}
