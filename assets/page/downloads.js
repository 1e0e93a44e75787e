// Hands files to the browser, and says what to do where a frame may swallow them.
{
  const MEDIA_TYPES = { csv: "text/csv", html: "text/html" }

  // A frame of another site cannot read its own sandbox, and a refused download raises nothing.
  const mayBeForbidden = () => {
    if (window == top) return false
    const sandbox = /** @type {HTMLIFrameElement} */ (frameElement)?.getAttribute("sandbox")
    return frameElement ? sandbox != null && !sandbox.includes("allow-downloads") : true
  }

  dmmviz.save = (name, blob) => {
    const link = Object.assign(document.createElement("a"), { download: name, href: URL.createObjectURL(blob) })
    link.click()
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000)
    document.getElementById("no-download").hidden = !mayBeForbidden()
  }

  dmmviz.receiveDownload = (outbox) => {
    if (outbox.text == null) return
    const type = MEDIA_TYPES[outbox.file_name.split(".").at(-1)] ?? "text/plain"
    dmmviz.save(outbox.file_name, new Blob([outbox.text], { type: `${type};charset=utf-8` }))
    outbox.text = null
  }
}
