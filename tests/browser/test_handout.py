"""A handout is opened from disk with every request blocked, and compared with the live page."""

import gzip
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from dmmviz.experiments.studies import scaling
from dmmviz.experiments.studies.results import SHIPPED, read_results
from dmmviz.formulas.planted import planted_instance
from dmmviz.ui.framework.shell.lessons import read_tour
from dmmviz.ui.framework.shell.presets import read_presets

_SMALL = "n=50&instances=4&starts=4"
_RECORD_CANVAS_TEXT = """() => {
  const canvas = CanvasRenderingContext2D.prototype, fillText = canvas.fillText
  window.written = []
  canvas.fillText = function (text, ...place) {
    written.push(text)
    fillText.call(this, text, ...place)
  }
}"""


def make(folder, *arguments):
    path = folder / "<my> 'handout' #1.html"
    command = [sys.executable, "-m", "dmmviz", "handout", "--out", path, *arguments]
    subprocess.run(command, check=True, capture_output=True)
    return path


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return make(tmp_path_factory.mktemp("handout"))


def shows(tab, source, column, values):
    assert values
    tab.until(lambda: tab.column(source, column) == pytest.approx(values))


def test_explore_moves_over_the_shipped_trials(whole, open_tab):
    assert whole.stat().st_size <= 10e6
    tab = open_tab(whole, width=1366)
    tab.sees("A recording of the trials shipped")
    tab.type("Variables N", 1000)
    tab.button("RK4").click()
    tab.type("Clause ratio αᵣ", 6)
    sweep = scaling.select(read_results(SHIPPED), "sweep", 6, "rk4")[2].sweep
    shows(tab, "basin_points", "y", [point.fraction for point in sweep.points])
    tab.type("Time step Δt", sweep.points[2].dt)
    tab.sees(f"{sweep.points[2].solved} of {sweep.points[2].trials} do")
    tab.changes("ratio_curve", "x", lambda: tab.type("Bonds per site D", 30))
    tab.page.get_by_role("link", name="Run it live").click()
    tab.sees("dmmviz serve")


def test_the_whole_handout_is_small_enough_to_mail(whole):
    assert whole.stat().st_size < 5_000_000


def test_every_step_and_figure_opens_on_a_phone(whole, open_tab):
    tab = open_tab(whole, width=390)
    tab.button("New here? Take the tour").click()

    def arrives_at(plots):
        for plot in plots:
            expect(tab.page.locator(f"[data-plot={plot}]")).to_be_visible()
        assert tab.page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    for lesson in read_tour():
        expect(tab.page.locator("#tour-title")).to_have_text(lesson.title)
        arrives_at(lesson.link.plots)
        tab.button("Close the tour").press("PageDown")
    tab.button("Finish").click()
    arrives_at(["plateau", "basin", "percolation"])
    tab.page.evaluate("dmmviz.openFigure(1)")
    for preset in read_presets():
        tab.sees(preset.name)
        arrives_at(preset.link.plots)
        tab.page.keyboard.press("PageDown")


def test_the_tour_plays_and_has_the_live_pages_numbers(whole, server, open_tab):
    recorded, live = open_tab(whole, "tour=plateau"), open_tab(server, "tour=plateau&dt=0.6")
    recorded.changes("plateau_curves", "ys", lambda: recorded.type("Time step Δt", 0.6))
    live.until(lambda: live.column("plateau_curves", "ys"))
    live.reaches("done")
    assert recorded.column("plateau_curves", "ys") == live.column("plateau_curves", "ys")

    tab = open_tab(whole, "tour=puzzle")
    tab.sees("Clause 3 is false.")
    tab.page.get_by_role("switch").last.click()
    tab.sees("Clauses 9 and 10 are false.")
    tab.button("Contents").click()
    tab.button("Break the machine").click()
    note = tab.card("picture_overlap").locator(".note")  # a main step keeps it out of sight
    expect(note).to_contain_text("It solves the formula at t = 58.6")
    tab.type("Time step Δt", 0.6)
    expect(note).to_contain_text("it is stuck")
    tab.button("Play").click()
    tab.button("Next").click()  # while it plays, which must raise nothing
    tab.sees("Many trials")
    tab = open_tab(whole, "tour=machine")
    tab.sees("How does the machine solve it?")
    tab.button("Play").click()
    tab.sees("Step 29")


