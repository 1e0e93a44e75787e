// Stands in for the server: answers the page's controls, tour and menu with recorded states.
{
  const contents = JSON.parse(document.getElementById("handout-contents").textContent)
  const { pages } = contents, recorded = new dmmviz.RecordedModels(contents)
  const FRAME_MESSAGES = ["solo", "tour"]
  let answered = 0, enlarged = [] // the plot of Explore that is shown alone
  const wishes = new Map(pages.map((page) => [page, {}])) // the values that the user has chosen
  let page = null, levels = {}, state = null // what is wanted
  let shownPage = null, shownState = null, isShowing = false

  const nearest = (values, text) => {
    if (values.includes(text)) return values.indexOf(text)
    const distances = values.map((value) => Math.abs(value - text))
    const least = Math.min(...distances.filter(Number.isFinite))
    return text.trim() == "" ? -1 : distances.indexOf(least)
  }

  // Down the page's tree. A control that was not moved stays at the page's own value.
  const findState = () => {
    levels = {}
    for (state = page.tree; typeof state == "object"; ) {
      const wish = wishes.get(page)[state.setting], found = wish == null ? -1 : nearest(state.values, wish)
      const index = found < 0 ? state.home : found
      levels[state.setting] = { ...state, index }
      state = state.next[index]
    }
  }

  const settingOf = (model) => model.html_attributes?.["data-recorded"]
  const optionsOf = (setting) => contents.options[setting].map(([value]) => value)

  // As on the live page, "3,000" is a whole number where one is wanted, and "0,25" a decimal.
  const typedValue = (text, setting) => (contents.integers.includes(setting) ? text.replace(/[,.\s](?=\d{3}\b)/g, "") : text).replace(",", ".")

  // For each kind of widget: its properties at a level of the tree, and the value that it asks for.
  const WIDGETS = {
    Slider: {
      show: ({ values, index }) => ({
        end: Math.max(1, values.length - 1), value: index, disabled: values.length == 1, styles: { "--intervals": `${values.length - 1}` },
      }),
      read: (slider, { values }) => values[Math.round(slider.value)],
    },
    TextInput: { show: ({ values, index }) => ({ value: values[index] }), read: (entry, { setting }) => typedValue(entry.value, setting) },
    RadioButtonGroup: {
      show: ({ setting, values, index }) => ({ labels: values.map((value) => new Map(contents.options[setting]).get(value)), active: index }),
      read: (group, { values }) => values[group.active],
    },
    CheckboxButtonGroup: {
      show: ({ setting, values, index }) => ({
        labels: contents.options[setting].map(([, label]) => label),
        active: optionsOf(setting).flatMap((value, place) => (values[index].split(",").includes(value) ? [place] : [])),
      }),
      read: (group, { setting }) => optionsOf(setting).filter((_, place) => group.active.includes(place)).join(),
    },
    CheckboxGroup: { show: ({ values, index }) => ({ active: values[index] == "1" ? [0] : [] }), read: (box) => `${box.active.length}` },
  }

  const showControls = () => {
    for (const model of recorded.present)
      if (settingOf(model) in levels) model.setv(WIDGETS[model.type].show(levels[settingOf(model)]))
  }

  const showFrame = () => {
    const moved = Object.values(levels).filter(({ index, home }) => index != home)
    const query = [page.key, ...moved.map(({ setting, values, index }) => `${setting}=${values[index]}`)].filter(Boolean).join("&")
    const [message, solo] = ["page", "solo"].map(dmmviz.model)
    message.setv({ place: page.key.replace("=", " ") || "first", query, answered, revision: message.revision + 1 })
    if (contents.is_whole && page == pages[0]) solo.setv({ plots: enlarged, controls: enlarged.length ? Object.keys(levels) : [] })
  }

  const drawn = async () => {
    for (let views = []; views.length == 0 || !views.every((view) => view.has_finished()); views = Bokeh.index.roots)
      await new Promise((resolve) => setTimeout(resolve, 15))
  }

  const answer = (request) => {
    const [number, action, text] = request.split(" ")
    answered = Number(number)
    if (action == "visit") return visit(text)
    if (page != pages[0]) return open(pages[0])
    enlarged = text ? [text] : []
    show()
  }

  const listen = () => {
    const message = dmmviz.model("page")
    message.properties.request.change.connect(() => answer(message.request))
  }

  const catchUp = async () => {
    while (shownState != state || shownPage != page) {
      const wanted = { page, state }, records = await recorded.load(state)
      const isFirst = shownPage == null, isNewPage = shownPage != wanted.page
      const added = await recorded.show(records, isNewPage ? FRAME_MESSAGES : [])
      shownPage = wanted.page
      shownState = wanted.state
      if (page == shownPage) showControls()
      if (isFirst) listen(), dmmviz.connected()
      if (added.length == 0) continue
      await drawn()
      recorded.announce(added)
      dmmviz.ready()
    }
  }

  const show = async () => {
    findState()
    if (page == shownPage) showControls()
    if (isShowing) return
    isShowing = true
    document.body.setAttribute("aria-busy", "true")
    try {
      await catchUp()
      showFrame()
    } catch (error) {
      const note = Object.assign(document.createElement("p"), { className: "page-alert", role: "alert" })
      note.textContent = `This file cannot be shown: ${error.message}. Ask for a new copy.`
      document.getElementById("page").before(note)
      throw error
    } finally {
      isShowing = false
      document.body.setAttribute("aria-busy", "false")
    }
  }

  // As on the live page, a step or a figure opens with its own values.
  const open = (wanted, values) => {
    if (values || wanted != pages[0]) wishes.set(wanted, values ?? {})
    page = wanted
    enlarged = []
    show()
  }

  const visit = (query) => {
    const values = new URLSearchParams(query)
    const keys = ["tour", "figure"].map((name) => `${new URLSearchParams({ [name]: values.get(name) })}`)
    open(pages.find(({ key }) => keys.includes(key)) ?? pages[0], Object.fromEntries(values))
  }

  dmmviz.handout = {
    pages,

    // A typed value goes to the nearest recorded one.
    read(widget) {
      const level = page == shownPage && levels[settingOf(widget)]
      if (!level) return
      const index = nearest(level.values, WIDGETS[widget.type].read(widget, level) ?? "")
      if (index >= 0 && index != level.index) wishes.get(page)[level.setting] = index == level.home ? null : level.values[index]
      show()
    },

    beginTour: () => open(pages.find(({ step }) => step)),

    navigate(tabs) {
      if (tabs.active == 0) return
      tabs.active = 0
      this.beginTour()
    },

    explain() {
      const dialog = /** @type {HTMLDialogElement} */ (document.getElementById("recording"))
      dialog.showModal()
      return false
    },
  }

  document.documentElement.classList.toggle("hosted", location.protocol.startsWith("http"))
  if (!document.documentElement.classList.contains("refused")) visit(location.search)
}
