// Restores Bokeh models to a recorded state. ui/handout/snapshots.py says how one is stored.
dmmviz.RecordedModels = class {
  constructor({ document: empty, roots, chunks }) {
    this.bokehDocument = Bokeh.require("document").Document.from_json(empty)
    this.rootIds = roots
    this.chunks = chunks
    this.unpacking = [] // a promise for each chunk that was asked for
    this.values = [] // the bytes of each value of those chunks
    this.models = new Map() // each model that was ever shown, by its id
    this.applied = new Map() // the number of the record that it was last given
    this.present = []
    const { Deserializer } = Bokeh.require("core/serialization/deserializer")
    this.deserializer = new Deserializer(this.bokehDocument.resolver, this.models, (model) => model.attach_document(this.bokehDocument))
  }

  unpack(index) {
    const read = async () => {
      // From a slow host, the rest of the file may still be on its way.
      const element = () => document.getElementById(`chunk-${index}`)
      while (!element()?.nextSibling && document.readyState == "loading") await new Promise((resolve) => setTimeout(resolve, 10))
      if (!element()?.nextSibling) throw new Error("it is cut short")
      const text = atob(element().textContent), packed = new Uint8Array(text.length)
      for (let place = 0; place < text.length; place++) packed[place] = text.charCodeAt(place)
      const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"))
      const buffer = await new Response(stream).arrayBuffer()
      const [first, count] = this.chunks[index], lengths = new DataView(buffer)
      for (let value = 0, offset = 4 * count; value < count; value++) {
        const length = lengths.getUint32(4 * value, true)
        this.values[first + value] = new Uint8Array(buffer, offset, length)
        offset += length
      }
    }
    return (this.unpacking[index] ??= read())
  }

  json(number) { return JSON.parse(new TextDecoder().decode(this.values[number])) }

  async stored(number) {
    await this.unpack(this.chunks.findLastIndex(([first]) => first <= number))
    return this.json(number)
  }

  // The number of each model's record in this state, with all that they need unpacked.
  async load(number) {
    const state = await this.stored(number)
    const base = state.base == null ? {} : (await this.stored(state.base)).records
    await Promise.all(state.chunks.map((index) => this.unpack(index)))
    return new Map(Object.entries({ ...base, ...state.records }).filter(([, record]) => record != null))
  }

  // Into the form that Bokeh reads: a model is written out where it is first referred to.
  expand(node, records) {
    if (node == null || typeof node != "object") return node
    if (Array.isArray(node)) return node.map((child) => this.expand(child, records))
    if (node.type == "bytes") return { type: "bytes", data: this.values[node.data].slice() }
    if (node.id == null) return Object.fromEntries(Object.entries(node).map(([key, child]) => [key, this.expand(child, records)]))
    if (this.applied.has(node.id)) return node
    this.applied.set(node.id, records.get(node.id))
    const { type, values } = this.json(records.get(node.id))
    const attributes = Object.entries(values).map(([name, value]) => [name, this.expand(this.json(value), records)])
    return { type: "object", name: type, id: node.id, attributes: Object.fromEntries(attributes) }
  }

  decode(node, records) { return this.deserializer.decode(this.expand(node, records)) }

  // As a server would, set only what differs from the last state, and leave the rest to the user.
  update(model, records, isWhole) {
    const before = this.json(this.applied.get(model.id)).values, after = this.json(records.get(model.id)).values
    this.applied.set(model.id, records.get(model.id))
    const changes = {}
    for (const name of Object.keys({ ...before, ...after })) {
      if (before[name] == after[name] && !isWhole) continue
      changes[name] = name in after ? this.decode(this.json(after[name]), records) : model.property(name).default_value(model)
    }
    model.setv(changes, { check_eq: !("data" in changes) })
  }

  // The order of a live page: controls change, then data, then the messages that speak of the data.
  rank(model) { return model.type.startsWith("dmmviz.") ? 2 : model.type == "ColumnDataSource" ? 1 : 0 }

  // The models named in `resetNames` also lose what the browser has set in them.
  async show(records, resetNames) {
    const { bokehDocument } = this, before = new Set(this.present)
    const known = [...records.keys()].flatMap((id) => this.models.get(id) ?? [])
    for (const model of known.sort((one, other) => this.rank(one) - this.rank(other))) {
      const isWhole = resetNames.includes(model.name)
      if (isWhole || this.applied.get(model.id) != records.get(model.id)) this.update(model, records, isWhole)
    }
    if (bokehDocument.roots().length == 0) {
      for (const id of Object.values(this.rootIds)) bokehDocument.add_root(this.decode({ id }, records))
      const places = Object.keys(this.rootIds).map((name) => document.getElementById(`root-${name}`))
      await Bokeh.embed.add_document_standalone(bokehDocument, document.body, places)
    }
    this.present = [...records.keys()].flatMap((id) => this.models.get(id) ?? [])
    return this.present.filter((model) => !before.has(model))
  }

  // On the live page a screen is empty at first, and its scripts hear of the data as they come.
  announce(models) {
    for (const model of models.filter((model) => this.rank(model) > 0))
      for (const name of Object.keys(this.json(this.applied.get(model.id)).values))
        if (`change:${name}` in model.js_property_callbacks) model.properties[name].change.emit()
  }
}
