"""Plots shown alone, moving between them, and the habits of zooming and swiping."""

import html
import re

from playwright.sync_api import expect

from dmmviz.ui.framework.shell.lessons import read_tour
from dmmviz.ui.framework.shell.presets import read_presets

SMALL = "n=50&instances=4&starts=4"
_SHOWN = """() => [...dmmviz.views()]
  .filter((view) => view.model.name?.startsWith("card_") && view.el.offsetWidth)
  .map((view) => view.model.name.slice(5))"""


def shows(tab, names):
    tab.until(lambda: tab.page.evaluate(_SHOWN) == names)


def test_a_plot_enlarges_and_its_embed_code_shows_it_alone(server, open_tab):
    tab = open_tab(server, SMALL)
    tab.reaches("done")
    tab.card("basin").get_by_role("button", name="Enlarge").click()
    shows(tab, ["basin"])
    tab.until(lambda: tab.on_plot("basin", "plot.el.offsetHeight > 500"))
    tab.changes("basin_points", "y", tab.button("RK4").click)
    tab.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    tab.until(lambda: "rk4" in tab.page.url)
    tab.button("Copy embed code").click()
    code = tab.until(lambda: tab.page.evaluate("navigator.clipboard.readText()"))
    tab.page.keyboard.press("ArrowLeft")
    shows(tab, ["plateau"])
    tab.sees("Plot 1 of 3 on this screen")
    tab.page.keyboard.press("Escape")
    shows(tab, ["plateau", "basin", "percolation"])

    figure = open_tab(server, html.unescape(re.search(r'src="[^?]*\?([^"]*)', code)[1]))
    shows(figure, ["basin"])
    expect(figure.page.locator("header")).to_be_hidden()
    figure.changes("basin_points", "y", lambda: figure.type("Variables N", 40))
    assert figure.column("basin_points", "label")[-1].startswith("RK4, N = 40")


def test_a_link_chooses_controls_and_wrong_names_stay_text(server, open_tab):
    tab = open_tab(server, f"{SMALL}&show=plateau,nothing&controls=dt,reach,<b>")
    tab.sees("There is no control '<b>'")
    tab.sees("no plot named nothing")
    expect(tab.page.get_by_role("slider")).to_have_count(2)


def test_keys_and_buttons_move_between_figures_in_the_enlarged_view(server, open_tab):
    presets = read_presets()
    assert sorted(preset.figure for preset in presets) == [*range(1, 12), *range(101, 107)]
    first = [preset.figure for preset in presets].index(5)
    tab = open_tab(server, "screen=percolation")
    press = tab.page.keyboard.press

    def is_at(index):
        preset = presets[index]
        expect(tab.page.locator("#slide")).to_have_text(f"{preset.label} {preset.name}")
        shows(tab, preset.link.plots)
        expect(tab.page.locator("header")).to_be_hidden()

    def open_from_menu(index):
        tab.button("Figures").click()
        tab.button(f"{presets[index].name} {presets[index].label}").click()
        is_at(index)

    open_from_menu(first)
    slider = tab.page.get_by_role("slider").first
    before = slider.get_attribute("aria-valuetext")
    slider.press("ArrowLeft")
    expect(slider).not_to_have_attribute("aria-valuetext", before)
    expect(tab.page.locator("#slide")).to_have_text("Like Fig. 5, but with p = 0.69")
    slider.press("PageDown")
    is_at(first + 1)
    tab.button("Previous figure").click()
    is_at(first)
    press("ArrowRight")
    is_at(first + 1)
    press("PageUp")
    is_at(first)

    press("Escape")
    open_from_menu(-1)
    press("PageDown")
    expect(tab.button("Next figure")).to_be_disabled()
    is_at(-1)
    # The same figure opens again after the browser's Back has left it.
    tab.page.evaluate("dmmviz.ask('visit', 'screen=percolation')")
    open_from_menu(-1)
    # As on a slow network, a figure is opened before the server hears that the last was left.
    tab.page.evaluate("dmmviz.leaveEnlarged(); dmmviz.openFigure(5)")
    shows(tab, presets[first].link.plots)
    is_at(first)


def test_keys_move_between_steps_of_the_tour_and_never_close_it(server, open_tab):
    steps = [step for step in read_tour() if step.question == read_tour()[-1].question]
    tab = open_tab(server, f"tour={steps[-2].name}")
    count = tab.page.locator("#tour-count")
    for key, back in (("PageDown", 0), ("PageDown", 0), ("PageUp", 1), ("ArrowLeft", 2)):
        tab.button("Close the tour").press(key)
        expect(count).to_have_text(f"Extra {len(steps) - back} of {len(steps)}")
        shows(tab, steps[-1 - back].link.plots)
    expect(tab.page.locator(".bk-Toolbar").locator("visible=true")).to_have_count(0)


