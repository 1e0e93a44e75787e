"""Cuts the dashboard down to what a page of the handout shows, without changing the dashboard.

The chosen cards stay. Whatever would need Python is left out, and each control gives way to one
that moves over recorded values, which assets/handout/replay.js drives.
"""

from collections.abc import Iterator
from html import escape
from typing import Any

from bokeh.model import Model
from bokeh.models import (
    CheckboxButtonGroup,
    CheckboxGroup,
    Column,
    CustomJS,
    LayoutDOM,
    RadioButtonGroup,
    Slider,
    TextInput,
    Toggle,
)

from dmmviz.ui.shell.dashboard import Dashboard
from dmmviz.ui.shell.handout.pages import Page
from dmmviz.ui.shell.handout.snapshots import Overrides
from dmmviz.ui.state.settings import CONTROLS
from dmmviz.ui.widgets.factory import WidgetFactory

_HOW_TO_RUN = '<a href="#" onclick="return dmmviz.handout.explain()">Run it live</a>'


def _is(model: Model, css_class: str) -> bool:
    return css_class in model.css_classes


def _plot_of(model: Model) -> str | None:
    return model.html_attributes.get("data-plot")


def _setting_of(model: Model) -> str | None:
    return model.html_attributes.get("data-setting")


def _needs_python(model: Model) -> bool:
    return bool(model.subscribed_events or any(model._callbacks.values()))


def _descendants(model: Model, *, hidden_too: bool = True) -> Iterator[Model]:
    if hidden_too or model.visible:
        yield model
        for child in model.children if isinstance(model, Column) else ():
            yield from _descendants(child, hidden_too=hidden_too)


