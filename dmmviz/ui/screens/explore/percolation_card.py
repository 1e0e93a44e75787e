"""The percolation model beside the measurements, and its fit to the user's points."""

from functools import partial

from bokeh.models import LayoutDOM

from dmmviz.percolation.permeability import lowest_valid_p
from dmmviz.resources import page_file
from dmmviz.ui.framework.state.parameters import watch
from dmmviz.ui.framework.widgets.cone_sketch import cone_sketch
from dmmviz.ui.framework.widgets.glossary import explained
from dmmviz.ui.screens.explore.model import ExploreModel
from dmmviz.ui.screens.explore.ratio import RatioPlot, shows_invalid_range
from dmmviz.ui.screens.explore.summary import RATIO_TITLE
from dmmviz.ui.screens.screen import Screen

_STORY = (
    "Picture the search as paths down a cone: D routes, or bonds, leave each site. Each is open "
    "with a chance p that falls as Δt grows."
)
_LINKS = {"cluster": "What is directed percolation?", "test": "Is the analogy true?"}
_FORMULA = page_file("formula.html")


class PercolationCard:
    def __init__(self, screen: Screen, model: ExploreModel) -> None:
        widgets = self._widgets = screen.widgets
        self._model, update = model, model.settings.param.update
        self._fit_button = widgets.button(
            "Fit D to the measured points",
            partial(update, fit=True, dimension=None),
            "quiet strong not-in-tour",
        )
        links = [
            widgets.button(label, partial(update, screen="percolation", topic=topic), "link")
            for topic, label in _LINKS.items()
        ]
        details = widgets.text_fold("How Δt is turned into p", self._fit_details)
        details.css_classes.append("not-in-tour")
        self._card = screen.build_card(
            "percolation",
            RATIO_TITLE,
            RatioPlot(model).figure,
            classes="tall",
            above=[
                widgets.html("story not-in-tour", cone_sketch() + _STORY),
                widgets.html("formula not-in-tour", _FORMULA),
                widgets.slider("dimension", hint="", in_use=(model, "dimension")),
                details,
            ],
            below=[self._fit_button, widgets.box("row links not-in-tour", *links)],
        )
        self.view = self._card.view
        watch(model, ["fitted", "finished", "dimension"], self._describe)
        watch(model.settings, ["dimension", "fit", "axis", "tour"], self._describe)

    def _fit_details(self) -> list[LayoutDOM]:
        result = self._widgets.html("fit-result", name="fit_result")

        def describe() -> None:
            text = (
                "The fit takes δ = D·p − e, the distance from the threshold, as 5·(1/(N·Δt) − b)."
            )
            if fitted := self._model.fitted:
                text += f" It finds <b>b = {fitted.fit.b}</b> and <b>D = {fitted.fit.D}</b>."
            result.text = explained(text)

        watch(self._model, ["fitted"], describe)
        return [result, self._widgets.choice("axis")]

    def _describe(self) -> None:
        model, settings, D = self._model, self._model.settings, self._model.dimension
        note = (
            "Green: the model."
            if settings.tour
            else "Green: the equation, whose erfc makes a step near p = e/D."
        )
        if model.fitted:
            note += " Dots: the measured share of trials solved."
        elif settings.fit and model.finished:
            note += " It is not fitted, since the trials show no transition that it describes."
        if shows_invalid_range(model):
            note += f" Grey: below D·p = {D * lowest_valid_p(D):.2f} the model breaks down."
        self._card.set_note(note)
        self._fit_button.visible = not settings.fit or settings.dimension is not None
