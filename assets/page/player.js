// Playback of recorded runs. A player's fields are Bokeh models, from ui/screens/trajectory/player.py.
{
  const WAIT_MS = 100, PLOT_MS = 50, SECONDS_OF_TWO_RUNS = 12, TOLERANCE = 1e-7

  // The scrubber runs from 0 to 1. A subclass says how many `seconds` that takes, and what `time` it means.
  dmmviz.Player = class {
    play; scrubber; clock; veil
    playing = null // a token of the present playback
    drawnAt = 0

    get seconds() { return 0 }
    get time() { return 0 }
    get timeText() { return `t = ${this.time.toFixed(1)}` }

    seek(fraction) {
      this.scrubber.value = this.sought = Math.min(1, Math.max(0, fraction))
      this.paint()
      if (this.playing && performance.now() - this.drawnAt < PLOT_MS) return
      this.drawnAt = performance.now()
      this.draw()
    }

    followScrubber() {
      if (this.scrubber.value != this.sought) this.seek(this.scrubber.value)
    }

    showEnd() {
      this.pause()
      this.seek(1)
    }

    replay() {
      this.showEnd()
      this.toggle()
    }

    pause() {
      this.playing = null
      this.label("Play")
      this.draw()
    }

    get button() {
      if (!this.view?.el.isConnected) this.view = [...dmmviz.views()].find((view) => view.model == this.play)
      return this.view?.button_el
    }

    // Not through the model: Bokeh would make the button anew, which drops the keyboard's focus.
    label(text) {
      if (this.button && this.button.textContent != text) this.button.textContent = text
    }

    // While the player is out of sight or not yet drawn, its time stands still.
    async toggle() {
      if (this.playing || this.seconds == 0) return this.pause()
      if (this.scrubber.value >= 1) this.seek(0)
      const token = (this.playing = {})
      for (let last = null; ; ) {
        const now = await new Promise(requestAnimationFrame)
        if (this.playing != token) return
        if (!this.button?.offsetWidth) {
          last = null
          await new Promise((resolve) => setTimeout(resolve, WAIT_MS))
          continue
        }
        this.label("Pause")
        this.seek(this.scrubber.value + Math.min(now - (last ?? now), 2 * WAIT_MS) / 1000 / this.seconds)
        if (this.scrubber.value >= 1) return this.pause()
        last = now
      }
    }

    // While it plays, `paint` keeps up with the screen. `draw` moves plots and text, which is slower.
    paint() {}

    draw() {
      this.veil.setv({ left: this.time, visible: this.scrubber.value < 1 })
      this.clock.text = this.timeText
    }
  }

  // Two runs, over the time of the longer.
  dmmviz.RunsPlayer = class extends dmmviz.Player {
    series; readouts; speed; speeds

    times(side) { return this.series[side].data.t }
    get duration() { return Math.max(0, ...this.times(0).slice(-1), ...this.times(1).slice(-1)) }
    get time() { return this.scrubber.value * this.duration }
    get seconds() { return this.duration ? SECONDS_OF_TWO_RUNS / this.speeds[this.speed.active] : 0 }

    // To the next or the previous recorded step of either run. From the end, forward is the start.
    step(direction) {
      this.pause()
      const gaps = [...this.times(0), ...this.times(1)].map((t) => direction * (t - this.time))
      const gap = Math.min(...gaps.filter((value) => value > TOLERANCE))
      this.seek(Number.isFinite(gap) ? (this.time + direction * gap) / this.duration : 0)
    }

    draw() {
      super.draw()
      const time = this.time
      for (const side of [0, 1]) {
        const data = this.series[side].data
        const frame = this.times(side).findLastIndex((t) => t <= time + TOLERANCE)
        const count = data.unsatisfied[frame]
        this.readouts[side].text =
          frame < 0 ? "" : `Step ${data.step[frame]}: ${count || "no"} ${count == 1 ? "clause is" : "clauses are"} false`
      }
    }
  }

  const players = new WeakMap()
  dmmviz.player = (Kind, parts) => {
    if (!players.has(parts.play)) players.set(parts.play, Object.assign(new Kind(), parts))
    return players.get(parts.play)
  }
}
