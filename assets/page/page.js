// What the page does in the browser alone: theme, links and uploads.
const dmmviz = {}
window.dmmviz = dmmviz

dmmviz.model = (name) => window.Bokeh?.documents?.[0]?.get_model_by_name(name)

dmmviz.views = function* (views = Bokeh.index.roots) {
  for (const view of views) {
    yield view
    yield* dmmviz.views([...(view.child_views ?? []), ...(view.element_views ?? [])])
  }
}

dmmviz.isShown = (element) => element.getClientRects().length > 0

{
  const stored = () => { try { return localStorage.getItem("dmmviz-theme") } catch { return null } }
  const preferred = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light"
  document.documentElement.dataset.theme = stored() ?? preferred
}

dmmviz.toggleTheme = () => {
  const theme = document.documentElement.dataset.theme == "dark" ? "light" : "dark"
  document.documentElement.dataset.theme = theme
  try { localStorage.setItem("dmmviz-theme", theme) } catch { /* private mode: for this visit only */ }
  for (const view of dmmviz.views()) view.request_repaint?.()
}

dmmviz.toggleSettings = (button) => {
  button.setAttribute("aria-expanded", document.body.classList.toggle("settings-open"))
}

dmmviz.connected = () => {
  document.getElementById("loading").remove()
  dmmviz.isConnected = true
  dmmviz.sendRequest()
  dmmviz.showTourStep()
  dmmviz.arrangeSolo()
}

dmmviz.pageChanged = (page) => {
  dmmviz.showLink(page)
  dmmviz.showTourFindings()
  dmmviz.clearZooms()
  dmmviz.describeSoon()
}

// The page is ready when its first screen has been drawn, or has failed.
dmmviz.screenAdded = async (holder) => {
  const screen = holder.children.at(-1)
  while (screen?.visible && ![...dmmviz.views()].find((view) => view.model == screen)?.has_finished())
    await new Promise((resolve) => setTimeout(resolve, 30))
  dmmviz.ready()
}

dmmviz.ready = () => {
  document.getElementById("picture")?.remove()
  dmmviz.arrangeSolo()
  dmmviz.describeControls()
  if (document.body.classList.contains("ready")) return
  document.body.classList.add("ready")
  performance.mark("dmmviz-ready")
}

dmmviz.connectionLost = () => {
  document.getElementById("picture")?.remove()
  document.getElementById("connection-lost").hidden = false
  document.body.classList.add("disconnected")
}

dmmviz.copy = async (button, text, request) => {
  // The clipboard is closed to pages served over plain HTTP, as in a classroom.
  try { await navigator.clipboard.writeText(text) } catch { return prompt(request, text) }
  button.dataset.label ??= button.textContent
  button.textContent = "Copied"
  setTimeout(() => (button.textContent = button.dataset.label), 1500)
}

dmmviz.upload = (input, limit) => {
  const file = input.files[0]
  if (!file) return
  const send = (content) => {
    const inbox = dmmviz.model("upload")
    inbox.setv({ file_name: file.name, size: file.size })
    inbox.content = content
    input.value = ""
  }
  // Sending too much would close the connection, so the server hears only the size.
  if (file.size > limit) return send("")
  const reader = new FileReader()
  reader.onload = () => send(String(reader.result).split(",")[1] ?? "")
  reader.readAsDataURL(file)
}
