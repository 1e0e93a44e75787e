import csv
import io
import struct

import pytest
from playwright.sync_api import expect

import dmmviz

SMALL = "n=50&instances=8&starts=4&dt=0.55"


def test_each_control_changes_the_plotted_data(server, open_tab):
    tab = open_tab(server, SMALL)
    tab.reaches("done")
    for name in ("plateau", "basin", "ratio"):
        box = tab.on_plot(name, "plot.el.getBoundingClientRect().toJSON()")
        assert box["height"] > 200 and box["bottom"] <= 768 and box["right"] <= 1366
    expected = dmmviz.sweep(50, instances=8, starts=4)
    assert tab.column("basin_points", "y") == [point.fraction for point in expected.points]
    tab.sees(str(expected.fit.critical))

    tab.changes("plateau_curves", "ys", lambda: tab.type("Time step Δt", 0.4))
    assert tab.column("plateau_curves", "dt") == [0.4]
    assert tab.column("plateau_family", "dt") == [point.dt for point in expected.points]
    assert tab.column("basin_shipped", "n")[:5] == [100, 300, 1000, 3000, 10_000]
    tab.changes(
        "plateau_curves", "ys", lambda: tab.page.mouse.click(*tab.position("basin", 0.7, 0.8))
    )
    assert float(tab.entry("Time step Δt").input_value()) == pytest.approx(0.7, abs=0.011)

    tab.changes("plateau_curves", "ys", tab.button("Trapezoid").click)
    pressed = tab.page.get_by_role("button", pressed=True)
    expect(pressed).to_have_text(["Explore", "Trapezoid"])
    names = [label.partition(":")[0] for label in tab.column("basin_legend", "label")]
    assert names == ["Euler, N = 50", "Trapezoid, N = 50"]
    slider = tab.page.get_by_role("slider", name="Variables N")
    tab.changes("plateau_curves", "ys", lambda: slider.press("ArrowRight"))
    tab.button("More settings").click()
    typed = {"Variables N": 44, "Clause ratio αᵣ": 9, "Instances": 6, "Starts": 5, "Seed": 3}
    for label, value in typed.items():
        tab.changes("plateau_curves", "ys", lambda: tab.type(label, value))  # noqa: B023
    tab.changes("plateau_curves", "xs", tab.page.get_by_label("Stop absorbed trials early").click)
    constants = {
        "Step budget": 90,
        "Planting p₀": 0.1,
        "α": 4,
        "β": 2,
        "γ": 0.2,
        "δ": 0.1,
        "ε": 0.05,
        "ζ": 0.2,
    }
    for label, value in constants.items():
        tab.changes("plateau_curves", "ys", lambda: tab.type(label, value))  # noqa: B023

    tab.until(lambda: "zeta=0.2" in tab.page.url)
    plotted = tab.column("plateau_curves", "ys")
    copy = open_tab(server, tab.page.url.partition("?")[2])
    copy.reaches("done")
    assert copy.column("plateau_curves", "ys") == plotted
    tab.button("Reset").click()
    expect(tab.entry("Variables N")).to_have_value("300")
    expect(copy.entry("Variables N")).to_have_value("44")


def test_the_model_the_zoom_and_downloads(server, open_tab):
    tab = open_tab(server, "n=100&instances=20&starts=4")
    tab.reaches("done")
    handle = tab.page.get_by_role("slider", name="Bonds per site D")
    handle.hover()
    tab.page.mouse.down()
    box = handle.bounding_box()
    tab.changes("ratio_curve", "p", lambda: tab.page.mouse.move(box["x"] + 150, box["y"]))
    tab.page.mouse.up()
    tab.changes("basin_model", "a", tab.button("Fit D to the measured points").click)
    assert 150 < float(tab.entry("Bonds per site D").input_value()) < 350
    dashes = tab.changes("basin_model", "a", lambda: tab.type("Bonds per site D", 90))
    tab.until(lambda: "dimension=90" in tab.page.url)
    copy = open_tab(server, tab.page.url.partition("?")[2])
    assert copy.until(lambda: copy.column("basin_model", "a")) == dashes
    copy.button("Help").click()
    copy.sees("arXiv:2102.03547")
    tab.button("How Δt is turned into p").click()
    tab.button("Against δ").click()
    tab.until(lambda: min(tab.column("ratio_points", "x")) < 0)
    assert tab.column("ratio_points", "y") == tab.column("basin_points", "y")
    for dimension in (10, 100_000):
        tab.changes("ratio_curve", "p", lambda: tab.type("Bonds per site D", dimension))  # noqa: B023
        low, high = tab.on_plot("ratio", "[plot.model.x_range.start, plot.model.x_range.end]")
        curve = zip(tab.column("ratio_curve", "x"), tab.column("ratio_curve", "r"), strict=True)
        framed = [r for x, r in curve if low <= x <= high]
        assert min(framed) < 0.25 and max(framed) > 0.9

    tab.drag("basin", (0.4, 0.9), (0.6, 0.2))
    view = "[plot.model.x_range.start, plot.model.x_range.end]"
    tab.until(lambda: tab.on_plot("basin", view) == pytest.approx([0.4, 0.6], abs=0.01))
    tab.changes("basin_points", "y", tab.button("RK4").click)
    left, right = tab.on_plot("basin", view)
    assert all(left < dt < right for dt in tab.column("basin_points", "x"))

    rows = list(csv.DictReader(io.StringIO(tab.table("basin").decode("utf-8-sig"))))
    rows = [row for row in rows if row["source"] == "live"]
    assert [float(row["solved_fraction"]) for row in rows] == tab.column("basin_points", "y")
    assert {(row["n"], row["seed"], row["zeta"]) for row in rows} == {("100", "0", "0.1")}
    image = tab.download(tab.button("PNG").first)
    assert struct.unpack(">II", image[16:24]) == (1920, 1080) and len(image) > 30_000

    def corner():
        return tab.on_plot(
            "basin", "plot.canvas_view.compose().ctx.getImageData(2, 2, 1, 1).data[0]"
        )

    assert corner() == 255
    tab.button("Switch between light and dark").click()
    tab.until(lambda: corner() < 50)


