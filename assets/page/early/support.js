// Says so if the page cannot run here. It is a script of its own, in syntax that old browsers read.
{
  const refuse = function (id) {
    document.getElementById(id).hidden = false
    document.documentElement.classList.add("refused")
  }
  const canEvaluate = function () {
    try { return new Function("return true")() } catch (_error) { return false }
  }
  const supports = function (rule) { return Boolean(window.CSS) && CSS.supports(rule) }

  document.getElementById("no-scripts").remove()
  if (!("DecompressionStream" in window && supports("container-type: size") && supports("color: color-mix(in srgb, red, red)")))
    refuse("old-browser")
  // Bokeh compiles its callbacks from text, and the page's styles are inline.
  else if (!canEvaluate() || !getComputedStyle(document.documentElement).getPropertyValue("--ink")) refuse("strict-policy")
}
