"""Any view at any small settings runs to its end, shows no nan, and claims only what its data show.

DMMVIZ_EXAMPLES sets the number of draws for each view, for a long round.
"""

import io
import os
import re

import pandas as pd
import pytest
from bokeh.models import ColumnDataSource, Label, LegendItem
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from dmmviz.formulas.dimacs import read_dimacs
from dmmviz.machine.presets import presets
from dmmviz.trials.setup import CONSTANTS
from dmmviz.ui.framework.state.controls import CONTROLS
from dmmviz.ui.framework.state.settings import Upload
from dmmviz.ui.framework.state.views import SCREENS
from dmmviz.ui.framework.text.links import encode_query

from .agreement import disagreements

VIEWS = [
    {"screen": name} | ({entry.section_setting: section} if section else {})
    for name, entry in SCREENS.items()
    for section in entry.sections
]
CHOSEN_BY_VIEW = {
    "screen",
    "tour",
    "compare",
    "study_machine",
    *(e.section_setting for e in SCREENS.values()),
}
# Only what sets the cost is narrowed. Everything else comes from its whole declared range.
HIGHEST = {"n": 120, "race": 40, "sizes": 60, "instances": 4, "starts": 4, "max_steps": 600}
ALWAYS_DRAWN = ("n", "instances", "starts", "max_steps")
TEXTS = {"rule": "rules", "tableau": "tableaux"}
NO_SOLUTION = "“Start overlap m₀” must be 0 for a formula with no known solution"
EXAMPLES = int(os.environ.get("DMMVIZ_EXAMPLES", 2))


def values_of(setting):
    if setting.name in TEXTS:
        one = st.sampled_from([preset.text for preset in presets(TEXTS[setting.name]).values()])
    elif setting.options:
        one = st.sampled_from(list(setting.options))
    elif setting.span:
        low, high, whole = setting.span
        high = HIGHEST.get(setting.name, high)
        one = st.integers(low, high) if whole else st.floats(low, high, allow_subnormal=False)
    else:
        one = st.booleans()
    return st.lists(one, max_size=2, unique=True) if setting.most else one


def some_of(names, most):
    chosen = st.lists(st.sampled_from(names), max_size=most, unique=True)
    return chosen.flatmap(lambda ks: st.fixed_dictionaries({k: values_of(CONTROLS[k]) for k in ks}))


# Most draws of many constants give a machine that does nothing, so they are drawn apart.
OTHERS = [name for name in CONTROLS if name not in {*CHOSEN_BY_VIEW, *ALWAYS_DRAWN, *CONSTANTS}]
SETTINGS = st.builds(
    lambda *parts: parts[0] | parts[1] | parts[2],
    st.fixed_dictionaries({name: values_of(CONTROLS[name]) for name in ALWAYS_DRAWN}),
    some_of(OTHERS, 12),
    some_of(list(CONSTANTS), 2),
)
CLAUSES = st.lists(st.integers(-6, 6).filter(bool), min_size=1, max_size=4, unique_by=abs)
FORMULAS = st.none() | st.lists(CLAUSES, min_size=1, max_size=14)


def upload_of(clauses):
    lines = [f"p cnf 6 {len(clauses)}", *(" ".join(map(str, [*clause, 0])) for clause in clauses)]
    return Upload("small.cnf", read_dimacs(io.BytesIO("\n".join(lines).encode())))


def ends(table):
    """The last row of each trial."""
    return table.groupby([key for key in ("n", "instance", "start") if key in table]).tail(1)


def plateau_count(table, view, solved, trials):
    last = table[table.dt == view.settings.dt].iloc[-1]
    return (last.trials, last.trials - last.unsolved) == (trials, solved)


def critical_step(table, view, dt_c):
    solved = table.solved_fraction
    return (
        solved.min() <= 0.5 <= solved.max() and 0.8 * table.dt.min() < dt_c < 1.2 * table.dt.max()
    )


def deadline(table, view, time):
    solved = ends(table).query("outcome == 'solved'")
    return (solved.time <= time + 0.5).all()


def absorbed_count(table, view, absorbed, trials):
    return (absorbed, trials) == ((ends(table).outcome == "absorbed").sum(), len(ends(table)))


def solved_by_size(table, view, first, trials, small_n, last, large_n):
    solved = ends(table).query("outcome == 'solved'").n
    return ((solved == small_n).sum(), (solved == large_n).sum()) == (first, last)


