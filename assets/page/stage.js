// Plots shown alone: enlarged by a button or a preset, or embedded by a link.
// Nothing moves or is built again. The chosen cards and controls, and the boxes on the way to them,
// get an attribute, and widgets.css hides the rest.
{
  const MIN_PLOT_WIDTH = 320
  const model = (name) => Bokeh.documents[0].get_model_by_name(name)
  const root = (name) => Bokeh.index.roots.find((view) => view.model.name == name)
  const is = (view, kind) => view.model.css_classes.includes(kind)
  const plotOf = (view) => view.model.name?.match(/^card_(.+)/)?.[1]
  const settingOf = (view) => view.model.tags[0] == "sets" && view.model.tags[1]

  const watcher = new MutationObserver(() => dmmviz.arrangeStage())
  let embedded = null, staged = null, marks = new Map()

  // Each of the views for which `wanted` holds, as the list of views that leads to it.
  const paths = (view, wanted, enters, above = []) => {
    if (wanted(view)) return [[...above, view]]
    if (!is(view, "box") || !enters(view)) return []
    watcher.observe(view.shadow_el, { childList: true }) // screens replace their cards
    return view.child_views.flatMap((child) => paths(child, wanted, enters, [...above, view]))
  }
  const inSight = (view) => view.model.visible
  const onScreen = (view) => inSight(view) || !is(view, "screen") // a folded card may be chosen too
  const settingsIn = (view) => paths(view, settingOf, inSight).map((path) => settingOf(path.at(-1)))

  // A card that does not name its controls gets those of its screen.
  const drivers = (card) => {
    if (card.model.tags.length || is(card, "fixed")) return card.model.tags
    return settingsIn(root("sidebar").child_views[0])
  }

  const chooseControls = (cards) => {
    const own = cards.flatMap(settingsIn)
    const names = [...new Set(embedded?.controls ?? cards.flatMap(drivers))].filter((name) => !own.includes(name))
    const offered = paths(root("sidebar"), settingOf, inSight)
    const found = names.map((name) => offered.find((path) => settingOf(path.at(-1)) == name))
    const spare = model("spare")
    const missing = names.filter((name, index) => !found[index] && !spare.tags.includes(name))
    if (missing.length) spare.tags = [...spare.tags, ...missing]
    return [names, found.filter(Boolean)]
  }

  const mark = (chosen) => {
    const next = new Map(chosen.flatMap((path) => path.map((view) => [view.el, view == path.at(-1) ? "shown" : "path"])))
    for (const element of marks.keys()) if (!next.has(element)) delete element.dataset.stage
    for (const [element, role] of next) element.dataset.stage = role
    marks = next
  }

  const layOut = (count, hasPlayer, hasControls) => {
    document.documentElement.classList.toggle("no-controls", !hasControls)
    const room = Math.max(1, Math.floor(document.querySelector("main").clientWidth / MIN_PLOT_WIDTH))
    const across = Math.max(1, Math.min(count == 4 ? 2 : count, 3, room))
    const rows = Math.max(1, Math.ceil(count / across))
    document.body.style.setProperty("--stage-across", across)
    document.body.style.setProperty("--stage-rows", `${hasPlayer ? "auto" : ""} repeat(${rows}, 1fr)`)
  }

  // The type has changed size, which Bokeh does not notice.
  const redraw = () => {
    const size = { value: getComputedStyle(document.body).getPropertyValue("--small").trim() }
    for (const glyph of Bokeh.documents[0].all_models)
      if (glyph.type == "Text") glyph.setv({ text_font_size: size }, { sync: false })
    for (const view of dmmviz.views())
      if (view.canvas_view && view.el.offsetParent) view.request_layout(true), view.request_repaint()
  }

  const nameMissingPlots = (wanted, present) => {
    const missing = present.length ? wanted.filter((name) => !present.includes(name)) : []
    const note = document.getElementById("missing-plots")
    note.hidden = missing.length == 0
    note.textContent = `This screen has no plot named ${missing.join(" or ")}. It has ${present.join(", ")}.`
  }

  dmmviz.arrangeStage = () => {
    if (!window.Bokeh?.index || !root("main")) return
    const wanted = embedded?.plots ?? model("enlarged").tags
    if (wanted.length == 0 && !staged) return
    watcher.disconnect()
    document.documentElement.classList.toggle("staged", wanted.length > 0)
    const screens = root("main").child_views.find((view) => is(view, "screens"))
    const all = wanted.length ? paths(screens, plotOf, onScreen) : []
    const chosen = all.filter((path) => wanted.includes(plotOf(path.at(-1))))
    const cards = chosen.map((path) => path.at(-1))
    const players = chosen.length ? paths(screens, (view) => is(view, "transport"), (view) => inSight(view) && !plotOf(view)) : []
    const [controls, shown] = chosen.length ? chooseControls(cards) : [[], []]
    mark([...chosen, ...players.slice(0, 1), ...shown])
    if (wanted.length) root("main").el.dataset.alone = embedded ? "embedded" : "enlarged"
    else delete root("main").el.dataset.alone
    layOut(cards.length, players.length > 0, controls.length > 0)
    if (embedded) nameMissingPlots(wanted, all.map((path) => plotOf(path.at(-1))))
    if (!embedded && !staged) document.getElementById("leave-stage").focus()
    if (!embedded && staged?.cards[0] && wanted.length == 0) focusButton(staged.cards[0])
    staged = wanted.length ? { cards, controls } : null
    redraw()
  }

  const focusButton = (card) => [...dmmviz.views([card])].find((view) => is(view, "enlarge"))?.button_el.focus()

  dmmviz.enlarge = (...names) => (model("enlarged").tags = names)

  dmmviz.embed = (plots, controls) => {
    embedded = { plots, controls }
    document.documentElement.classList.add("staged", "embedded", ...(controls.length ? [] : ["no-controls"]))
  }

  dmmviz.openPreset = (number) => {
    document.getElementById("presets").hidePopover()
    if (window.Bokeh?.documents[0]) model("preset").tags = [number, Date.now()]
  }

  // The page's address with these keys changed; an empty one is left out.
  dmmviz.linkWith = (keys) => {
    const link = new URL(`?${dmmviz.query ?? location.search.slice(1)}`, location.href)
    for (const [key, value] of Object.entries(keys)) value ? link.searchParams.set(key, value) : link.searchParams.delete(key)
    return link.href.replaceAll("%2C", ",")
  }

  dmmviz.copyEmbedding = (button) => {
    const src = dmmviz.linkWith({ tour: "", show: model("enlarged").tags.join(), controls: staged.controls.join() })
    const frame = `<iframe src="${src.replaceAll("&", "&amp;")}" title="dmmviz" width="100%" height="520" style="border: 0"></iframe>`
    dmmviz.copy(button, frame, "Copy this HTML:")
  }

  addEventListener("keydown", (event) => event.key == "Escape" && staged && !embedded && dmmviz.enlarge())
  addEventListener("resize", () => staged && dmmviz.arrangeStage())
}
