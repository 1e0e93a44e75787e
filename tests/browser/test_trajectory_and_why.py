import io
import re

from playwright.sync_api import expect

from dmmviz.formulas.dimacs import read_dimacs
from dmmviz.formulas.planted import planted_instance


def open_section(tab, label):
    if not tab.button(label).is_visible():
        tab.button("More…").click()
    tab.button(label).click()


def test_two_runs_play_and_a_start_is_chosen_in_the_plane(server, open_tab):
    tab = open_tab(server, "screen=trajectory&detail=runs&n=20&alpha_r=4.3")
    tab.sees("no clauses are false")
    tab.reaches("done")
    readout = tab.page.locator(".run-0 .readout")
    for frame in (0, 1):
        tab.button("Step").click()
        count = int(tab.column("run_0", "unsatisfied")[frame])
        expect(readout).to_contain_text(f"Step {frame}: {count} clause")
    tab.button("Play").click()
    expect(readout).not_to_contain_text("Step 1:")
    tab.button("Pause").click()
    expect(tab.button("Play")).to_be_visible()
    tab.changes("run_image_0", "dw", tab.button("Show the voltages too").click)

    tab.button("Upload or download").click()
    instance = read_dimacs(io.BytesIO(tab.download(tab.button("Download formula number 0"))))
    assert instance.literals.tolist() == planted_instance(20, 4.3, seed=0).clauses.ravel().tolist()
    solution = tab.download(tab.button("Download the solution")).decode()
    values = set(map(int, re.findall(r"-?\d+", solution)))
    assert all(values & set(clause) for clause in instance.formula.clauses.tolist())

    tab.changes("plane_cells", "steps", lambda: open_section(tab, "Which starts solve?"))
    tab.page.mouse.click(*tab.position("plane", -0.5, 0.5))
    expect(tab.button("Pause")).to_be_visible()
    tab.until(lambda: "x=-0.5&y=0.5" in tab.page.url)
    assert tab.column("run_1", "step")[-1] == tab.column("plane_cells", "steps")[0][30 * 41 + 10]


def test_a_click_leaves_the_plane_in_place(server, open_tab):
    tab = open_tab(server, "screen=trajectory&detail=plane&n=20&alpha_r=4.3")
    tab.sees("1,681 of 1,681")
    tab.reaches("done")
    box = tab.on_plot("plane", "plot.el.getBoundingClientRect().toJSON()")
    tab.page.mouse.click(box["x"] + 0.35 * box["width"], box["y"] + 0.3 * box["height"])
    tab.sees("Δt = 0.42: solved")
    tab.reaches("done")
    assert tab.on_plot("plane", "plot.el.getBoundingClientRect().toJSON()") == box


def test_an_absorbed_start_is_rescued(server, open_tab):
    tab = open_tab(server, "screen=trajectory&detail=inside")
    tab.sees("Δt = 0.59: stuck")
    tab.button("More settings").click()
    tab.type("Reach R", 2)
    tab.sees("Δt ≤ 0.59: solved")
    assert tab.column("run_1", "overlap")[-1] > 0.9
    tab.button("Show the short memory").click()
    assert b"short_memory" in tab.table("short_memory")


def test_why_answers_its_four_questions(server, open_tab):
    tab = open_tab(server, "screen=why")
    tab.sees("absorbed, at a load of 11.")
    tab.type("Time step Δt", 0.6)
    tab.sees("absorbed, at a load of 10.")
    assert tab.table("load").count(b"\n") > 1000
    tab.button("Why small steps?").click()
    tab.sees("and 0 at N = 10,000")
    tab.button("Can it be cured?").click()
    tab.sees("With a reach of 2, every trial solves")
    tab.type("Reach R", 20)
    tab.sees(re.compile(r"With a reach of 20 and .* solves \d+ of \d+"))
    tab.button("Compare other cures, and a real circuit's noise").click()
    tab.sees("Noise slows the search up to")
    for card in ("cure", "cures", "noise"):
        assert b"median_evaluations" in tab.table(card)
    open_section(tab, "Why not higher orders?")
    tab.sees("2 ghosts")
    tab.type("Toy step Δt", 1)
    tab.sees("No ghosts")
    tab.until(lambda: len(tab.column("stuck_bars", "mean")) == 3)
