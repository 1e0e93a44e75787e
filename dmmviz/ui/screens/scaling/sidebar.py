"""Controls that say what is stored, choose among it, and add live sizes."""

from collections.abc import Iterable
from functools import partial
from html import escape

from bokeh.models import LayoutDOM, Select

from dmmviz.plots.words import counted
from dmmviz.ui.framework.state.controls import CONTROLS
from dmmviz.ui.framework.state.stored import Choice, Stored
from dmmviz.ui.framework.text.wording import word_settings
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.screens.scaling.selection import is_typed

_MOST_BUTTONS = 4
_NONE = "none of these"


def _labelled(stored: Stored) -> dict[str, Choice]:
    """Name each choice by its α_r, its changed constants, and those that differ between choices."""
    choices = sorted(stored.choices, key=lambda choice: choice["alpha_r"])
    pairs = {pair for choice in choices for pair in choice.items()}
    varied = {name for name, value in pairs if value != choices[0][name]}
    named = [{k: x for k, x in choice.items() if x != ""} for choice in choices]
    return {word_settings(own, also=varied): c for own, c in zip(named, choices, strict=True)}


def _study_menu(widgets: WidgetFactory, study: Stored) -> LayoutDOM:
    """A menu of all that a study holds, which shows the choice that the settings select."""
    choices, settings = _labelled(study), widgets.settings
    menu = widgets.styled(Select, "menu", title="This study holds", name="study")
    machine = widgets.html("hint")  # its name is too long for the closed menu

    def present() -> str:
        values = settings.values.items()
        return next((label for label, c in choices.items() if c.items() <= values), _NONE)

    def show() -> None:
        label = present()
        menu.update(options=[*choices, _NONE] if label == _NONE else [*choices], value=label)
        name = "" if label == _NONE else choices[label]["study_machine"]
        machine.update(text=escape(f"Drawn: {name}."), visible=bool(name))

    def choose(label: str) -> None:
        if label in choices and label != present():
            settings.param.update(study.with_integrators(choices[label]))

    widgets.tab.watch(study.choices[0], show)
    widgets.tab.listen(menu, "value", choose)
    return widgets.box("control", menu, machine)


def what_is_stored(widgets: WidgetFactory) -> LayoutDOM:
    """The screen's introduction, and the menu of a study."""
    stored = widgets.tab.host.stored(in_tour=False)
    name, trials = stored.study_name, sum(result.sweep.trials for result in stored.results)
    origin = f"in <b>{escape(name)}</b>" if name else "with this program's own solver"
    text = (
        "How does the transition move as problems grow? "
        f"From {counted(trials, 'trial')} <b>precomputed</b> {origin}."
    )
    if stored.left_out:
        text += " Its results on your own files are not drawn."
    menus = [_study_menu(widgets, stored)] if name and stored.choices else []
    return widgets.box("stack", widgets.html("lead", text), *menus)


def ratio_slider(widgets: WidgetFactory, precomputed: Iterable[float]) -> LayoutDOM:
    ratios = ", ".join(f"{ratio:g}" for ratio in sorted(set(precomputed)))
    hint = f"Precomputed at {ratios}." if ratios else "Nothing is precomputed."
    return widgets.slider("alpha_r", step=0.1, hint=hint)


def integrator_choice(widgets: WidgetFactory, name: str = "integrators") -> LayoutDOM:
    """The control of our integrators, or a sentence while a tableau takes their place."""
    settings, stored = widgets.settings, widgets.tab.host.stored(in_tour=False)
    control = widgets.control(name)
    sentence = widgets.html("hint", "Your tableau takes the place of our integrators.")

    def show() -> None:
        machine = None if is_typed(settings) else stored.machines.get(settings.study_machine)
        sentence.visible = bool(settings.tableau or (machine and machine.tableau))
        control.visible = not sentence.visible

    widgets.tab.watch(["rule", "tableau", "study_machine"], show)
    return widgets.box("stack", control, sentence)


def live_sizes(widgets: WidgetFactory) -> LayoutDOM:
    settings, most = widgets.settings, CONTROLS["sizes"].most

    def add_size() -> None:
        if len(settings.sizes) >= most:
            widgets.tab.notify(f"There is room for {most} live sizes; remove them first.")
        else:
            settings.sizes = sorted({*settings.sizes, settings.n})

    add, listing = widgets.button("", add_size, "strong"), widgets.html("hint")
    remove = widgets.button("Remove live sizes", lambda: settings.param.update(sizes=[]))

    def show() -> None:
        listed = ", ".join(f"{n:,}" for n in settings.sizes)
        add.label, remove.visible = f"Add N = {settings.n:,} live", bool(listed)
        listing.text = f"Live: N = {listed}." if listed else "Its points join the plots and fits."

    widgets.tab.watch(["n", "sizes"], show)
    size = widgets.slider("n", hint="The size that the button below measures.")
    return widgets.box("stack", size, widgets.button_control("sizes", add, listing, remove))


def ways_on(widgets: WidgetFactory, fewest_sizes: int, stored: Stored | None) -> LayoutDOM:
    """What to do where nothing is stored: add live sizes, or go to some of `stored`."""
    text = f"Add at least {fewest_sizes} live sizes to measure these settings now"
    buttons = []
    if stored:
        for label, choice in list(_labelled(stored).items())[:_MOST_BUTTONS]:
            changes = stored.with_integrators(choice) if stored.study_name else choice
            go = partial(widgets.settings.param.update, changes)
            buttons.append(widgets.button(f"Precomputed at {label}", go, "strong"))
    sentence = widgets.html("", f"{text}, or go to:" if buttons else f"{text}.")
    return widgets.box("row ways-back", sentence, *buttons)