def test_a_slow_click_and_a_drag_after_a_pause_count(server, open_tab):
    tab = open_tab(server, SMALL)
    tab.reaches("done")
    pause_ms = 500  # Bokeh by itself takes a button that is held for 0.3 s as a long press
    tab.changes(
        "plateau_curves",
        "dt",
        lambda: tab.page.mouse.click(*tab.position("basin", 0.7, 0.8), delay=pause_ms),
    )
    assert tab.column("plateau_curves", "dt") == [pytest.approx(0.7, abs=0.011)]
    tab.drag("basin", (0.4, 0.9), (0.6, 0.2), pause_ms)
    tab.until(
        lambda: tab.on_plot("basin", "plot.model.x_range.end") == pytest.approx(0.6, abs=0.01)
    )


def test_a_large_n_gets_a_rough_fit_and_then_the_commands_result(server, open_tab):
    with server.gate.holding(seed=0):  # the preview has the next seed
        tab = open_tab(server, "n=5000")
        tab.sees("Refining")
        tab.sees("A rough fit to the first 32 trials")
    tab.reaches("done")
    expect(tab.page.get_by_text("A rough fit")).to_have_count(0)
    tab.button("Files and scripts").click()
    tab.sees("--instances 16 --starts 4")
    tab.sees(str(dmmviz.sweep(5000, instances=16, starts=4).fit.critical))
    assert "instances" not in tab.page.url


def test_the_nearest_curve_lights_up_at_once_and_a_click_adds_trials(server, open_tab):
    tab = open_tab(server, SMALL)
    tab.reaches("done")
    lit = tab.page.evaluate("""() => {
      const model = (name) => Bokeh.documents[0].get_model_by_name(name)
      model("slider_dt").value = Math.log10(model("plateau_family").data.dt[2] * 1.01)
      return new Promise((resolve) => model("plateau_lit").properties.data.change.connect(
        () => resolve([...model("plateau_lit").data.dt])))
    }""")
    assert lit == tab.column("plateau_family", "dt")[2:3]
    tab.until(lambda: tab.column("plateau_curves", "dt") and not tab.column("plateau_lit", "dt"))
    tab.button("Run 4× more trials").click()
    tab.sees(str(dmmviz.sweep(50, instances=32, starts=4).fit.critical))


def test_the_hardest_ratio_says_what_is_known_and_offers_a_remedy(server, open_tab):
    tab = open_tab(server, "n=200&alpha_r=4.3&instances=6&starts=4")
    tab.sees("Absorbed past")
    tab.reaches("done")
    solved, could_be = (tab.column("basin_undecided", key) for key in ("solved", "could_be"))
    assert could_be[0] > solved[0] + 0.2
    gentler = dmmviz.sweep(200, 4.3, instances=6, starts=4, zeta=0.01)
    plotted = tab.changes(
        "basin_points", "y", tab.button("Hold voltages less rigidly (ζ = 0.01)").click
    )
    assert plotted == [point.fraction for point in gentler.points]
    tab.changes("basin_points", "y", tab.button("Hold voltages less rigidly (ζ = 0.001)").click)
    tab.until(lambda: "zeta=0.001" in tab.page.url)


def test_a_long_job_starts_by_itself_and_stop_stops(server, open_tab):
    tab = open_tab(server, "n=10000&instances=500")
    tab.until(lambda: tab.column("plateau_curves", "ys"))
    tab.reaches("running")
    tab.button("Stop").click()
    tab.reaches("stopped")
    plotted = tab.column("plateau_curves", "ys")
    tab.button("Run").click()
    tab.reaches("running")
    tab.until(lambda: tab.column("plateau_curves", "ys") != plotted)


def test_trials_out_of_steps_are_flagged_and_can_run_longer(server, open_tab):
    tab = open_tab(server, SMALL + "&max_steps=30&dt=0.2&alpha_r=<i>8", width=390)
    tab.sees("alpha_r must be a number from 3 to 10, not '<i>8'")
    tab.sees("may be no true plateau")
    tab.sees("ran out of steps and might yet solve")
    tab.reaches("done")
    tab.changes("plateau_curves", "ys", tab.button("Allow 4× more steps").first.click)
    tab.until(lambda: "max_steps=120" in tab.page.url)
    tab.button("Settings").click()
    tab.type("Variables N", "many")
    tab.sees("Variables N must be a whole number from 20 to 1,000,000")
    expect(tab.entry("Variables N")).to_have_value("50")
    assert tab.page.evaluate("document.documentElement.scrollWidth") == 390
