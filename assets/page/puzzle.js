// The two boards of the puzzle. Python writes their HTML and every state that they can show
// (ui/screens/puzzle/boards.py); these elements choose a state and display it.
{
  const TIME_PER_SECOND = 0.22, FEWEST_STEPS_PER_SECOND = 2 // the pace of playback
  const LONGEST_PUSH = 2.5 // a stronger push gets no longer an arrow
  const WEAKEST_PUSH = 0.05
  const FULL_MEMORY = 5.5 // fills a bar; past it, the longest memory does
  const TRAIL_STEPS = 14

  // Bokeh may build a board anew at any time, so what the student has done is kept out here.
  const atStart = (resets) => ({ resets, values: null, dt: null, step: 0, playing: false })
  let progress = atStart("0")

  class Board extends HTMLElement {
    recording = null

    all(selector) { return [...this.querySelectorAll(selector)] }

    // Returns whether this is the board's first time on the page.
    load() {
      const resets = this.parentElement.dataset.count
      if (resets != progress.resets) progress = atStart(resets)
      if (this.recording) return false
      this.recording = JSON.parse(this.dataset.recording)
      return true
    }

    showClauses(state) {
      this.all(".literal").forEach((literal, index) => literal.classList.toggle("is-true", state.literals[index] == 1))
      this.all("li").forEach((row, index) => {
        const holds = state.clauses[index] == 1
        row.classList.toggle("is-false", !holds)
        row.querySelector(".verdict b").textContent = holds ? "✓" : "✗"
        row.querySelector(".verdict span").textContent = String(holds)
      })
      this.classList.toggle("is-solved", !state.clauses.includes(0))
      this.all(".board-comment > *").forEach((part, index) => (part.textContent = state.comment[index]))
    }
  }

  class PuzzleBoard extends Board {
    connectedCallback() {
      if (this.load())
        this.all(".variable").forEach((button, index) => button.addEventListener("click", () => this.flip(index)))
      progress.values ??= [...this.recording.start]
      this.draw()
    }

    flip(index) {
      progress.values[index] = !progress.values[index]
      this.draw()
    }

    draw() {
      this.all(".variable").forEach((button, index) => {
        button.setAttribute("aria-checked", progress.values[index])
        button.querySelector("span").textContent = progress.values[index]
      })
      this.showClauses(this.recording.states.find((state) => String(state.values) == String(progress.values)))
    }
  }

  class MachineBoard extends Board {
    timer = undefined

    get lastStep() { return this.recording.states.length - 1 }
    get stepMs() { return 1000 / Math.max(FEWEST_STEPS_PER_SECOND, TIME_PER_SECOND / this.recording.dt) }

    connectedCallback() {
      if (this.load()) {
        const actions = {
          play: () => this.goTo(progress.playing ? progress.step : progress.step % this.lastStep, !progress.playing),
          step: () => this.goTo(Math.min(progress.step + 1, this.lastStep), false),
          reset: () => this.goTo(0, false),
          equations: () => this.showEquations(),
        }
        for (const button of this.all("button")) button.addEventListener("click", actions[button.name])
        this.style.setProperty("--step-time", `${Math.min(this.stepMs, 300)}ms`)
      }
      // A new Δt is a new run. It plays at once for a student who has watched the last one.
      const isNew = progress.dt != this.recording.dt
      progress.dt = this.recording.dt
      this.goTo(isNew ? 0 : progress.step, progress.playing || (isNew && progress.step > 0))
    }

    disconnectedCallback() { clearTimeout(this.timer) }

    goTo(step, playing) {
      clearTimeout(this.timer)
      Object.assign(progress, { step, playing: playing && step < this.lastStep })
      if (progress.playing) this.timer = setTimeout(() => this.goTo(step + 1, this.offsetWidth > 0), this.stepMs)
      this.draw()
    }

    draw() {
      const state = this.recording.states[progress.step]
      // A screen reader could not keep up with a run that plays.
      this.querySelector(".board-comment").setAttribute("aria-live", progress.playing ? "off" : "polite")
      this.querySelector("[name=play]").textContent = progress.playing ? "Pause" : "Play"
      this.querySelector("[name=step]").setAttribute("aria-disabled", String(progress.step == this.lastStep))
      this.querySelector(".step-count").textContent = `Step ${progress.step}`
      this.showClauses(state)
      this.all(".gauge").forEach((gauge, index) => this.drawGauge(gauge, index))
      this.all(".push").forEach((arrow, index) => {
        const push = state.pushes[index]
        arrow.dataset.toward = Math.abs(push) < WEAKEST_PUSH ? "" : String(push > 0)
        arrow.style.setProperty("--strength", Math.min(1, Math.abs(push) / LONGEST_PUSH))
      })
      this.style.setProperty("--most-memory", String(Math.max(FULL_MEMORY, ...state.memories)))
      this.all(".memory").forEach((bar, index) => {
        const memory = state.memories[index]
        bar.style.setProperty("--memory", memory)
        bar.lastChild.textContent = memory.toFixed(memory < 100 ? 1 : 0)
      })
    }

    // The knob is the voltage now. Above it, a dot for each earlier step.
    drawGauge(gauge, variable) {
      const recent = this.recording.states.slice(Math.max(0, progress.step - TRAIL_STEPS), progress.step + 1)
      const voltages = recent.map((state) => state.voltages[variable]).reverse()
      const points = voltages.map((voltage, age) => [`${50 + 50 * voltage}%`, `${100 - (100 * age) / TRAIL_STEPS}%`])
      gauge.style.setProperty("--voltage", voltages[0])
      const isTrue = recent.at(-1).values[variable]
      gauge.querySelector("output").textContent = (isTrue ? "+" : "−") + Math.abs(voltages[0]).toFixed(1)
      gauge.dataset.value = isTrue
      gauge.querySelector(".scale").setAttribute("aria-valuenow", voltages[0])
      gauge.querySelector("g").innerHTML = points.slice(1).map(([x, y], age) => {
        const line = `<line x1="${x}" y1="${y}" x2="${points[age][0]}" y2="${points[age][1]}"/>`
        return `<g opacity="${1 - age / TRAIL_STEPS}">${line}<circle cx="${x}" cy="${y}" r="2"/></g>`
      }).join("")
    }

    // On the page itself, where dialogs have their style.
    showEquations() {
      this.goTo(progress.step, false)
      const dialog = document.body.appendChild(document.importNode(this.querySelector("template").content.querySelector("dialog"), true))
      dialog.addEventListener("close", () => dialog.remove())
      dialog.addEventListener("click", (event) => event.target == dialog && dialog.close())
      dialog.addEventListener("keydown", (event) => event.stopPropagation()) // Escape closes only this
      dialog.showModal()
    }
  }

  customElements.define("dmmviz-puzzle", PuzzleBoard)
  customElements.define("dmmviz-machine", MachineBoard)
}
