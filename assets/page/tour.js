// Shows the text of the tour's present step, and moves between steps.
// The main steps make one part, and so do the extras of each question.
{
  const element = (id) => document.getElementById(id)
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties)
  let shownStep = "", wantsFocus = false

  const tour = () => dmmviz.model("tour")
  const endsPart = (index) => tour().questions[index] != tour().questions[index + 1]
  const visit = (step) => dmmviz.ask("visit", `${new URLSearchParams({ tour: step })}`)

  const answer = () => element("tour-outcome").closest("details")
  const awaitsVerdict = () => endsPart(position()) && !tour().questions[position()] && !answer().open

  const stepsOf = (question) => {
    const { steps, titles, questions } = tour()
    return steps.map((name, index) => ({ name, title: titles[index] })).filter((_, index) => questions[index] == question)
  }

  const showProgress = (question, step) => {
    const part = stepsOf(question), place = part.findIndex(({ name }) => name == step)
    element("tour-count").textContent = `${question ? "Extra" : "Step"} ${place + 1} of ${part.length}`
    const bars = part.map(({ name, title }, index) => {
      const tip = make("span", { innerHTML: title }).textContent
      return make("span", { className: index <= place ? "reached" : "", title: tip, onclick: () => visit(name) })
    })
    element("tour-progress").replaceChildren(...(question ? [make("p", { textContent: question })] : []), ...bars)
  }

  dmmviz.showTourStep = () => {
    const { step, steps, questions } = tour(), index = steps.indexOf(step)
    if (!step) return void (shownStep = "")
    for (const part of ["title", "text", "task", "outcome"])
      element(`tour-${part}`).innerHTML = tour()[part == "text" ? "story" : part]
    showProgress(questions[index], step)
    element("tour-back").toggleAttribute("disabled", index == 0)
    const focused = document.activeElement
    element("tour-more").hidden = !endsPart(index) || !questions.some(Boolean)
    if (focused.matches("#tour-more[hidden], #tour-back:disabled")) element("tour-next").focus()
    document.documentElement.classList.toggle("main-step", !questions[index])
    if (step == shownStep) return
    wantsFocus = shownStep == ""
    shownStep = step
    answer().open = false
    dmmviz.showTourFindings()
    scrollTo(0, 0)
  }

  // The cards keep their findings back until the student has moved a control, or opens the answer.
  dmmviz.showTourFindings = () => {
    const hasMoved = [...new URLSearchParams(dmmviz.model("page").query)].length > 1
    document.documentElement.classList.toggle("untried", !hasMoved && !answer().open)
    const isLast = endsPart(tour().steps.indexOf(tour().step))
    element("tour-next").textContent = awaitsVerdict() ? "Show the verdict" : isLast ? "Finish" : "Next"
  }

  dmmviz.showTourContents = () => {
    const dialog = /** @type {HTMLDialogElement} */ (element("tour-contents"))
    const parts = [...new Set(tour().questions)].map((question) => {
      const part = make("section"), list = make(question ? "ul" : "ol")
      for (const { name, title } of stepsOf(question)) {
        const button = make("button", { innerHTML: title, onclick: () => (dialog.close(), visit(name)) })
        if (name == shownStep) button.setAttribute("aria-current", "step")
        list.appendChild(make("li")).append(button)
      }
      part.append(make("h2", { textContent: question || "The tour" }), list)
      return part
    })
    dialog.querySelector("div").replaceChildren(...parts)
    dialog.showModal()
  }

  const position = () => tour().steps.indexOf(new URLSearchParams(dmmviz.awaited("visit") ?? "").get("tour") ?? tour().step)

  // This never closes the tour: one click too many would leave the lecturer on another page.
  dmmviz.moveInTour = (steps) => {
    const step = tour().steps[position() + steps]
    if (step) visit(step)
  }

  dmmviz.closeTour = () => dmmviz.takeExit() || dmmviz.ask("visit", "")
  dmmviz.goOnInTour = () => {
    if (awaitsVerdict()) answer().open = true
    else if (endsPart(position())) dmmviz.closeTour()
    else dmmviz.moveInTour(1)
  }

  dmmviz.revealAnswer = (answer) => {
    dmmviz.showTourFindings()
    if (answer.open) answer.scrollIntoView({ block: "nearest" }) // in a low window it opens below the edge of its column
  }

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
    if (document.activeElement.closest("#tour-end, dialog")) wantsFocus = false // the student was quicker
    if (!wantsFocus) return
    const action = views.map((view) => firstAction(view.shadow_el)).find(Boolean)
    action?.focus({ preventScroll: true })
    wantsFocus = !action
  }
}
