"""The words around the component's plots: the question and its answer, and the settings in use."""

import contextlib
from collections.abc import Callable, Sequence
from html import escape
from typing import Any

from bokeh.models import Div

from dmmviz.settings import SettingError
from dmmviz.ui.component.controls import text_block
from dmmviz.ui.framework.state.parameters import Watch
from dmmviz.ui.framework.text.wording import own_machine_of, word_settings
from dmmviz.ui.framework.widgets.card_spec import SWEEP, counts_of
from dmmviz.ui.framework.widgets.glossary import subscripts
from dmmviz.ui.screens.explore import summary
from dmmviz.ui.screens.explore.curves import shared_values
from dmmviz.ui.screens.explore.model import ExploreModel

Values = dict[str, Any]


def _values(model: ExploreModel, names: Sequence[str]) -> Values:
    values = {name: getattr(model.settings, name) for name in names}
    setup = model.settings.single_trial_setup()
    return values | own_machine_of(setup) | {"early_stop": setup.sampling.early_stop}


def _sweep_values(model: ExploreModel) -> Values:
    return _values(model, SWEEP) | counts_of(model.settings.setup())


def _plateau_values(model: ExploreModel) -> Values:
    return _values(model, ["dt", *SWEEP]) | counts_of(model.settings.plateau_setup())


def _basin_values(model: ExploreModel) -> Values:
    values = shared_values(model.curves) if model.curves else _sweep_values(model)
    return values | {"dimension": model.dimension if model.fitted else None}


def _ratio_values(model: ExploreModel) -> Values:
    return {"dimension": model.dimension} | (_sweep_values(model) if model.settings.fit else {})


_VALUES = {"plateau": _plateau_values, "basin": _basin_values, "ratio": _ratio_values}
_HEADINGS: dict[str, tuple[str, Callable[[ExploreModel], summary.Summary | None]]] = {
    "plateau": (summary.PLATEAU_TITLE, lambda model: summary.describe_plateau(model.plateau)),
    "basin": (summary.BASIN_TITLE, lambda model: model.present and model.present.summary),
    "ratio": (summary.RATIO_TITLE, lambda model: None),
}


def heading(plot: str, model: ExploreModel, watch: Watch) -> Div:
    block, (title, summarize) = text_block(min_height=36), _HEADINGS[plot]

    def show() -> None:
        found = summarize(model)
        finding, warning = (found.finding, found.warning or "") if found else ("", "")
        block.text = subscripts(f"<b>{escape(title)}</b> {escape(finding)}<br>{escape(warning)}")

    watch(model, ["plateau", "present"], show)
    return block


def caption(plot: str, model: ExploreModel, watch: Watch) -> Div:
    block = text_block("caption", name=f"{plot}_caption")

    def show() -> None:
        words = ""
        with contextlib.suppress(SettingError):  # the status says why nothing is drawn
            words = word_settings(_VALUES[plot](model))
        block.text = escape(words and f"{words}.")

    watch(model, ["present", "compared", "fitted", "dimension"], show)
    watch(model.settings, ["dt", "fit", "own", *SWEEP], show)
    return block
