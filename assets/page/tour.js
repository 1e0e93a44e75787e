// Shows the text of the tour's present step, and moves between steps.
{
  const element = (id) => document.getElementById(id)
  let shownStep = "", wantsFocus = false

  const tour = () => dmmviz.model("tour")
  const endsPart = (index) => index + 1 == tour().main_steps || index + 1 == tour().steps.length

  dmmviz.showTourStep = () => {
    const { step, steps, main_steps: mainSteps } = tour(), index = steps.indexOf(step)
    if (!step) return void (shownStep = "")
    for (const part of ["title", "text", "task", "outcome"])
      element(`tour-${part}`).innerHTML = tour()[part == "text" ? "story" : part]
    element("tour-count").textContent =
      index < mainSteps ? `Step ${index + 1} of ${mainSteps}` : `More: ${index + 1 - mainSteps} of ${steps.length - mainSteps}`
    element("tour-back").toggleAttribute("disabled", index == 0)
    const focused = document.activeElement
    element("tour-more").hidden = !endsPart(index) || index + 1 == steps.length
    if (focused.matches("#tour-more[hidden], #tour-back:disabled")) element("tour-next").focus()
    element("tour-next").textContent = endsPart(index) ? "Finish and explore" : "Next"
    if (step == shownStep) return
    wantsFocus = shownStep == ""
    shownStep = step
    element("tour-outcome").parentElement.removeAttribute("open")
    scrollTo(0, 0)
  }

  const position = () => tour().steps.indexOf(new URLSearchParams(dmmviz.awaited("visit") ?? "").get("tour") ?? tour().step)

  // This never closes the tour: one click too many would leave the lecturer on another page.
  dmmviz.moveInTour = (steps) => {
    const step = tour().steps[position() + steps]
    if (step) dmmviz.ask("visit", `${new URLSearchParams({ tour: step })}`)
  }

  dmmviz.closeTour = () => dmmviz.takeExit() || dmmviz.ask("visit", "")
  dmmviz.goOnInTour = () => (endsPart(position()) ? dmmviz.closeTour() : dmmviz.moveInTour(1))

  // In a low window the answer opens below the edge of its column.
  dmmviz.revealAnswer = (answer) => answer.open && answer.scrollIntoView({ block: "nearest" })

  const firstAction = (root) => {
    for (const child of root.querySelectorAll("*")) {
      if (child.matches(".card-head, abbr") || !dmmviz.isShown(child)) continue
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
