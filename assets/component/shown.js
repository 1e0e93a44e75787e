// Runs each time a browser draws one of the component's panes, with the id of the model that holds
// this script.
function paneIsShown(id) {
  const RETRY_MS = 500, MOST_TRIES = 60

  // A notebook may not be listening yet, so this repeats until Python has emptied the tags.
  const greet = (model) => {
    const visit = Math.random()
    const send = (attempt) => {
      model.tags = [visit, attempt]
      if (attempt < MOST_TRIES) setTimeout(() => model.tags[0] == visit && send(attempt + 1), RETRY_MS)
    }
    send(1)
  }

  // No event tells that the host has changed its theme, so this looks again and again.
  const followTheme = (pane, oldInk = "") => {
    if (pane.is_destroyed) return
    const ink = getComputedStyle(pane.el).color
    if (ink != oldInk) {
      pane.el.style.setProperty("--host-ink", ink)
      for (const view of pane.views.all_views()) if (view.canvas_view) view.request_repaint()
    }
    setTimeout(followTheme, RETRY_MS, pane, ink)
  }

  const begin = (attempt) => {
    // A notebook that an older Bokeh has saved holds both versions.
    const views = [Bokeh, ...(Bokeh.versions?.values() ?? [])].flatMap((bokeh) => bokeh.index.find_all_by_id(id))
    if (!views.length && attempt < MOST_TRIES) setTimeout(begin, RETRY_MS / 5, attempt + 1)
    for (const view of views.filter(({ el }) => !el.dataset.hasGreeted)) {
      view.el.dataset.hasGreeted = "true"
      greet(view.model)
      followTheme(view.parent)
    }
  }
  begin(1)
}
