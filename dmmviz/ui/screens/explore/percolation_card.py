"""The percolation model beside the measurements, and its fit to the user's points."""

from bokeh.models import LayoutDOM

from dmmviz.resources import page_file
from dmmviz.theory.percolation import lowest_valid_p
from dmmviz.ui.screens.explore.model import ExploreModel
from dmmviz.ui.screens.explore.ratio import RatioPlot, shows_invalid_range
from dmmviz.ui.screens.explore.summary import RATIO_TITLE
from dmmviz.ui.state.parameters import watch
from dmmviz.ui.widgets.cards import Card, Rows, columns_to_rows
from dmmviz.ui.widgets.cone_sketch import cone_sketch
from dmmviz.ui.widgets.factory import WidgetFactory
from dmmviz.ui.widgets.glossary import explained

_STORY = (
    "Picture the search as paths down a cone: D routes, or bonds, leave each site. Each is open "
    "with a chance p that falls as Δt grows."
)
_FORMULA = page_file("formula.html")


class PercolationCard:
    def __init__(self, widgets: WidgetFactory, model: ExploreModel) -> None:
        self._widgets, self._model = widgets, model
        self._plot = RatioPlot(model)
        self._fit_button = widgets.button(
            "Fit D to the measured points", self._fit_now, "quiet strong not-in-tour"
        )
        details = widgets.fold("How Δt is turned into p", self._fit_details)
        details.css_classes.append("not-in-tour")
        self._card = Card(
            widgets,
            "percolation",
            RATIO_TITLE,
            self._rows,
            self._plot.figure,
            classes="tall",
            driven_by=("n", "integrator"),
            above=[
                widgets.html("story not-in-tour", cone_sketch() + _STORY),
                widgets.html("formula not-in-tour", _FORMULA),
                widgets.slider("dimension", hint=""),
                details,
            ],
            below=[self._fit_button],
        )
        self.view = self._card.view
        watch(model, ["fitted"], self._describe)
        watch(model.settings, ["dimension", "axis"], self._describe)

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

    def _fit_now(self) -> None:
        if not self._model.fit_now():
            present = self._model.present
            reason = present.sweep.why_no_fit if present else "No trials have ended yet."
            why = reason or "The formula does not describe these points."
            self._widgets.tab.notify(f"The percolation fit needs a measured transition. {why}")

    def _describe(self) -> None:
        fitted, D = self._model.fitted, self._model.settings.dimension
        note = "Green: the model." + " Dots: the measured share of trials solved." * bool(fitted)
        if shows_invalid_range(self._model):
            note += f" Grey: below D·p = {D * lowest_valid_p(D):.2f} the model breaks down."
        self._card.set_note(note)
        self._fit_button.visible = not (fitted and fitted.dimension == D)

    def _rows(self) -> Rows:
        shared: dict[str, float] = {"D": self._model.settings.dimension}
        if fitted := self._model.fitted:
            fit = fitted.fit
            shared |= {"n": fit.n, "fitted_b": fit.b.value, "fitted_D": fit.D.value}
        return columns_to_rows(shared, **self._plot.columns)