def test_a_plot_of_explore_enlarges_and_a_figure_names_its_settings(whole, open_tab):
    tab = open_tab(whole)
    tab.type("Variables N", "1,000")
    tab.card("basin").get_by_role("button", name="Enlarge").click()
    tab.sees("Settings: N = 1,000, αᵣ = 8, Euler")
    tab.page.keyboard.press("Escape")
    tab.button("Figures").click()
    tab.button("Some trials never solve Fig. 1").click()
    tab.sees("Settings: Δt = 0.29, N = 10,000, αᵣ = 8, Euler")
    tab.page.keyboard.press("Escape")
    expect(tab.entry("Variables N")).to_have_value("1000")


def test_a_saved_control_outlasts_its_plot_and_a_saved_race_has_no_dead_one(
    tmp_path, server, open_tab
):
    def saved(query):
        live = open_tab(server, query)
        live.sees("Settings:")
        (path := tmp_path / "saved.html").write_bytes(live.download(live.button("Save as HTML")))
        return open_tab(path)

    tab = saved("screen=scaling&section=cost&integrators=euler&alpha_r=7&enlarge=steps")
    tab.sees("Nothing is measured yet")
    tab.type("Clause ratio αᵣ", 8)
    tab.sees("Euler: slope")
    tab.type("Clause ratio αᵣ", 7)
    tab.sees("Nothing is measured yet")
    expect(tab.entry("Clause ratio αᵣ")).to_be_visible()
    race = saved("screen=scaling&section=race&enlarge=race")
    expect(race.page.get_by_role("slider")).to_have_count(1)


def test_a_link_is_recorded_with_its_comparison(tmp_path, server, open_tab):
    link = f"{_SMALL}&compare=n:30+integrator:rk4+instances:4+starts:4&show=basin"
    path = make(tmp_path, "--link", link, "--values", "n=50,80")
    assert path.stat().st_size <= 3e6
    recorded, live = open_tab(path), open_tab(server, link.replace("n=50", "n=80"))
    recorded.type("Variables N", 77)
    expect(recorded.entry("Variables N")).to_have_value("80")
    live.sees("RK4, N = 30: critical Δt")
    live.reaches("done")
    shows(recorded, "basin_points", "y", live.column("basin_points", "y"))
    recorded.sees("RK4, N = 30: critical Δt")


def test_only_the_live_page_invites_a_click(tmp_path, server, open_tab):
    link = "screen=scaling&section=phase&integrators=euler"
    note, hint = "so the share may be higher.", "Click a cell to open it in Explore."
    recorded = open_tab(make(tmp_path, "--link", f"{link}&show=phase-euler"))
    recorded.sees(note)
    assert not any(part.is_visible() for part in recorded.page.get_by_text(hint).all())

    live = open_tab(server, link)
    live.sees(hint)
    live.page.evaluate(_RECORD_CANVAS_TEXT)
    live.download(live.button("PNG"))
    written = live.page.evaluate("written.join(' ')")
    assert note in written and "Click" not in written


def test_save_as_html_can_be_stopped_and_keeps_a_file_name_as_text(tmp_path, server, open_tab):
    name = "<img src=x onerror=alert(1)>.cnf.gz"
    lines = [" ".join(map(str, [*clause, 0])) for clause in planted_instance(40, 8, seed=1).clauses]
    live = open_tab(server, f"{_SMALL}&max_steps=300")
    live.button("Files and scripts").click()
    live.upload(name, gzip.compress("\n".join(["p cnf 40 320", *lines]).encode()))
    live.sees(f"Euler, formula {name}")
    live.reaches("done")
    live.card("basin").get_by_role("button", name="Enlarge").click()
    with server.gate.holding(seed=0):
        live.button("Save as HTML").click()
        live.sees("Recording the plot")
        live.button("Stop recording").click()
        expect(live.page.locator("#saving")).to_be_hidden()
    (path := tmp_path / "saved.html").write_bytes(live.download(live.button("Save as HTML")))
    assert path.stat().st_size <= 3e6
    recorded = open_tab(path)
    shows(recorded, "basin_points", "y", live.column("basin_points", "y"))
    recorded.sees(f"Euler, formula {name}")
    recorded.changes("basin_points", "x", recorded.button("RK4").click)
