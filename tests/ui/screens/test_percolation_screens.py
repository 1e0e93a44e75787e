"""The cluster, the cone and the verdict: each heading follows its data."""

import re
from urllib.parse import quote

import numpy as np
import pytest

from dmmviz.machine.presets import presets
from dmmviz.percolation import known

CLUSTER, TEST = "screen=percolation&topic=cluster", "screen=percolation&topic=test"


def heading(view, card):
    return part(view, card, "card-title")


def part(view, card, kind):
    return view.text(view.card(card).select_one({"css_classes": [kind]}))


def verdict(view, card):
    note = view.card(card).select_one({"css_classes": ["note"]}).text
    return re.sub("<[^>]*>", "", note.partition('class="result">')[2])


@pytest.mark.parametrize("depth", [31, 200, 201, 777, 1000])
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


def test_a_small_lattice_shows_every_bond_and_they_connect_its_cluster(open_view):
    view, opened = open_view(f"{CLUSTER}&depth=30&show=cluster"), []
    for p in (0, 0.6, 0.7, 1):
        rows = view.set(p=p).frame("cluster")
        closed, spare, used = (
            view.model(f"cluster_{kind}_bonds").data for kind in ("closed", "open", "used")
        )
        assert sum(len(bonds["x0"]) for bonds in (closed, spare, used)) == 30 * 31
        sites = {
            (row.level, site - row.level / 2)
            for row in rows.itertuples()
            for site, mark in enumerate(row.sites)
            if mark == "#"
        }
        assert sites == {(0, 0), *zip(used["y0"], used["x0"], strict=True)}
        opened.append(1 - len(closed["x0"]) / (30 * 31))
    assert opened == pytest.approx([0, 0.6, 0.7, 1], abs=0.05)


def test_the_dashed_line_meets_the_curve_at_the_threshold_alone(open_view):
    view, ratios = open_view(f"{CLUSTER}&show=survival"), {}
    for p in (0.63, 0.645, 0.66, 0.7, 0.75):
        view.set(p=p)
        law = view.model("survival_curves").data["ys"][-1]
        ratios[p] = view.model("survival_own").data["share"][-1] / law[-1]
    assert [p for p, ratio in ratios.items() if abs(ratio - 1) < 0.1] == [0.645]


def test_a_link_that_sets_a_folded_control_opens_the_fold(open_view):
    assert open_view("screen=percolation&poisson_mean=20").card("poisson")


def test_explore_links_to_the_verdict(open_view):
    view = open_view("n=30&instances=2").press("Is the analogy true?").settle()
    assert verdict(view, "failures-machine").startswith("Unlike percolation")
    caption = part(view, "failures-machine", "caption")
    assert "This plot has N = 100, the nearest it allows to N = 30." in caption


@pytest.mark.parametrize(
    ("cap", "finding", "says"),
    [
        ("", "All at one deadline", "as long as its memory may grow freely"),
        ("&long_cap=100", "All at one deadline", "with this cap the machine has a typical time"),
        ("&long_cap=25", "Between t =", "stays open"),
        ("&long_cap=10", "None is absorbed", "has no deadline"),
    ],
)
def test_the_first_verdict_follows_the_cap(open_view, cap, finding, says):
    view = open_view(f"{TEST}&n=100&show=failures-machine{cap}")
    assert finding in heading(view, "failures-machine")
    assert says in verdict(view, "failures-machine")
    assert ("cap" in part(view, "failures-machine", "caption")) == bool(cap)


@pytest.mark.parametrize(
    ("machine", "name"),
    [
        (f"rule={quote(presets('rules')['leak'].text)}", "leak"),
        (f"tableau={quote(presets('tableaux')['ssprk3'].text)}", "SSPRK3"),
    ],
    ids=["rule", "tableau"],
)
@pytest.mark.slow
def test_a_users_machine_is_tested_at_a_step_of_its_own(open_view, machine, name):
    view = open_view(f"{TEST}&n=100&{machine}&show=failures-machine")
    trials = view.frame("failures-machine")
    assert trials.dt[0] > 0.55 and 0.25 < (trials.outcome == "absorbed").mean() < 0.75
    assert name in part(view, "failures-machine", "caption")
    assert "grow freely" not in view.text()
    view = open_view(f"{TEST}&{machine}&check=fit")
    assert "does not apply" in heading(view, "fit-formula") and not verdict(view, "fit-formula")
    assert "misses by" in heading(view.set(rule="", tableau=""), "fit-formula")


@pytest.mark.slow
def test_a_machine_that_is_never_absorbed_gets_no_verdict(open_view):
    rule = quote("push = 0*own*a*b\nshort_rate = 0\nlong_rate = 0")
    view = open_view(f"{TEST}&n=100&rule={rule}&show=failures-machine,ramp-machine")
    for card in ("failures-machine", "ramp-machine"):
        assert "does not apply" in heading(view, card) and not verdict(view, card)


@pytest.mark.parametrize(
    ("integrator", "finding", "says"),
    [
        ("euler", "No: it jumps", "the machine has hysteresis"),
        ("trapezoid", "abruptly", "the question stays open"),
        ("rk4", "gradually", "does not tell it from percolation"),
    ],
)
@pytest.mark.slow
def test_the_ramps_heading_follows_the_integrator(open_view, integrator, finding, says):
    view = open_view(f"{TEST}&check=jump&integrator={integrator}")
    assert finding in heading(view, "ramp-machine") and "gradually" in heading(view, "ramp-lattice")
    assert heading(view, "ramp-machine").startswith("Does the machine fail smoothly?")
    assert says in verdict(view, "ramp-machine")


@pytest.mark.parametrize("integrator", ["euler", "trapezoid", "rk4"])
def test_the_two_fits_are_headed_by_the_misses_that_they_draw(open_view, integrator):
    view, misses = open_view(f"{TEST}&check=fit&integrator={integrator}"), []
    for card in ("fit-formula", "fit-plain"):
        drawn, rows = np.array(view.model(f"{card}_miss_points").data["y"]), view.frame(card)
        assert list(rows.solved_fraction - rows.fitted) == pytest.approx(drawn)
        assert np.abs(drawn).max() < 0.09  # the end of their axis
        misses.append(np.sqrt(np.mean(drawn**2)))
        assert heading(view, card).endswith(f"{misses[-1]:.3f}")
    assert misses[1] < misses[0] and "no evidence" in verdict(view, "fit-formula")


def test_the_path_is_drawn_only_as_far_as_its_reference_holds(open_view):
    view = open_view("screen=why&question=accuracy&n=100")
    rows = view.frame("path")
    assert rows.reference_error.max() <= 0.05 and rows.time.max() < rows.end_time.max() / 2
    assert "No: 3 of 3 runs solve" in heading(view, "path")
    assert view.frame("order").order.between(0.7, 1.3).all()
    assert "first order" in heading(view, "order")
    assert "No run solves" in heading(view.set(max_steps=3), "path")
