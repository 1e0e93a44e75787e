// Says so when the page's WebSocket does not open, which Bokeh reports only to the console.
{
  const PROBE_PAUSE_MS = 1000, QUICK_ANSWER_MS = 500, QUICK_ANSWERS_IN_A_ROW = 4

  const advice = () => {
    if (window.origin == "null")
      return "It is in a sandboxed frame. Open it in a tab of its own, or add allow-same-origin to the frame's sandbox."
    if (!window.Bokeh) return "Its scripts did not load. A proxy must forward everything below this address."
    return `Try another network, or ask whoever runs the server to allow the name ${location.host}` +
      " and to let WebSockets through any proxy."
  }

  const showFailure = (failed) => {
    const alert = document.getElementById("cannot-connect")
    alert.querySelector("span").textContent = advice()
    alert.hidden = !failed
    for (const promise of document.querySelectorAll(".until-live")) promise.toggleAttribute("hidden", failed)
  }

  const answersQuickly = async (url) => {
    const began = performance.now()
    try { await fetch(url, { mode: "no-cors", cache: "no-store" }) } catch { /* a refusal is an answer */ }
    return performance.now() - began < QUICK_ANSWER_MS
  }

  // A crowded server is slow at everything. One that answers plain requests at once, while the
  // socket stays silent, has never heard of the socket.
  const watch = async (socket) => {
    let heard = false
    socket.addEventListener("close", () => Bokeh.documents.length || showFailure(true))
    socket.addEventListener("message", () => { heard = true; showFailure(false) }, { once: true })
    const probe = socket.url.replace(/^ws/, "http").replace(/\/ws(\?.*)?$/, "/metadata")
    for (let quick = 0; quick < QUICK_ANSWERS_IN_A_ROW; ) {
      await new Promise((resolve) => setTimeout(resolve, PROBE_PAUSE_MS))
      if (heard || socket.readyState == socket.CLOSED) return
      quick = (await answersQuickly(probe)) ? quick + 1 : 0
    }
    if (!heard) showFailure(true)
  }

  // Bokeh hands its socket to nobody, so the first one that is made is caught here.
  const NativeWebSocket = WebSocket
  window.WebSocket = class extends NativeWebSocket {
    constructor(url, protocols) {
      super(url, protocols)
      window.WebSocket = NativeWebSocket
      watch(this)
    }
  }

  addEventListener("load", () => window.Bokeh || showFailure(true))
}
