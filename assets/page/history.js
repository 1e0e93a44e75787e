// Asks the server for other views, and keeps the address in step with what it shows.
// Each screen, tour step and figure is an entry of the history.
{
  // Browsers refuse more than a few dozen changes of address in a row, as a drag would make.
  const PAUSE_MS = 100, RETRY_MS = 2000
  let timer, pending = null
  let asked = 0, lastRequest = null, isReturning = false
  // What the tab shows. In the tour or the figures, `exit` is the query of the page that was left for them.
  let current = { place: null, query: null, exit: null, ...history.state }

  const write = () => {
    clearTimeout(timer)
    if (!pending) return
    const { isNewPlace, state } = pending
    try {
      history[isNewPlace && window == top ? "pushState" : "replaceState"](state, "", `?${state.query}`)
      pending = null
    } catch {
      // Safari allows 100 changes in 30 s. A frame may have no address of its own, and never will.
      if (window == top && location.protocol != "file:") timer = setTimeout(write, RETRY_MS)
    }
  }

  dmmviz.showLink = ({ place, query, answered }) => {
    if (answered != asked) return // it describes a view that the user has already left
    lastRequest = null
    const isNewPlace = !isReturning && current.place != null && current.place != place
    const isDetour = (name) => /^(tour|figure) /.test(name)
    const exit = !isDetour(place) ? null : isNewPlace && !isDetour(current.place) ? current.query : current.exit
    if (isNewPlace) write()
    current = { place, query, exit }
    pending = { isNewPlace: isNewPlace || pending?.isNewPlace, state: current }
    isReturning = false
    clearTimeout(timer)
    timer = setTimeout(write, PAUSE_MS)
  }

  // Before the page is connected, the last request waits for this to be called again.
  dmmviz.sendRequest = () => {
    if (lastRequest && dmmviz.isConnected) dmmviz.model("page").request = `${asked} ${lastRequest.action} ${lastRequest.text}`
  }

  dmmviz.ask = (action, text) => {
    asked += 1
    lastRequest = { action, text }
    dmmviz.sendRequest()
  }

  // The request that is still on its way, so that a second key press goes on from the first.
  dmmviz.awaited = (action) => (lastRequest?.action == action ? lastRequest.text : null)

  // Back to the page that was left for the tour or the figures. Returns false if there is none.
  dmmviz.takeExit = () => {
    if (current.exit != null) dmmviz.ask("visit", current.exit)
    return current.exit != null
  }

  addEventListener("popstate", ({ state }) => {
    pending = null
    isReturning = true
    current = { place: null, query: null, exit: null, ...state }
    dmmviz.ask("visit", location.search.slice(1))
  })

  // The page's address with these keys changed; an empty one is left out.
  dmmviz.linkWith = (keys) => {
    const link = new URL(`?${dmmviz.model("page")?.query || location.search.slice(1)}`, location.href)
    for (const [key, value] of Object.entries(keys)) value ? link.searchParams.set(key, value) : link.searchParams.delete(key)
    return link.href.replaceAll("%2C", ",").replaceAll("%3A", ":")
  }
}
