// A box for typed equations or a tableau, which marks a mistake where it is. See editor/text_box.py.
{
  const PAUSE_MS = 180 // after the last key, before the server hears of it

  class TextBox extends HTMLElement {
    connectedCallback() {
      if (this.area) return
      // The mark is drawn on a copy of the text, which lies behind the see-through box.
      this.innerHTML = `<div class="lines"><pre aria-hidden="true"></pre><textarea spellcheck="false" autocapitalize="off" autocomplete="off"></textarea></div><p role="status"></p>`
      this.area = this.querySelector("textarea")
      this.copy = this.querySelector("pre")
      this.area.setAttribute("aria-label", this.getAttribute("label"))
      const message = (this.message = Bokeh.documents[0].get_model_by_id(this.getAttribute("message")))
      const [count, ...words] = message.typed.split(" ")
      this.count = Number(count)
      this.area.value = message.draftOf === message.revision ? words.join(" ") : message.text
      message.properties.revision.change.connect(() => queueMicrotask(() => this.fill()))
      message.change.connect(() => queueMicrotask(() => this.mark()))
      this.area.addEventListener("input", () => this.edited())
      this.mark()
    }

    fill() {
      clearTimeout(this.timer)
      this.timer = null
      this.area.value = this.message.text
      this.mark()
    }

    edited() {
      clearTimeout(this.timer)
      this.timer = setTimeout(() => this.send(), PAUSE_MS)
      this.mark()
    }

    send() {
      this.timer = null
      this.message.draftOf = this.message.revision // so that a box which is drawn anew keeps it
      // Just past the limit is enough for the server to refuse it.
      const text = Array.from(this.area.value).slice(0, Number(this.getAttribute("most")) + 1).join("")
      this.message.typed = `${++this.count} ${text}`
    }

    mark() {
      const { mistake, mark, answered } = this.message, isCurrent = !this.timer && answered == this.count
      const lines = this.area.value.split("\n"), [line, column, length] = isCurrent ? mark : []
      const parts = lines.flatMap((text, index) => {
        if (index + 1 != line) return [`${text}\n`]
        const letters = Array.from(text), [from, to] = [column - 1, column - 1 + length]
        const wrong = Object.assign(document.createElement("mark"), { textContent: letters.slice(from, to).join("") || " " })
        return [letters.slice(0, from).join(""), wrong, `${letters.slice(to).join("")}\n`]
      })
      this.copy.replaceChildren(...parts)
      this.area.setAttribute("aria-invalid", String(Boolean(mistake)))
      this.querySelector("p").textContent = mistake
    }
  }

  customElements.define("dmmviz-text", TextBox)
}
