"""The screens, by the value of the setting `screen`."""

from dmmviz.ui.screens.explore.screen import ExploreScreen
from dmmviz.ui.screens.percolation.screen import PercolationScreen
from dmmviz.ui.screens.scaling.screen import ScalingScreen
from dmmviz.ui.screens.screen import Screen
from dmmviz.ui.screens.trajectory.screen import TrajectoryScreen
from dmmviz.ui.screens.why.screen import WhyScreen

SCREENS: dict[str, type[Screen]] = {
    "explore": ExploreScreen,
    "trajectory": TrajectoryScreen,
    "why": WhyScreen,
    "scaling": ScalingScreen,
    "percolation": PercolationScreen,
}
