import html
import re

from playwright.sync_api import expect

from dmmviz.ui.shell.presets import read_presets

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
    tab.until(lambda: tab.on_plot("basin", "plot.el.offsetHeight > 550"))
    tab.changes("basin_points", "a", tab.button("RK4").click)
    tab.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    tab.until(lambda: "rk4" in tab.page.url)
    tab.button("Copy embed code").click()
    code = tab.until(lambda: tab.page.evaluate("navigator.clipboard.readText()"))
    tab.page.keyboard.press("Escape")
    shows(tab, ["plateau", "basin", "percolation"])

    figure = open_tab(server, html.unescape(re.search(r'src="[^?]*\?([^"]*)', code)[1]))
    shows(figure, ["basin"])
    expect(figure.page.locator("header")).to_be_hidden()
    figure.changes("basin_points", "a", lambda: figure.type("Variables N", 40))
    assert figure.column("basin_points", "label")[-1] == "RK4, N = 40"


def test_a_link_chooses_controls_and_wrong_names_stay_text(server, open_tab):
    tab = open_tab(server, f"{SMALL}&show=plateau,nothing&controls=dt,reach,<b>")
    tab.sees("There is no control '<b>'")
    tab.sees("no plot named nothing")
    expect(tab.page.get_by_role("slider")).to_have_count(2)


def test_presets_reach_every_figure_of_the_paper(server, open_tab):
    tab = open_tab(server, SMALL)
    assert sorted(preset.figure for preset in read_presets()) == list(range(1, 12))
    for preset in read_presets():
        tab.button("Figures").click()
        tab.button(f"{preset.name} Fig. {preset.figure}").click()
        expect(tab.button("Back Esc")).to_be_visible()
        shows(tab, preset.plots)
        tab.page.keyboard.press("Escape")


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
