"""`dmmviz.Explorer` in other people's Panel apps."""

import psutil
import pytest
from playwright.sync_api import expect

import dmmviz

from .conftest import PATIENCE_MS

IMPORTS = """
import panel as pn
import dmmviz
make = lambda **more: dmmviz.Explorer(n=50, instances=10, starts=4, **more)
"""
APPS = {
    "themed": "pn.template.FastListTemplate(main=[make()]).servable()",  # ?theme= picks one
    "tabs": """
explorer = make()
other = pn.widgets.Button(name="Use RK4")
other.on_click(lambda _: explorer.param.update(integrator="rk4"))
dynamic = "dynamic" in pn.state.session_args
pn.Tabs(("Explorer", explorer), ("Other", other), dynamic=dynamic).servable()
""",
    "shared": "pn.state.as_cached('shared', make, seed=1).servable()",
    "unseen": """
explorer = pn.state.as_cached('unseen', make, seed=2)
pn.panel(pn.bind(lambda status: f"Outside: {status}", explorer.param.status)).servable()
""",
}
ORIGINS = "--allow-websocket-origin", "127.0.0.1:{port}"
PLOTS = "[...Bokeh.index.all_views()].filter((view) => view.canvas_view && view.model.below)"
ENDS = f"{PLOTS}.map(({{ model: {{ x_range }} }}) => [x_range.start, x_range.end])"
# How much lighter than mid-grey each text is, from -128 to 128, on the canvas and off it.
LIGHTNESS = """() => {
  const context = document.createElement("canvas").getContext("2d")
  const lightness = (colour) => {
    context.fillStyle = colour
    context.fillRect(0, 0, 1, 1)
    return context.getImageData(0, 0, 1, 1).data[1] - 128
  }
  const colours = [...Bokeh.index.all_views()].flatMap(({ model, visuals, shadow_el }) => {
    if (/Axis$/.test(model.type)) return visuals.major_label_text.get_text_color()
    if (model.type == "Label") return visuals.text.get_text_color()
    if (model.type == "Span") return visuals.line.get_line_color()
    const texts = shadow_el?.querySelectorAll(".bk-label, .bk-input") ?? []
    return [...texts].map((text) => getComputedStyle(text).color)
  })
  return colours.map(lightness)
}"""


def write_apps(folder, names):
    for name in names:
        (folder / f"{name}.py").write_text(IMPORTS + APPS[name])
    return [folder / f"{name}.py" for name in names]


@pytest.fixture(scope="module")
def apps(start_server, root, tmp_path_factory):
    folder = tmp_path_factory.mktemp("apps")
    script = (root / "docs" / "component.md").read_text().split("```python")[1].partition("```")[0]
    (folder / "own_app.py").write_text(script)
    files = *write_apps(folder, ["themed", "tabs"]), folder / "own_app.py"
    server = start_server("-m", "panel", "serve", *files, *ORIGINS)
    yield server
    assert "Traceback" not in server.log.read_text()


@pytest.fixture
def visit(browser):
    errors = []
    with browser.new_context() as context:
        context.set_default_timeout(PATIENCE_MS)
        context.on("weberror", lambda event: errors.append(event.error.stack))

        def open_page(server, path):
            (page := context.new_page()).goto(f"http://127.0.0.1:{server.port}/{path}")
            return page

        yield open_page
    assert errors == []


def is_done(page):
    page.get_by_role("status").get_by_text("Done.").wait_for()


def test_the_script_in_the_docs_is_live(apps, visit):
    for is_first in (True, False):  # the second finds its result waiting
        page = visit(apps, "own_app")
        page.get_by_role("cell", name="rk4").first.wait_for()
        page.wait_for_function(
            "Bokeh.documents[0].get_model_by_name('basin_points').data.y.length > 5"
        )
        if is_first:
            page.close()
    page.get_by_role("slider").press("ArrowLeft")
    page.get_by_role("cell", name="100", exact=True).first.wait_for()


