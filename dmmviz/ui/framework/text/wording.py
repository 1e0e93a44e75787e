"""The page's settings in words."""

from functools import partial
from typing import Any

from dmmviz.plots import labels
from dmmviz.trials.setup import Setup
from dmmviz.ui.framework.state.settings import CONTROLS

word_settings = partial(labels.word_settings, declared=CONTROLS)


def own_machine_of(setup: Setup) -> dict[str, Any]:
    values = {name: setup.values.get(name) for name in ("integrator", "rule")}
    return {"integrator": word_settings(values)} if setup.machine.is_users else {}
