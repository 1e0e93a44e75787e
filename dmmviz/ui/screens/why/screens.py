"""The questions of the Why screen, each a small screen of its own."""

from dmmviz.ui.framework.cards.screen import Row, Screen
from dmmviz.ui.framework.widgets.factory import more_settings
from dmmviz.ui.screens.why.cures import AllCures, Cure
from dmmviz.ui.screens.why.edge import Edge
from dmmviz.ui.screens.why.ghosts import Ghosts
from dmmviz.ui.screens.why.load import Load
from dmmviz.ui.screens.why.noise import Noise
from dmmviz.ui.screens.why.order import Order
from dmmviz.ui.screens.why.path import PathError
from dmmviz.ui.screens.why.sizes import Sizes
from dmmviz.ui.screens.why.solve_times import SolveTimes
from dmmviz.ui.screens.why.stuck import StuckVoltages


class WhatBreaks(Screen):
    introduction = "The <b>load</b> is Δt times the mean long memory of the clauses."
    explanation = (
        "While a formula is unsolved, that memory grows, and it multiplies every push. So each "
        "step moves the voltages further than the last."
    )
    controls = (more_settings(),)
    aside = "This cause is our finding. The paper does not name one."
    layout = (Row([Load]),)


class WhySmallSteps(Screen):
    introduction = "The <b>overlap</b> says how well the voltages agree with the hidden solution."
    explanation = (
        "Chance keeps moving it, by about 1/√N, until it is far enough from 0 to lift off. A "
        "larger problem wanders less and so needs longer, and a large step ends the search first."
    )
    controls = (more_settings(),)
    aside = "The paper measures that Δt must shrink. This reason is ours."
    layout = (Row([Sizes]), Row([SolveTimes], when=lambda settings: False))


class BasinEdge(Screen):
    introduction = (
        "Here each trial starts with some of the hidden solution in its voltages. The starts that "
        "lead to the solution are its <b>basin</b>."
    )
    explanation = (
        "A small head start soon fades, and helps little. Past an edge, nearly every trial "
        "solves. At α_r = 8, that edge hardly moves with N, and rises with Δt."
    )
    controls = (more_settings(),)
    aside = "The paper speaks of a shrinking basin. This measurement of it is ours."
    layout = (Row([Edge]),)


class HowWrong(Screen):
    introduction = (
        "The paper says that the errors of the steps destroy the path, and that the machine still "
        "finds the solution. To see that, we compare each integrator with a <b>reference</b>: a "
        "run from the same start, with a tiny step."
    )
    aside = "The claim is the paper's. These measurements are ours."
    layout = (Row([PathError, Order]),)


class Cures(Screen):
    introduction = (
        "Does a step fail because it throws the voltages too far? We shorten any step that would "
        "move a voltage further than a set distance, the <b>reach</b>. This change is ours, not "
        "the paper's."
    )
    controls = AllCures.controls
    layout = (
        Row([Cure]),
        Row([AllCures, Noise], fold="Compare other cures, and a real circuit's noise"),
    )


class HigherOrders(Screen):
    introduction = (
        "A higher order averages slopes from several points, and these can cancel. The step then "
        "rests where the flow does not: at a <b>ghost</b>. The paper predicts ghosts; the plots "
        "are ours."
    )
    layout = (Row([Ghosts, StuckVoltages]),)