def limits(tab):
    return tab.on_plot(
        "basin", "[plot.model.x_range, plot.model.y_range].flatMap((r) => [r.start, r.end])"
    )


def zoom(tab):
    before = limits(tab)
    tab.drag("basin", (0.4, 0.7), (0.5, 0.3))
    tab.until(lambda: limits(tab)[3] < 0.8 and limits(tab)[1] < before[1])


def test_a_zoom_ends_with_a_new_setting_and_with_reset(server, open_tab):
    tab = open_tab(server, SMALL)
    tab.reaches("done")
    heights = limits(tab)[2:]
    zoom(tab)
    dts = tab.changes("basin_points", "x", tab.button("RK4").click)
    tab.until(lambda: limits(tab)[0] < min(dts) and max(dts) < limits(tab)[1])
    assert limits(tab)[2:] == heights
    for _ in range(2):  # the second Reset changes no setting
        zoom(tab)
        tab.button("Reset").click()
        tab.until(lambda: limits(tab)[2:] == heights and limits(tab)[0] < 0.3)
        tab.until(lambda: "n=300" in tab.page.url)
        tab.reaches("done")


def test_a_finger_scrolls_the_page_and_taps_but_does_not_zoom(server, open_tab):
    tab = open_tab(server, SMALL, width=800)
    tab.reaches("done")
    devtools = tab.page.context.new_cdp_session(tab.page)
    devtools.send("Emulation.setTouchEmulationEnabled", {"enabled": True})

    def touch(x, y, across=0, down=0):
        path = [{"x": x + across * k / 8, "y": y + down * k / 8} for k in range(9)]
        moves = [("touchMove", [point]) for point in path[1:] if across or down]
        for kind, points in [("touchStart", path[:1]), *moves, ("touchEnd", [])]:
            devtools.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    tab.on_plot("basin", "plot.el.scrollIntoView({ block: 'center' })")
    before, scrolled = limits(tab), tab.page.evaluate("scrollY")
    tab.page.evaluate("addEventListener('scrollend', () => (window.restsAt = scrollY))")
    touch(*tab.position("basin", 0.4, 0.7), across=30, down=-120)
    tab.page.wait_for_function(f"window.restsAt > {scrolled + 50}")
    assert limits(tab) == before

    tab.on_plot("basin", "plot.el.scrollIntoView({ block: 'center' })")
    touch(*tab.position("basin", 0.6, 0.5))
    tab.until(lambda: re.search(r"[?&]dt=0\.(6|59)", tab.page.url))
    zoom(tab)


def test_lines_and_markers_grow_with_the_type(server, open_tab):
    tab = open_tab(server, "screen=scaling&show=critical-dt", width=990)
    ink = """async () => {
      const plot = [...dmmviz.views()].find((view) => view.canvas_view && view.el.offsetParent)
      if (!plot?.has_finished()) return 0
      plot.request_layout(true)
      while (plot._invalidate_all) await new Promise(requestAnimationFrame)
      const { ctx, canvas } = plot.canvas_view.compose()
      const { data } = ctx.getImageData(0, 0, canvas.width, canvas.height)
      return data.filter((red, i) => i % 4 == 0 && Math.abs(red - data[i + 2]) > 60).length
    }"""
    small = tab.until(lambda: tab.page.evaluate(ink))
    tab.page.add_style_tag(content="body { --small: 26px }")
    assert tab.page.evaluate(ink) > 1.8 * small


def test_a_first_visit_is_small_and_begins_with_a_labelled_picture(server, browser, open_tab):
    tab = open_tab(server)
    entries = "performance.getEntries().reduce((sum, entry) => sum + (entry.transferSize ?? 0), 0)"
    assert 200_000 < tab.page.evaluate(entries) < 600_000  # the websocket adds under 0.1 MB
    expect(tab.page.locator("#picture")).to_have_count(0)

    waiting = browser.new_page(java_script_enabled=False)
    for query, count in (("", 1), ("n=50", 0)):
        waiting.goto(f"http://127.0.0.1:{server.port}/app?{query}")
        assert waiting.get_by_text("A precomputed picture").count() == count
    waiting.close()