def test_a_typed_number_is_read_or_refused(apps, visit):
    is_done(page := visit(apps, "themed"))
    box = page.get_by_role("textbox", name="Time step Δt")
    for text, notice in (("0,2", None), ("5000", "not 5000."), ("", "not ''."), ("", "not ''.")):
        box.fill(text)
        box.press("Enter")
        expect(box).to_have_value("0.2")
        page.get_by_text("Δt = 0.2, N = 50").wait_for()
        if notice:
            page.get_by_role("alert").get_by_text(notice).wait_for()
    page.get_by_role("combobox", name="Integrator").select_option(label="RK4")
    page.get_by_text("Δt = 0.2, N = 50, αᵣ = 8, RK4").wait_for()
    expect(page.get_by_role("alert").get_by_text("must be")).to_have_count(0)


def test_its_buttons_keep_a_curve_and_let_it_go(apps, visit):
    is_done(page := visit(apps, "themed"))
    page.get_by_role("button", name="Keep this curve").click()
    page.get_by_role("button", name="Stop keeping this curve").click()
    page.get_by_role("button", name="Keep this curve").wait_for()


def test_its_text_follows_a_dark_host_and_a_change_of_theme(apps, visit):
    is_done(page := visit(apps, "themed?theme=dark"))
    assert len(page.evaluate(LIGHTNESS)) > 15
    page.wait_for_function(f"({LIGHTNESS})().every((lightness) => lightness > 64)")
    background = "(box) => getComputedStyle(box).backgroundColor"
    assert page.get_by_role("textbox").first.evaluate(background) == "rgba(0, 0, 0, 0)"
    layouts = "[...Bokeh.index.all_views()].filter((view) => view.model.type == 'Column')"
    page.evaluate(f"{layouts}.forEach((view) => (view.el.style.color = 'black'))")
    page.wait_for_function(f"({LIGHTNESS})().every((lightness) => lightness < -64)")


def test_axes_in_a_dynamic_tab_end_where_those_in_a_plain_one_do(apps, visit):
    def change_while_hidden(page):
        is_done(page)
        page.get_by_text("Other", exact=True).click()
        page.get_by_role("button", name="Use RK4").click()
        page.get_by_text("Explorer", exact=True).click()
        page.get_by_text("RK4, N = 50: critical").wait_for()
        is_done(page)
        return page

    plain = change_while_hidden(visit(apps, "tabs"))
    plain.wait_for_function(f"{ENDS}[2][1] < 0.01")  # the p of RK4, which is half of Euler's
    dynamic = change_while_hidden(visit(apps, "tabs?dynamic=1"))
    while dynamic.evaluate(ENDS) != plain.evaluate(ENDS):
        dynamic.wait_for_timeout(50)


@pytest.mark.parametrize("processes", [1, 2])
def test_one_that_is_shared_since_a_warm_start_solves(start_server, visit, tmp_path, processes):
    files = write_apps(tmp_path, ["shared", "unseen"])
    options = "--warm", "--num-procs", processes
    server = start_server("-m", "panel", "serve", *files, *ORIGINS, *options)
    is_done(visit(server, "shared"))
    visit(server, "unseen").get_by_text("Outside: Done.").wait_for()
    assert len(psutil.Process(server.process.pid).children()) == (2 if processes == 2 else 0)
    assert "Traceback" not in server.log.read_text()


def test_a_pane_greets_python_until_it_is_answered(browser, tmp_path):
    (explorer := dmmviz.Explorer(n=50)).stop()
    explorer.ratio.save(path := tmp_path / "pane.html", resources="inline")
    with browser.new_context(offline=True) as context:
        (page := context.new_page()).goto(path.as_uri())
        attempts = "[...Bokeh.index.all_views()].some((view) => view.model.tags[1] > 1)"
        page.wait_for_function(f"window.Bokeh && {attempts}", timeout=PATIENCE_MS)
