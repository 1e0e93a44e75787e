// Shows the text of the tour's present step, and moves between steps.
{
  const element = (id) => document.getElementById(id)
  let shownStep = "", wantsFocus = false

  dmmviz.showTourStep = () => {
    const tour = dmmviz.model("tour")
    // The browser sets `step` to ask for one. Its text follows from the server.
    if (!tour.step || !tour.title) return void (shownStep = "")
    const index = tour.steps.indexOf(tour.step)
    for (const part of ["title", "text", "task", "outcome"])
      element(`tour-${part}`).innerHTML = tour[part == "text" ? "story" : part]
    element("tour-count").textContent = `Step ${index + 1} of ${tour.steps.length}`
    element("tour-back").toggleAttribute("disabled", index == 0)
    element("tour-next").textContent = index + 1 == tour.steps.length ? "Finish and explore" : "Next"
    if (tour.step == shownStep) return
    wantsFocus = shownStep == ""
    shownStep = tour.step
    element("tour-outcome").parentElement.removeAttribute("open")
    scrollTo(0, 0)
  }

  // Past the last step the tour closes.
  dmmviz.moveInTour = (steps) => {
    const tour = dmmviz.model("tour")
    const index = tour.steps.indexOf(tour.step) + steps
    if (index >= 0) tour.step = tour.steps[index] ?? ""
  }

  dmmviz.closeTour = () => (dmmviz.model("tour").step = "")

  const firstAction = (root) => {
    for (const child of root.querySelectorAll("*")) {
      if (child.matches(".card-head, abbr") || !child.checkVisibility()) continue
      if (child.matches("button, summary, input[type=checkbox], [tabindex='0'][role]")) return child
      const inside = child.shadowRoot && firstAction(child.shadowRoot)
      if (inside) return inside
    }
  }

  // Once the opening step's picture and controls are in place.
  dmmviz.focusTourAction = (views) => {
    if (!wantsFocus) return
    const action = views.map((view) => firstAction(view.shadow_el)).find(Boolean)
    action?.focus({ preventScroll: true })
    wantsFocus = !action
  }
}
