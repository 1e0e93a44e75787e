import io
import re

from playwright.sync_api import expect

from dmmviz.sat.dimacs import read_dimacs
from dmmviz.sat.planted import planted_instance

_LIVE_DOTS = """[...Bokeh.documents[0].all_models]
  .flatMap((model) => [...(model.data?.source ?? [])]).filter((from) => from == "live").length"""


def test_the_tour_leads_into_a_trajectory_that_plays(server, open_tab):
    tab = open_tab(server, "n=30&instances=2")
    tab.button("New here? Take the 10-minute tour").click()
    tab.sees("Make your guess")
    tab.button("Show me").click()
    tab.sees("about 1 in 8")
    tab.sees("no clauses are false")
    tab.reaches("done")
    false_clauses = tab.page.locator(".run-0 .clause.false")
    expect(false_clauses).to_have_count(0)
    for frame in (0, 1):
        tab.button("Step").click()
        expect(false_clauses).to_have_count(int(tab.column("run_0", "unsatisfied")[frame]))
    tab.button("Play").click()
    expect(tab.page.locator(".run-0 .readout")).not_to_contain_text("Step 1:")
    tab.button("Pause").click()
    expect(tab.button("Play")).to_be_visible()

    instance = read_dimacs(io.BytesIO(tab.download(tab.button("Download instance 0 (CNF)"))))
    assert instance.literals.tolist() == planted_instance(20, 4.3, seed=0).clauses.ravel().tolist()
    values = set(
        map(int, re.findall(r"-?\d+", tab.download(tab.button("Download the solution")).decode()))
    )
    assert all(values & set(clause) for clause in instance.formula.clauses.tolist())

    tab.changes("slice_cells", "steps", tab.button("Which starts solve?").click)
    tab.page.mouse.click(*tab.position("slice", -0.5, 0.5))
    expect(tab.button("Pause")).to_be_visible()
    tab.until(lambda: "x=-0.5&y=0.5" in tab.page.url)
    assert tab.column("run_1", "step")[-1] == tab.column("slice_cells", "steps")[0][30 * 41 + 10]
    tab.button("Next").click()
    tab.sees("The machine")


def test_scaling_takes_live_points_and_opens_cells(server, open_tab):
    tab = open_tab(
        server, "screen=scaling&section=cost&integrators=euler&n=50&instances=10&alpha_r=5"
    )
    tab.sees("Nothing is measured yet")
    tab.button("Precomputed at αᵣ = 8").click()
    tab.sees(re.compile("Precomputed, .* trials a point"))
    tab.button("Add N = 50 live").click()
    tab.sees("Hollow: live, 80 trials a point")
    assert b",live" in tab.download(tab.button("CSV").first)
    tab.button("Exponents").click()
    expect(tab.page.get_by_role("row").filter(has_text="steps, 50%")).to_contain_text("0.34")
    for section, text in (
        ("Transition", "How fast must Δt shrink?"),
        ("Percolation fit", "The dimension D"),
    ):
        tab.button(section).click()
        tab.sees(text)
    tab.button("Phase diagram").click()
    tab.until(lambda: tab.on_plot("phase", "plot?.frame?.bbox.width > 300"))
    tab.page.mouse.click(*tab.position("phase", 0.48, 9))
    expect(tab.entry("Time step Δt")).to_have_value("0.48")
    expect(tab.entry("Clause ratio αᵣ")).to_have_value("9")
    tab.sees(re.compile(r"\d+ of 100 do"))


def test_an_absorbed_start_is_rescued(server, open_tab):
    tab = open_tab(server, "screen=trajectory&detail=inside")
    tab.sees("Δt = 0.59: absorbed")
    tab.button("More settings").click()
    tab.type("Reach R", 2)
    tab.sees("Δt ≤ 0.59: solved")
    assert tab.column("run_1", "unsatisfied")[-1] == 0 and b"long_memory" in tab.table(
        "long_memory"
    )


def test_why_answers_its_four_questions(server, open_tab):
    tab = open_tab(server, "screen=why")
    tab.sees("Trials are absorbed at a load of 11.")
    tab.type("Time step Δt", 0.6)
    tab.sees("absorbed at a load of 10.")
    assert tab.column("load_limits", "text") == ["level", "deadline", "Δt = 0.42"]
    assert tab.table("load").count(b"\n") > 1000
    tab.button("Why small steps?").click()
    tab.sees("The deadline stays between 4")
    tab.button("Why not higher orders?").click()
    tab.sees("2 ghosts")
    tab.type("Toy step Δt", 1)
    tab.sees("No ghosts")
    tab.until(lambda: len(tab.column("stuck_bars", "mean")) == 3)
    tab.button("Can it be cured?").click()
    tab.sees("The adaptive step solves every trial")
    tab.sees("Noise slows the search up to")
    tab.type("Reach R", 20)
    tab.sees(re.compile(r"The adaptive step solves \d+% or more"))
    for card in ("cures", "noise"):
        assert b"median_evaluations" in tab.table(card)


def test_a_live_race_runs_and_stops(server, open_tab):
    tab = open_tab(server, "screen=scaling&section=race&alpha_r=6&n=150")
    tab.button("Race at N = 150").click()
    tab.sees("15 of 15 formulas")
    tab.until(lambda: tab.page.evaluate(_LIVE_DOTS) == 3)
    assert tab.table("race").count(b",live") == 3
    tab.type("Variables N", 9000)
    tab.button("Race at N = 9,000").click()
    tab.sees("of 7 formulas")  # past any compile, which Stop cannot cut short
    assert server.is_computing()
    tab.button("Stop").click()
    tab.reaches("stopped")
    assert server.falls_idle()
