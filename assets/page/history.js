// Keeps the address in step with the settings. Each screen and tour step is an entry of the history.
{
  // Browsers refuse more than a few dozen changes of address in a row, as a drag would make.
  const PAUSE_MS = 100
  let timer, pending = null

  const write = () => {
    clearTimeout(timer)
    if (!pending) return
    const { place, query } = pending
    const isNewPlace = history.state?.place && history.state.place != place && window == top
    history[isNewPlace ? "pushState" : "replaceState"]({ place }, "", `?${query}`)
    pending = null
  }

  dmmviz.showLink = ({ place, query }) => {
    if (pending?.place != place) write()
    pending = { place, query }
    clearTimeout(timer)
    timer = setTimeout(write, PAUSE_MS)
  }

  addEventListener("popstate", () => {
    pending = null
    const page = dmmviz.model("page")
    if (page) page.visited_query = location.search.slice(1)
  })

  // The page's address with these keys changed; an empty one is left out.
  dmmviz.linkWith = (keys) => {
    const link = new URL(`?${dmmviz.model("page")?.query || location.search.slice(1)}`, location.href)
    for (const [key, value] of Object.entries(keys)) value ? link.searchParams.set(key, value) : link.searchParams.delete(key)
    return link.href.replaceAll("%2C", ",").replaceAll("%3A", ":")
  }
}
