// Playback of two recorded runs. The scrubber runs from 0 to 1 over the longer of them.
{
  const SECONDS_AT_NORMAL_SPEED = 12, FRAME_MS = 50, TOLERANCE = 1e-7

  class Player {
    series; scrubber; play; speeds; speed; veil; clock; readouts // Bokeh models, from player.py

    constructor(parts) {
      Object.assign(this, parts)
      this.timer = null
    }

    times(side) { return this.series[side].data.t }
    get duration() { return Math.max(0, ...this.times(0).slice(-1), ...this.times(1).slice(-1)) }
    get time() { return this.scrubber.value * this.duration }

    seek(fraction) {
      this.scrubber.value = Math.min(1, Math.max(0, fraction))
      this.draw()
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
      clearInterval(this.timer)
      this.timer = null
      this.label("Play")
    }

    get button() { return [...dmmviz.views()].find((view) => view.model == this.play) }

    // Not through the model: Bokeh would make the button anew, which drops the keyboard's focus.
    label(text) {
      if (this.button?.button_el) this.button.button_el.textContent = text
    }

    toggle() {
      if (this.timer != null || this.duration == 0) return this.pause()
      if (this.scrubber.value >= 1) this.seek(0)
      this.label("Pause")
      let last = performance.now()
      this.timer = setInterval(() => {
        const seconds = (performance.now() - last) / 1000
        last = performance.now()
        this.seek(this.scrubber.value + (this.speeds[this.speed.active] * seconds) / SECONDS_AT_NORMAL_SPEED)
        if (this.scrubber.value >= 1 || !this.button?.el.offsetWidth) this.pause()
      }, FRAME_MS)
    }

    // To the next or the previous recorded step of either run. From the end, forward is the start.
    step(direction) {
      this.pause()
      const gaps = [...this.times(0), ...this.times(1)].map((t) => direction * (t - this.time))
      const gap = Math.min(...gaps.filter((value) => value > TOLERANCE))
      this.seek(Number.isFinite(gap) ? (this.time + direction * gap) / this.duration : 0)
    }

    draw() {
      this.veil.setv({ left: this.time, visible: this.scrubber.value < 1 })
      this.clock.text = `t = ${this.time.toFixed(1)}`
      for (const side of [0, 1]) {
        const data = this.series[side].data
        const frame = this.times(side).findLastIndex((t) => t <= this.time + TOLERANCE)
        const count = data.unsatisfied[frame]
        this.readouts[side].text =
          frame < 0 ? "" : `Step ${data.step[frame]}: ${count || "no"} ${count == 1 ? "clause is" : "clauses are"} false`
      }
    }
  }

  let player
  dmmviz.player = (parts) => (player ??= new Player(parts))
}
