"""The settings of `dmmviz solve`, shared by the command and the Python call."""

from dataclasses import replace

from dmmviz.settings import Range, Setting
from dmmviz.trials.setup import CONSTANTS, DT, SETTINGS

DEFAULT_SECONDS = 60
TIMEOUT = Setting(
    "Seconds to search",
    f"Unset: {DEFAULT_SECONDS}, or no limit with --max-steps.",
    Range(0.01, 1_000_000),
    name="timeout",
    default=None,
)
SIMPLIFY = Setting(
    "Simplify first", "Off: the machine gets the whole formula.", name="simplify", default=True
)
_BUDGET = replace(SETTINGS["max_steps"], hint="For each of 32 starts.")
# All may be left unset.
CHOICES = {
    setting.name: replace(setting, default=None)
    for setting in (DT, SETTINGS["integrator"], _BUDGET, SETTINGS["seed"], *CONSTANTS.values())
}
