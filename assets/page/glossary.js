// A marked term shows its meaning, from the list in the help dialog, on hover, focus or tap.
{
  let explained = null

  const explain = (target) => {
    const term = target?.closest?.("abbr[data-term]") ?? null
    if (term == explained) return
    explained = term
    const box = document.getElementById("explanation")
    box.hidden = !term
    if (!term) return
    box.innerHTML = document.getElementById(term.dataset.term).innerHTML
    term.setAttribute("aria-description", box.textContent)
    const word = term.getBoundingClientRect()
    box.style.left = "0"
    const below = word.bottom + 6, fitsBelow = below + box.offsetHeight < innerHeight
    box.style.top = `${fitsBelow ? below : word.top - 6 - box.offsetHeight}px`
    box.style.left = `${Math.max(8, Math.min(word.left, innerWidth - box.offsetWidth - 8))}px`
  }

  // Focus and hover events between two elements of one shadow root never leave it. These do.
  for (const type of ["pointermove", "click", "keyup"])
    addEventListener(type, (event) => explain(event["key"] == "Escape" ? null : event.composedPath()[0]))
  addEventListener("wheel", () => explain(null), { passive: true })
  addEventListener("scroll", () => explain(null), true)
}
