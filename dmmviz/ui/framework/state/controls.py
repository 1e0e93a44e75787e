"""The declaration of every setting of the page. The names are the keys of a link."""

import re
from dataclasses import replace
from functools import partial
from typing import Any
from urllib.parse import quote, unquote

from dmmviz.experiments.recordings.plane import HALF_WIDTH
from dmmviz.percolation.cluster import DEPTH
from dmmviz.settings import Range, Setting, SettingError, as_text, declared
from dmmviz.trials.problem import Planted
from dmmviz.trials.setup import DT, INDEX, SETTINGS
from dmmviz.ui.framework.state.parameters import TextSetting
from dmmviz.ui.framework.state.typed_machine import tidy_rule, tidy_tableau
from dmmviz.ui.framework.state.views import SCREENS, labels_of

PLANTING = tuple(declared(Planted))  # the settings that an uploaded formula replaces
OF_A_SWEEP = (*SETTINGS, "rule", "tableau")
UPLOAD_NUMBER = Setting("Upload", span=Range(1, 10**6, whole=True), name="upload")
_CURVE_KEYS = {
    "upload": UPLOAD_NUMBER,
    "colour": Setting("Colour", span=Range(1, 4, whole=True), name="colour"),
}
_INTEGRATORS = SETTINGS["integrator"].options or {}
_CHECKS = {
    "when": "1. When do failures happen?",
    "jump": "2. Does it change smoothly?",
    "fit": "3. Does the fit prove anything?",
}
_POSITION = Range(-HALF_WIDTH, HALF_WIDTH)
_PAGE_DEFAULTS = {"n": 300, "dt": 0.42, "instances": None, "starts": None}
_named = partial(Setting, is_always_named=True)


def _sections_of(screen: str, default: str) -> Setting:
    return Setting("Section", options=labels_of(SCREENS[screen].sections), default=default)


def curve_values(curve: str) -> dict[str, Any]:
    """The settings of an entry of `compare`, such as "n:1000 integrator:rk4".

    An uploaded formula is named by its number, and typed equations or a tableau are %-encoded.
    `colour` keeps a curve's look when an earlier one is removed.
    """
    values = {}
    # A + between two settings is a space that was encoded twice.
    for pair in re.sub(r"\+(?=\w+:)", " ", curve).split():
        name, _, text = pair.partition(":")
        if name not in (*OF_A_SWEEP, *_CURVE_KEYS):
            raise SettingError("compare", f"names {name!r:.40}, which is no setting of a sweep")
        try:
            values[name] = (_CURVE_KEYS.get(name) or CONTROLS[name]).parse(unquote(text))
        except SettingError as error:
            raise SettingError("compare", f"has a curve whose {error}") from error
    return values


def curve_text(values: dict[str, Any]) -> str:
    """Write settings as an entry of `compare`: N, the integrator, and any that are not default."""
    upload = values.get("upload")
    pairs = [f"upload:{upload}"] if upload else []
    for name in OF_A_SWEEP:
        value = values.get(name, CONTROLS[name].default)
        is_named = value != CONTROLS[name].default or name in ("n", "integrator")
        if is_named and not (upload and name in PLANTING):
            pairs.append(f"{name}:{quote(as_text(value), safe='')}")
    if "colour" in values:
        pairs.append(f"colour:{values['colour']}")
    return " ".join(pairs)


