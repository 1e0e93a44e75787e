import re

from playwright.sync_api import expect

_LIVE_DOTS = """[...Bokeh.documents[0].all_models]
  .flatMap((model) => [...(model.data?.tip ?? [])])
  .filter((tip) => tip.endsWith(", live")).length"""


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
    tab.button("More…").click()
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


def test_a_live_race_runs_and_stops(server, open_tab):
    tab = open_tab(server, "screen=scaling&section=race&alpha_r=6&n=150")
    tab.button("Race at N = 150").click()
    tab.sees("15 of 15 formulas")
    tab.until(lambda: tab.page.evaluate(_LIVE_DOTS) == 3)
    assert tab.table("race").count(b",live") == 3
    tab.type("Variables N", 4000)
    tab.button("Race at N = 4,000").click()
    tab.sees("of 7 formulas")  # past any compile, which Stop cannot cut short
    tab.button("Stop").click()
    tab.reaches("stopped")