# By card: a pattern in which # is a number, and what must then hold of the card's CSV.
CLAIMS = [
    ("plateau", "# of # do", plateau_count),
    ("basin", "Δtc [=≈] #", critical_step),
    ("basin", "None absorbed", lambda table, view: table.absorbed.sum() == 0),
    ("load", "must solve before t = #", deadline),
    ("load", "# of # trials are absorbed", absorbed_count),
    ("load", "none is absorbed", lambda table, view: "absorbed" not in set(table.outcome)),
    ("load", "all # trials solve", lambda t, view, n: [*ends(t).outcome] == ["solved"] * int(n)),
    ("sizes", "# of # trials solve at N = #, and # at N = #", solved_by_size),
    ("sizes", "no trial solves", lambda table, view: "solved" not in set(table.outcome)),
    ("sizes", "All solve", lambda table, view: set(table.outcome) == {"solved"}),
    ("slice", r"solve\? # of #", lambda t, view, *n: ((t.outcome == "solved").sum(), len(t)) == n),
]


def check_claims(view):
    """Return how many were made."""
    made = 0
    for name, pattern, holds in CLAIMS:
        card = view.card(name)
        if card and (
            claim := re.search(pattern.replace("#", r"(\d+(?:[,.]\d+)*)"), view.text(card))
        ):
            numbers = [float(number.replace(",", "")) for number in claim.groups()]
            assert holds(pd.read_csv(io.StringIO(view.table(name))), view, *numbers), claim[0]
            made += 1
    return made


def words_on_plots(document):
    yield from (label.text for label in document.select({"type": Label}))
    yield from (str(getattr(e.label, "value", "")) for e in document.select({"type": LegendItem}))
    for source in document.select({"type": ColumnDataSource}):
        for column in ("text", "label"):
            yield from map(str, source.data.get(column, ()))


def check(view):
    text = " ".join([view.text(), *words_on_plots(view.document)])
    assert view.dashboard.screen and "went wrong" not in text, view.tab.tracker.status
    assert not re.findall(r".{0,40}\b(?:nan|NaN|inf|None(?! [a-z]))\b", text)
    status = view.tab.tracker.status
    is_refused = view.settings.upload and view.settings.start_overlap and NO_SOLUTION in status
    assert view.tab.tracker.state == "done" or "This server allows" in status or is_refused
    for source in view.document.select({"type": ColumnDataSource}):
        assert min(source.data.get("t", ()), default=0) >= 0
    assert disagreements(view) == []
    return check_claims(view)


@pytest.mark.parametrize("chosen", VIEWS, ids=lambda view: "-".join(view.values()))
@settings(
    max_examples=EXAMPLES + 1,  # the first draw is the smallest of everything
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
@given(values=SETTINGS, clauses=FORMULAS)
@pytest.mark.slow
def test_any_settings(open_view, chosen, values, clauses):
    view = open_view(encode_query(values | chosen), settle=False)
    assert view.tab.notices.text == ""
    if clauses:
        view.settings.upload = upload_of(clauses)
    check(view.settle())


@pytest.mark.parametrize(
    "query",
    [
        "n=100&instances=8",
        "screen=why&n=300&alpha_r=4.5&dt=0.3",
        "screen=why&n=200&alpha_r=4.3&dt=0.3",
        "screen=why&n=300&dt=0.42",
        "screen=why&question=sizes&dt=0.6",
        "screen=trajectory&n=30&show=slice",
    ],
)
def test_views_that_make_claims(open_view, query):
    assert check(open_view(query)) > 0


def test_a_formula_that_most_trials_always_solve_has_no_transition(open_view):
    view = open_view("", settle=False)
    view.settings.upload = upload_of([[1, 2, 3], [-1, 2, 4], [-2, 3, 5], [1, -4, -5], [-3, 4, 5]])
    check(view.settle())
    assert "Δtc" not in view.text(view.card("basin"))


def test_an_upload_is_refused_a_start_overlap_until_that_is_undone(open_view):
    view = open_view("screen=why&start_overlap=0.2&max_steps=300", settle=False)
    view.settings.upload = upload_of([[5, -1, 2, 3], [2, 5, -3]])
    check(view.settle())
    assert NO_SOLUTION in view.tab.tracker.status
    check(view.press("start overlap m₀ = 0.2 ×").settle())
    assert view.tab.tracker.state == "done"