# The settings that decide what a screen computes, beside those of a setup. The keys are a link's.
_WORK = {
    "instance": Setting(
        "Instance", "Which random formula.", INDEX, phrase="formula number {}", default=0
    ),
    "start": Setting(
        "Start", "Which random first voltages.", INDEX, phrase="start number {}", default=0
    ),
    "dt_left": Setting(
        "Δt, first run",
        "On auto, we look for one that solves.",
        DT.span,
        phrase="first Δt = {}",
        default=None,
    ),
    "dt_right": Setting(
        "Δt, second run",
        "On auto, we look for one that gets stuck.",
        DT.span,
        phrase="second Δt = {}",
        default=None,
    ),
    "x": Setting(
        "Position x",
        "In the plane of starts, across.",
        _POSITION,
        phrase="start moved by x = {}",
        default=0,
    ),
    "y": Setting(
        "Position y",
        "In the plane of starts, up.",
        _POSITION,
        phrase="start moved by y = {}",
        default=0,
    ),
    "detail": _sections_of("trajectory", "runs"),
    "question": _sections_of("why", "breaks"),
    "race": Setting(
        "Live race at N", "", SETTINGS["n"].span, phrase="a live race at N = {}", default=None
    ),
    "section": _sections_of("scaling", "transition"),
    "integrators": Setting(
        "Integrators",
        "Which ones to compare.",
        options=_INTEGRATORS,
        most=99,
        phrase="only {}",
        default=list(_INTEGRATORS),
    ),
    "sizes": Setting(
        "Live sizes", "", SETTINGS["n"].span, most=8, phrase="live sizes N = {}", default=[]
    ),
    "study_machine": TextSetting("Machine of the study", phrase="{}", default=""),
    "compare": TextSetting(
        "Compared curves",
        'Sweeps to draw beside the present one, each like "n:1000 integrator:rk4".',
        most=4,
        tidy=lambda text: curve_text(curve_values(text)),
        default=[],
    ),
    "topic": _sections_of("percolation", "cone"),
    "check": Setting("Question", options=_CHECKS, default="when"),
    "cluster": _named(
        "Cluster", "Which random lattice.", INDEX, phrase="cluster number {}", default=0
    ),
    "path_dt": _named(
        "Time step Δt",
        "For all three runs of the path.",
        Range(0.02, 0.5),
        symbol="Δt",
        slider=Range(0.02, 0.5),
        default=0.1,
    ),
    "rule": TextSetting("Equations", tidy=tidy_rule, default=""),
    "tableau": TextSetting("Tableau", tidy=tidy_tableau, phrase="tableau {}", default=""),
}
# The settings that change only what is drawn.
_LOOKS = {
    "dimension": Setting(
        "Bonds per site D",
        "Unset, it follows the fit.",
        Range(10, 100_000),
        symbol="D",
        stops=(10, 30, 100, 300, 1000, 10_000),
        default=None,
    ),
    "axis": Setting(
        "Axis",
        options={"p": "Against p", "delta": "Against δ", "dt": "Against Δt"},
        phrase="axis: {}",
        default="p",
    ),
    "fit": Setting("Fit", "Fit the percolation model to each sweep.", default=False),
    "p": _named(
        "Chance p of an open bond",
        "In the model, it falls as Δt grows.",
        Range(0, 1),
        symbol="p",
        stops=tuple(step / 20 for step in range(21)),
        default=0.7,
    ),
    "levels": _named(
        "Levels T",
        "Steps from the top to the tip.",
        Range(2, 12, whole=True),
        phrase="{} levels",
        default=8,
    ),
    "cone": _named("Cone", "", SETTINGS["seed"].span, phrase="cone number {}", default=0),
    "depth": _named(
        "Levels drawn",
        "Up to 30, single bonds are drawn.",
        Range(10, DEPTH, whole=True),
        phrase="{} levels",
        stops=(30, 200, 1000),
        default=DEPTH,
    ),
    "known": Setting("Show the threshold", phrase="threshold line {}", default=False),
    "collapse_threshold": _named(
        "Threshold",
        "It is taken away from each Δt.",
        Range(-10, 10),
        slider=Range(-0.1, 0.6),
        step=0.002,
        stops=(0, 0.1, 0.15, 0.18, 0.209, 0.23, 0.26),
        default=0,
    ),
    "collapse_exponent": _named(
        "Exponent",
        "The rest is stretched by N to this power.",
        Range(-4, 4),
        slider=Range(0, 0.6),
        step=0.002,
        stops=(0, 0.1, 0.2, 0.25, 0.298, 0.35, 0.4),
        default=0,
    ),
    "chain_dimension": _named(
        "Dimension D",
        "For the approximations.",
        Range(10, 1000, whole=True),
        symbol="D",
        default=20,
    ),
    "poisson_mean": _named(
        "Poisson mean x", "The paper shows 50.", Range(2, 200), symbol="x", default=50
    ),
    "puzzle_dt": _named(
        "Time step Δt",
        "For the machine on the small puzzle.",
        Range(0.02, 2),
        symbol="Δt",
        default=0.1,
    ),
    "toy_dt": _named(
        "Toy step Δt",
        "Ghosts appear as it grows.",
        Range(0.1, 3.2),
        phrase="toy Δt = {}",
        step=0.05,
        default=2.4,
    ),
    "tour": TextSetting("Tour step", default=""),
}

_SCREEN = Setting("Screen", options=labels_of(SCREENS), default="explore")
WORK = ("screen", *SETTINGS, "dt", *_WORK)
CONTROLS = {
    name: replace(setting, name=name, default=_PAGE_DEFAULTS.get(name, setting.default))
    for name, setting in ({"screen": _SCREEN} | SETTINGS | {"dt": DT} | _WORK | _LOOKS).items()
}
# What a visit with no link starts from. A link that lacks these keys takes their defaults.
FIRST_VISIT = {"fit": True, "topic": "cluster"}
