// Save as HTML. The server records the enlarged plots (ui/handout/saving.py), and this shows how far it is.
dmmviz.setSaving = (isSaving) => (dmmviz.model("saving").is_saving = isSaving)

dmmviz.showSaving = ({ is_saving, percent_done }) => {
  const box = document.getElementById("saving"), bar = box.querySelector("progress")
  box.hidden = !is_saving
  document.getElementById("save-html").setAttribute("aria-disabled", is_saving)
  box.querySelector("span").textContent = percent_done == null ? "Waiting to record the plot" : "Recording the plot"
  if (percent_done == null) bar.removeAttribute("value")
  else bar.value = percent_done
}