class HandoutLayout:
    def __init__(self, dashboard: Dashboard) -> None:
        self._dashboard = dashboard
        widgets = self._widgets = WidgetFactory(dashboard.tab)
        self._roots = {root.name: root for root in dashboard.tab.document.roots}
        navigation = widgets.styled(
            RadioButtonGroup, "navigation", name="navigation", labels=["Explore", "Tour"], active=0
        )
        navigation.js_on_change("active", CustomJS(code="dmmviz.handout.navigate(cb_obj)"))
        self.roots = [navigation, self._roots["sidebar"], self._roots["main"]]
        self._origin = widgets.html("status")
        self._invitation = widgets.button(
            "New here? Take the tour", CustomJS(code="dmmviz.handout.beginTour()"), "invite"
        )
        self._nothing = widgets.html("empty", "These settings give no such plot.")
        self._sidebar = widgets.box("stack")
        self._replacements: dict[tuple[str, Model | None], LayoutDOM] = {}
        self._seen_folds: dict[Model, bool] = {}  # whether each can work without Python
        self._overrides: Overrides = {}
        self._controls: list[str] = []
        self._placed: set[str] = set()

    def _part(self, css_class: str) -> Model:
        return next(box for box in _descendants(self._roots["main"]) if _is(box, css_class))

    def cards(self) -> dict[str, Model]:
        """Return the cards of the screen in view, by name."""
        screens = [screen for screen in self._part("screens").children if screen.visible]
        inside = (model for screen in screens for model in _descendants(screen))
        return {name: model for model in inside if (name := _plot_of(model))}

    def controls_in(self, card: Model) -> list[str]:
        inside = _descendants(card, hidden_too=False)
        return list(dict.fromkeys(filter(None, map(_setting_of, inside))))

    def drivers_of(self, card: Model) -> list[str]:
        """The settings whose controls stand beside this card when it is enlarged."""
        named = card.html_attributes.get("data-driven-by", "").split()
        screen = self._dashboard.screen
        return (
            named
            if named or _is(card, "fixed") or not screen
            else self.controls_in(screen.controls)
        )

    def value_while_unset(self, name: str) -> Any:
        """The value that the live control shows, because the plot uses it; or else None."""
        screen = self._dashboard.screen
        for box in (screen.view, screen.controls) if screen else ():
            for control in _descendants(box):
                if _setting_of(control) == name and (
                    entry := control.select_one({"type": TextInput})
                ):
                    return CONTROLS[name].parse(entry.value)
        return None

    def overrides(self, page: Page, origin: str) -> Overrides:
        """What to record in place of the dashboard's own values, for the present state."""
        self._overrides, self._controls, self._placed = {}, page.controls, set()
        screens, top, plots = self._part("screens"), self._part("top"), page.link.plots
        if plots:
            self._keep_way_to(plots, screens)
            if not self.cards().keys() & plots:
                self._overrides[screens] = {"children": [self._nothing]}
        else:
            in_view = [self._without_python(box) for box in screens.children if box.visible]
            self._overrides[screens] = {"children": in_view}
        sidebar = [self._replacement(name) for name in page.controls if name not in self._placed]
        if not plots and (screen := self._dashboard.screen):
            sidebar[:0] = [part for part in _descendants(screen.controls) if _is(part, "lead")]
        text = f'<div data-state="done"><span>{escape(origin)}. {_HOW_TO_RUN}</span></div>'
        message = self._dashboard.tab.document.get_model_by_name("page")
        return self._overrides | {
            self._roots["main"]: {"children": [top, screens]},
            self._roots["sidebar"]: {"children": [self._sidebar]},
            self._sidebar: {"children": sidebar},
            self._origin: {"text": text},
            top: {"children": [self._origin, *[self._invitation] * (not plots)]},
            message: {"query": "", "place": "", "revision": 0},  # replay.js sets these
        }

    def _keep_way_to(self, plots: list[str], model: Model) -> bool:
        """Return whether this is, or holds, one of these cards or the buttons that play them."""
        if _plot_of(model) or _is(model, "transport"):
            is_wanted = _plot_of(model) in plots if _plot_of(model) else model.visible
            return is_wanted and bool(self._without_python(model))
        if not isinstance(model, Column) or (_is(model, "screen") and not model.visible):
            return False
        kept = [child for child in model.children if self._keep_way_to(plots, child)]
        self._overrides[model] = {"children": kept}
        return bool(kept)

    def _without_python(self, model: Model) -> Model | None:
        """The model to show in this one's place, if any."""
        if name := _setting_of(model):
            if name not in self._controls or not model.visible:
                return None
            self._placed.add(name)
            return self._replacement(name, model)
        if not isinstance(model, Column):
            return None if _needs_python(model) else model
        toggle = next((child for child in model.children if _is(child, "fold")), None)
        if toggle and not self._can_unfold(model, toggle):
            return None
        kept = [part if part is toggle else self._without_python(part) for part in model.children]
        self._overrides[model] = {"children": list(filter(None, kept))}
        if _plot_of(model):
            self._adapt_card(model)
        return model

    def _can_unfold(self, fold: Column, toggle: Toggle) -> bool:
        """Build a fold's content, and let the browser open it. One with plots would need work."""
        if toggle not in self._seen_folds:
            solo, was_open = self._dashboard.tab.solo, toggle.active
            before = solo.unfolded
            toggle.active = True
            self._seen_folds[toggle] = was_open or solo.unfolded == before
            toggle.active = was_open
            (body,) = set(fold.children) - {toggle}
            toggle.js_link("active", body, "visible")
        return self._seen_folds[toggle]

    def _adapt_card(self, card: Model) -> None:
        attributes = dict(card.html_attributes)
        named = attributes.get("data-driven-by", "").split()
        attributes["data-driven-by"] = " ".join(name for name in named if name in self._controls)
        self._overrides[card]["html_attributes"] = attributes

    def _replacement(self, name: str, original: Model | None = None) -> LayoutDOM:
        """A control with the looks of the original, or of the screen's own for that setting."""
        if original is None and (screen := self._dashboard.screen):
            offered = _descendants(screen.controls)
            original = next((part for part in offered if _setting_of(part) == name), None)
        if (name, original) not in self._replacements:
            self._replacements[name, original] = self._recorded_control(name, original)
        return self._replacements[name, original]

    def _recorded_control(self, name: str, original: Model | None) -> LayoutDOM:
        widgets, setting = self._widgets, CONTROLS[name]
        parts = list(_descendants(original)) if original else []

        def recorded(kind: type, classes: str, attribute: str, **options: object) -> LayoutDOM:
            widget = widgets.styled(kind, classes, html_attributes={"data-recorded": name})
            widget.update(**options)
            widget.js_on_change(attribute, CustomJS(code="dmmviz.handout.read(cb_obj)"))
            return widget

        if setting.options:
            kind = CheckboxButtonGroup if setting.most else RadioButtonGroup
            children = [recorded(kind, "choice", "active")]
            if original is None or isinstance(original, Column):
                children.insert(0, widgets.html("label", escape(setting.label)))
        elif setting.span:
            label = next((p.title for p in parts if isinstance(p, TextInput)), setting.label)
            scale = {"start": 0, "end": 1, "step": 1, "value": 0}
            look = {"title": label, "show_value": False, "tooltips": False}
            children = [
                recorded(TextInput, "entry", "value", title=label),
                recorded(Slider, "slider recorded", "value", **scale, **look),
            ]
        else:
            children = [recorded(CheckboxGroup, "switch", "active", labels=[setting.label])]
        hints = [part for part in parts if _is(part, "hint")]
        control = widgets.control_of(name, *children, *hints)
        if isinstance(original, Column):
            control.css_classes = list(original.css_classes)
        return control
