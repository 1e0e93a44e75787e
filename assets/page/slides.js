// Moves between enlarged figures, and between the tour's steps, by buttons, arrow keys or a presenter's clicker.
{
  const CLICKER_KEYS = { PageUp: -1, PageDown: 1 }, ARROW_KEYS = { ArrowLeft: -1, ArrowRight: 1 }
  const element = (id) => document.getElementById(id)
  const isMode = (mode) => document.documentElement.classList.contains(mode)
  const solo = () => dmmviz.model("solo")
  const figures = () => [...element("presets").querySelectorAll("button")].map((button) => button.dataset)
  let screenPlots = [] // those that were in sight when one of them was enlarged

  // The paper's figures if one of them is shown, and otherwise the plots of the screen.
  const series = () => {
    const { figure, plots } = solo()
    if (figure != null) return { index: figure, count: figures().length, open: dmmviz.openFigure }
    const open = (index) => solo().setv({ plots: [screenPlots[index]] })
    return { index: screenPlots.indexOf(plots[0]), count: screenPlots.length, open }
  }

  dmmviz.enlarge = (...plots) => {
    screenPlots = dmmviz.plotsInSight()
    // The figure goes first, or the server would clear it too, and its late answer could undo a newer choice.
    solo().setv({ figure: null, plots })
  }

  dmmviz.openFigure = (index) => {
    element("presets").hidePopover()
    solo()?.setv({ figure: index })
  }

  dmmviz.moveInSlides = (steps) => {
    const { index, count, open } = series()
    if (index + steps >= 0 && index + steps < count) open(index + steps)
  }

  dmmviz.nameSlide = () => {
    const { index, count } = series(), figure = figures()[solo().figure]
    element("slide-number").textContent = figure ? `Fig. ${figure.figure}` : ""
    element("slide-name").textContent = figure?.name ?? (index < 0 ? "" : `Plot ${index + 1} of ${count} on this screen`)
    element("previous-slide").ariaDisabled = String(index <= 0)
    element("next-slide").ariaDisabled = String(index + 1 >= count)
  }

  dmmviz.saveFigure = () => {
    const figure = figures()[solo().figure]
    const plots = dmmviz.soloCards().filter(dmmviz.hasPicture).map((card) => card.el.dataset.plot)
    dmmviz.saveImage(plots, figure ? `figure-${figure.figure}` : "figure", figure?.name)
  }

  // A key never closes the tour: one click too many would leave the lecturer on another page.
  const moveInTour = (steps) => {
    const tour = dmmviz.model("tour")
    if (tour.steps[tour.steps.indexOf(tour.step) + steps]) dmmviz.moveInTour(steps)
  }

  const usesArrows = (target) => target.matches?.("input:not([type=checkbox], [type=file]), textarea, select, [role=slider]")

  const onKey = (event) => {
    if (event.altKey || event.ctrlKey || event.metaKey || event.shiftKey) return
    if (event.composedPath().some((target) => target instanceof HTMLDialogElement)) return
    const move = isMode("tour") ? moveInTour : isMode("enlarged") ? dmmviz.moveInSlides : null
    if (!move || !solo()) return
    if (event.key == "Escape" && isMode("enlarged")) return dmmviz.enlarge()
    const steps = CLICKER_KEYS[event.key] ?? (usesArrows(event.composedPath()[0]) ? 0 : ARROW_KEYS[event.key])
    if (!steps) return
    event.preventDefault()
    event.stopPropagation() // a focused slider would jump as well
    if (!event.repeat) move(steps)
  }
  addEventListener("keydown", onKey, { capture: true })
}
