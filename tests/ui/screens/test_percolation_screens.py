"""The cluster, the verdict, the collapse and the path's error: each heading follows its data."""

import re

import numpy as np
import pytest

from dmmviz.percolation import known

CLUSTER, TEST = "screen=percolation&topic=cluster", "screen=percolation&topic=test"


def heading(view, card):
    return view.text(view.card(card).select_one({"css_classes": ["card-title"]}))


@pytest.mark.parametrize("depth", [10, 200, 201, 777, 1000])
def test_the_picture_holds_every_connected_site_and_grows_with_p(open_view, depth):
    view, counts = open_view(f"{CLUSTER}&depth={depth}"), []
    for p in (0, 0.58, 0.645, 0.7, 1):
        rows, pixels = view.set(p=p).frame("cluster"), view.model("cluster_pixels").data
        assert list(rows.sites.str.count("#")) == list(rows.connected)
        counts.append(rows.connected.sum())
        area = pixels["image"][0].mean() / 4 * pixels["dw"][0] * pixels["dh"][0]
        assert area == pytest.approx(counts[-1])
        last = rows.query("connected > 0").level.max()
        assert heading(view, "cluster").endswith(f"level {last:,}")
    assert counts == sorted(counts) and [counts[0], counts[-1]] == [
        1,
        (depth + 1) * (depth + 2) / 2,
    ]


def test_the_known_threshold_is_shown_on_request_beside_ours(open_view):
    view = open_view(f"{CLUSTER}&p=0.645")
    assert "0.6447" not in view.text()
    text = view.set(known=True).text(view.card("survival"))
    ours, error = map(float, re.search(r"threshold of pc = (\S+) ± (\S+),", text).groups())
    assert abs(ours - known.THRESHOLD) < 3 * error and "Jensen (1999) gives 0.6447" in text


def test_a_first_visit_meets_the_cluster_first_and_a_released_link_the_cone(open_view):
    assert open_view("").set(screen="percolation").card("cluster")
    assert open_view("screen=percolation").card("cone")


def test_explore_links_to_the_new_views(open_view):
    view = open_view("n=30&instances=2").press("Is the analogy true?").settle()
    assert "They differ" in view.text(view.model("verdict"))


@pytest.mark.parametrize(
    ("integrator", "finding", "verdict"),
    [
        ("euler", "No: it jumps", "They differ"),
        ("trapezoid", "abruptly", "leaves the question open"),
        ("rk4", "gradually", "does not tell the two apart"),
    ],
)
def test_the_ramps_heading_follows_the_integrator(open_view, integrator, finding, verdict):
    view = open_view(f"{TEST}&check=jump&integrator={integrator}")
    assert finding in heading(view, "ramp-machine") and "gradually" in heading(view, "ramp-lattice")
    assert verdict in view.text(view.model("verdict"))


@pytest.mark.parametrize("integrator", ["euler", "trapezoid", "rk4"])
def test_the_two_fits_are_headed_by_the_misses_that_they_draw(open_view, integrator):
    view, misses = open_view(f"{TEST}&check=fit&integrator={integrator}"), []
    for card in ("fit-formula", "fit-plain"):
        drawn, rows = np.array(view.model(f"{card}_dots").data["miss"]), view.frame(card)
        assert list(rows.solved_fraction - rows.fitted) == pytest.approx(drawn)
        assert np.abs(drawn).max() < 0.09  # the end of their axis
        misses.append(np.sqrt(np.mean(drawn**2)))
        assert heading(view, card).endswith(f"{misses[-1]:.3f}")
    assert misses[1] < misses[0] and view.text(view.model("verdict")).startswith("No:")


def test_the_curves_collapse_by_hand_and_by_the_button(open_view):
    view = open_view("screen=scaling&section=collapse")
    assert "Not yet" in heading(view, "collapse")
    assert "Not yet" in heading(view.set(collapse_threshold=0.1, collapse_exponent=0.3), "collapse")
    view.press("Fit both numbers").settle()
    fitted = view.settings.collapse_threshold, view.settings.collapse_exponent
    assert fitted == pytest.approx((0.21, 0.30), abs=0.01) and "Yes" in heading(view, "collapse")
    rows = view.frame("collapse").query("is_drawn")
    assert list(rows.scaled_dt) == pytest.approx(view.model("collapse_dots").data["x"])
    assert "Not yet" in heading(view.set(integrator="rk4"), "collapse")
    assert "at least 3 sizes" in view.set(alpha_r=5).text(view.card("collapse"))


def test_the_collapse_meets_the_point_that_the_power_law_misses(open_view):
    view = open_view("figure=3")
    (row,) = view.frame("critical-dt").query("n == 1_000_000").itertuples()
    assert abs(row.collapse - row.value) < 2 * row.error < (row.value - row.power_law) / 10
    assert "Nor does it prove a threshold" in view.text(view.card("critical-dt"))


def test_the_path_is_drawn_only_as_far_as_its_reference_holds(open_view):
    view = open_view("screen=why&question=accuracy&n=100")
    rows = view.frame("path")
    assert rows.reference_error.max() <= 0.05 and rows.time.max() < rows.end_time.max() / 2
    assert "No: 3 of 3 runs solve" in heading(view, "path")
    assert view.frame("order").order.between(0.7, 1.3).all()
    assert "first order" in heading(view, "order")
    assert "No run solves" in heading(view.set(max_steps=3), "path")
