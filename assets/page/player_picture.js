// Plays the frames of ui/screens/picture/. Between two frames, each pixel fades evenly in light.
// So a pixel turns at most FRAMES_PER_SECOND times a second, and WCAG 2.3.1 allows three flashes,
// which are six turns. That is why this player has no faster speed.
{
  const FRAMES_PER_SECOND = 5
  const toLight = (byte) => (byte <= 10 ? byte / 255 / 12.92 : ((byte / 255 + 0.055) / 1.055) ** 2.4)
  const toByte = (light) => Math.round(255 * (light <= 0.0031308 ? 12.92 * light : 1.055 * light ** (1 / 2.4) - 0.055))
  const lightOf = (colour) => [1, 3, 5].map((place) => toLight(parseInt(colour.slice(place, place + 2), 16)))

  // The colour of each pair of pixel values at this point of a fade, as Bokeh's images store it.
  const fades = (palette, share) => {
    const lights = palette.map(lightOf)
    const mix = (from, to) => [...from.map((light, channel) => toByte(light + share * (to[channel] - light))), 255]
    return new Uint32Array(Uint8Array.from(lights.flatMap((from) => lights.flatMap((to) => mix(from, to)))).buffer)
  }

  dmmviz.PicturePlayer = class extends dmmviz.Player {
    frames; canvas; palette

    get times() { return this.frames.data.times[0] ?? [0] }
    get seconds() { return (this.times.length - 1) / FRAMES_PER_SECOND }

    // The frames before and after the scrubber, and how far it is from one to the other.
    get place() {
      const exact = this.scrubber.value * (this.times.length - 1)
      return [Math.floor(exact), Math.ceil(exact), exact % 1]
    }

    get time() {
      const [before, after, share] = this.place
      return this.times[before] + share * (this.times[after] - this.times[before])
    }

    begin() {
      this.pause()
      if (!this.frames.data.has_ended[0]) return this.seek(0)
      this.seek(1)
      if (!matchMedia("(prefers-reduced-motion: reduce)").matches) this.toggle()
    }

    draw() {
      super.draw()
      const answer = this.scrubber.value < 1 ? "hidden" : "visible", { style } = document.documentElement
      if (style.getPropertyValue("--picture-answer") != answer) style.setProperty("--picture-answer", answer)
    }

    paint() {
      if (this.frames.data.pixels.length == 0) return
      const { pixels: [pixels], rows: [rows], columns: [columns] } = this.frames.data
      const [before, after, share] = this.place, count = pixels.length / this.times.length
      const colours = fades(this.palette, share)
      const image = new (Bokeh.require("core/util/ndarray").Uint32NDArray)(rows * columns, [rows, columns])
      for (let pixel = 0; pixel < count; pixel++)
        image[pixel] = colours[pixels[before * count + pixel] * this.palette.length + pixels[after * count + pixel]]
      const data = { image: [image], rows: [rows], columns: [columns], label_x: [columns / 2], label: [this.timeText] }
      this.canvas.setv({ data }, { check_eq: false })
    }
  }
}
