"""Cuts the dashboard down to what a page of the handout shows, without changing the dashboard."""

from html import escape

from bokeh.model import Model
from bokeh.models import Column, CustomJS, RadioButtonGroup

from dmmviz.ui.framework.shell.dashboard import Dashboard
from dmmviz.ui.handout.pages import Page
from dmmviz.ui.handout.snapshots import Overrides
from dmmviz.ui.handout.widgets import RecordedWidgets

_HOW_TO_RUN = '<a href="#" onclick="return dmmviz.handout.explain()">Run it live</a>'


class HandoutLayout:
    def __init__(self, dashboard: Dashboard, widgets: RecordedWidgets) -> None:
        self._dashboard, self._widgets = dashboard, widgets
        navigation = widgets.styled(
            RadioButtonGroup, "navigation", name="navigation", labels=["Explore", "Tour"], active=0
        )
        navigation.js_on_change("active", CustomJS(code="dmmviz.handout.navigate(cb_obj)"))
        self.roots = [navigation, dashboard.roots["sidebar"], dashboard.roots["main"]]
        self._origin = widgets.html("status")
        self._invitation = widgets.button(
            "New here? Take the tour", CustomJS(code="dmmviz.handout.beginTour()"), "invite"
        )

    def overrides(self, page: Page, origin: str) -> Overrides:
        """What to record in place of the dashboard's own values, for the present state."""
        dashboard, widgets = self._dashboard, self._widgets
        screen = dashboard.screen
        assert screen
        left_out = widgets.needing_server | {
            *(control for control, name in widgets.setting_of.items() if name not in page.controls),
            *(
                f.view
                for key, f in screen.frames.items()
                if screen.cards[key] not in screen.in_sight
            ),
        }
        overrides: Overrides = {}

        def is_kept(model: Model) -> bool:
            if model in left_out or not (model.visible or model in widgets.opened_in_browser):
                return False
            if not (isinstance(model, Column) and model.children):
                return True
            overrides[model] = {"children": [*filter(is_kept, model.children)]}
            return bool(overrides[model]["children"])

        for part in (dashboard.roots["sidebar"], dashboard.screens):
            is_kept(part)
        text = f'<div data-state="done"><span>{escape(origin)}. {_HOW_TO_RUN}</span></div>'
        beside = [name for name in dashboard.solo.message.controls if name in page.controls]
        invitation = [] if page.link.plots else [self._invitation]
        return overrides | {
            dashboard.roots["main"]: {"children": [dashboard.top, dashboard.screens]},
            dashboard.top: {"children": [self._origin, *invitation]},
            self._origin: {"text": text},
            dashboard.solo.message: {"controls": beside},
            dashboard.page: {"query": "", "place": "", "revision": 0},  # replay.js sets these
        }
