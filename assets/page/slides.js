// Moves between enlarged figures, and between the tour's steps, by buttons, arrow keys or a presenter's clicker.
{
  const CLICKER_KEYS = { PageUp: -1, PageDown: 1 }, ARROW_KEYS = { ArrowLeft: -1, ArrowRight: 1 }
  const element = (id) => document.getElementById(id)
  const isMode = (mode) => document.documentElement.classList.contains(mode)
  const solo = () => dmmviz.model("solo")
  const figures = () => [...element("presets").querySelectorAll("button")].map((button) => Number(button.dataset.figure))

  // The paper's figures if one of them is shown, and otherwise the plots of the screen.
  const series = () => {
    const { figure, plots, page_plots } = solo()
    if (figure == null) return { all: page_plots, index: page_plots.indexOf(dmmviz.awaited("enlarge") ?? plots[0]), open: dmmviz.enlarge }
    const wanted = new URLSearchParams(dmmviz.awaited("visit") ?? "").get("figure") ?? figure
    return { all: figures(), index: figures().indexOf(Number(wanted)), open: dmmviz.openFigure }
  }

  dmmviz.enlarge = (plot) => dmmviz.ask("enlarge", plot)
  dmmviz.leaveEnlarged = () => dmmviz.takeExit() || dmmviz.enlarge("")

  dmmviz.showFigureMenu = () => /** @type {HTMLDialogElement} */ (element("presets")).showModal()
  dmmviz.openFigure = (figure) => dmmviz.ask("visit", `figure=${figure}`)

  dmmviz.moveInSlides = (steps) => {
    const { all, index, open } = series()
    if (index + steps in all) open(all[index + steps])
  }

  dmmviz.nameSlide = () => {
    const { all, index } = series(), { figure_label, figure_name } = solo()
    element("slide-number").textContent = figure_label
    element("slide-name").textContent = figure_name || (index < 0 ? "" : `Plot ${index + 1} of ${all.length} on this screen`)
    element("previous-slide").setAttribute("aria-disabled", String(index <= 0))
    element("next-slide").setAttribute("aria-disabled", String(index + 1 >= all.length))
  }

  dmmviz.saveFigure = () => {
    const { figure, figure_label, figure_name } = solo()
    const heading = figure_label && `${figure_label}${figure_label.endsWith(",") ? "" : ":"} ${figure_name}`
    const plots = dmmviz.soloCards().filter(dmmviz.hasPicture).map((card) => card.el.dataset.plot)
    dmmviz.saveImage(plots, figure ? `figure-${figure}` : "figure", heading)
  }

  const usesArrows = (target) => target.matches?.("input:not([type=checkbox], [type=file]), textarea, select, [role=slider]")

  const onKey = (event) => {
    if (event.altKey || event.ctrlKey || event.metaKey || event.shiftKey) return
    if (event.composedPath().some((target) => target instanceof HTMLDialogElement)) return
    const move = isMode("tour") ? dmmviz.moveInTour : isMode("enlarged") ? dmmviz.moveInSlides : null
    if (!move || !solo()) return
    if (event.key == "Escape" && isMode("enlarged")) return dmmviz.leaveEnlarged()
    const steps = CLICKER_KEYS[event.key] ?? (usesArrows(event.composedPath()[0]) ? 0 : ARROW_KEYS[event.key])
    if (!steps) return
    event.preventDefault()
    event.stopPropagation() // a focused slider would jump as well
    if (!event.repeat) move(steps)
  }
  addEventListener("keydown", onKey, { capture: true })
}
