// Plots shown alone: enlarged by a button or a preset, embedded by a link, or in a step of the tour.
// The server says which cards and which controls (ui/shell/solo.py). Nothing moves or is built again:
// they, and the boxes on the way to them, get an attribute, and solo-widgets.css hides the rest.
{
  const MIN_PLOT_WIDTH = 290, NARROW = 860
  const PANEL_TYPE = { "--text": { least: 15, share: 1 / 25 }, "--small": { least: 13, share: 1 / 29 } } // of its width
  const EMBEDDING = { plot: 480, furtherRow: 380, controlRow: 64 } // heights, for a column of 640 px
  const state = () => dmmviz.model("solo")
  const root = (name) => Bokeh.index.roots.find((view) => view.model.name == name)
  const is = (view, kind) => view.model.css_classes.includes(kind)
  const plotOf = (view) => view.model.html_attributes["data-plot"]
  const settingOf = (view) => view.model.html_attributes["data-setting"]

  const watcher = new MutationObserver(() => dmmviz.arrangeSolo())
  let shown = null, marks = new Map()

  // Each of the views for which `wanted` holds, as the list of views that leads to it.
  const paths = (view, wanted, enters, above = []) => {
    if (wanted(view)) return [[...above, view]]
    if (!is(view, "box") || !enters(view)) return []
    watcher.observe(view.shadow_el, { childList: true }) // screens replace their cards
    return view.child_views.flatMap((child) => paths(child, wanted, enters, [...above, view]))
  }
  const inSight = (view) => view.model.visible
  const onScreen = (view) => inSight(view) || !is(view, "screen") // a folded card may be chosen too

  const mark = (chosen) => {
    const next = new Map(chosen.flatMap((path) => path.map((view) => [view.el, view == path.at(-1) ? "shown" : "path"])))
    for (const element of marks.keys()) if (!next.has(element)) delete element.dataset.solo, delete element.dataset.compact
    for (const [element, role] of next) element.dataset.solo = role
    marks = next
  }

  dmmviz.panelsAcross = (count) => Math.max(1, Math.min(count == 4 ? 2 : count, 3))

  // Beside the plots the controls would take too much width from several of them, or from a narrow window.
  const placeControls = (mode, cards, controls) => {
    const isStrip = mode != "tour" && (cards.length > 1 || innerWidth <= NARROW)
    document.documentElement.classList.toggle("no-controls", state().controls.length == 0)
    document.documentElement.classList.toggle("controls-below", isStrip)
    for (const control of controls) control.el.toggleAttribute("data-compact", isStrip || mode == "tour")
  }

  // Narrow panels get smaller type than the page has, so that their axes keep their room.
  const layOut = (count, hasPlayer) => {
    const main = document.querySelector("main")
    const across = Math.min(dmmviz.panelsAcross(count), Math.max(1, Math.floor(main.clientWidth / MIN_PLOT_WIDTH)))
    const rows = Math.max(1, Math.ceil(count / across))
    main.style.setProperty("--solo-across", String(across))
    main.style.setProperty("--solo-rows", `${hasPlayer ? "auto" : ""} repeat(${rows}, 1fr)`)
    const room = Math.min(main.clientWidth / across, (1.1 * innerHeight) / rows)
    for (const [type, { least, share }] of Object.entries(PANEL_TYPE)) {
      const usual = parseFloat(getComputedStyle(document.body).getPropertyValue(type))
      main.style.setProperty(type, count > 1 ? `${Math.min(usual, Math.max(least, Math.round(room * share)))}px` : "")
    }
  }

  // The type may have changed size, which Bokeh does not notice.
  const redraw = () => {
    for (const view of dmmviz.views()) if (view.canvas_view && view.el.offsetParent) view.request_layout(true)
  }

  dmmviz.arrangeSolo = () => {
    if (!window.Bokeh?.index || !root("main")) return
    const { mode, plots, problem } = state(), isSolo = plots.length > 0
    Object.assign(document.getElementById("missing-plots"), { hidden: !problem, textContent: problem })
    dmmviz.setSoloMode(isSolo || mode == "tour" ? mode : null)
    if (!isSolo && !shown) return
    watcher.disconnect()
    const screens = root("main").child_views.find((view) => is(view, "screens"))
    const chosen = isSolo ? paths(screens, plotOf, onScreen).filter((path) => plots.includes(plotOf(path.at(-1)))) : []
    const players = chosen.length ? paths(screens, (view) => is(view, "transport") && inSight(view), (view) => inSight(view) && !plotOf(view)) : []
    const controlPaths = isSolo ? paths(root("sidebar"), settingOf, inSight) : []
    const [cards, controls] = [chosen, controlPaths].map((found) => found.map((path) => path.at(-1)))
    mark([...chosen, ...players.slice(0, 1), ...controlPaths])
    if (isSolo) root("main").el.dataset.alone = mode
    else delete root("main").el.dataset.alone
    placeControls(mode, cards, controls)
    layOut(cards.length, players.length > 0)
    document.getElementById("save-figure").hidden = cards.filter(dmmviz.hasPicture).length < 2
    dmmviz.nameSlide()
    dmmviz.describeControls()
    if (mode == "tour") dmmviz.focusTourAction([...controls, ...cards])
    if (isSolo && mode == "enlarged" && !shown) document.getElementById("leave-solo").focus()
    if (!isSolo && shown.wasTour) root("navigation").shadow_el.querySelector(".bk-active")?.focus()
    else if (!isSolo && shown.mode == "enlarged" && shown.cards[0]) focusButton(shown.cards[0])
    shown = isSolo ? { mode, cards, wasTour: mode == "tour" || shown?.wasTour } : null
    redraw()
  }

  const focusButton = (card) => [...dmmviz.views([card])].find((view) => is(view, "enlarge"))?.button_el.focus()

  // The template calls this too, so that an embedded plot never shows the whole page first.
  dmmviz.setSoloMode = (mode) => {
    const classes = document.documentElement.classList
    classes.toggle("solo", mode != null)
    for (const name of ["enlarged", "embedded", "tour"]) classes.toggle(name, mode == name)
  }

  dmmviz.soloCards = () => shown?.cards ?? []

  dmmviz.copyEmbedding = (button) => {
    const { plots, controls } = state()
    const src = dmmviz.linkWith({ enlarge: "", figure: "", show: plots.join(), controls: controls.join() })
    const rows = Math.ceil(plots.length / 2), controlRows = Math.ceil(controls.length / 2)
    const height = EMBEDDING.plot + EMBEDDING.furtherRow * Math.max(0, rows - 1) + EMBEDDING.controlRow * controlRows
    const frame = `<iframe src="${src.replaceAll("&", "&amp;")}" title="dmmviz" width="100%" height="${height}" style="border: 0"></iframe>`
    dmmviz.copy(button, frame, "Copy this HTML:")
  }

  addEventListener("resize", () => shown && dmmviz.arrangeSolo())
}
