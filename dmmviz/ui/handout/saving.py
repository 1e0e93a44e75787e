"""Save as HTML: records a tab's enlarged plots in a thread, and sends the file to its browser."""

import threading
from concurrent.futures import CancelledError
from functools import partial

from bokeh.models import CustomJS

from dmmviz.runtime.jobs import Job
from dmmviz.runtime.pool import Pool
from dmmviz.ui.framework.state.controls import CONTROLS
from dmmviz.ui.framework.state.host import Host
from dmmviz.ui.framework.state.job_tracker import describe_failure
from dmmviz.ui.framework.state.messages import SavingMessage
from dmmviz.ui.framework.state.tab import Tab
from dmmviz.ui.framework.text.links import Link
from dmmviz.ui.handout.making import make_handout
from dmmviz.ui.handout.pages import HandoutError, Page, page_of_link

# Recording draws without a pause, so a server makes one file at a time and stays responsive.
_TURN = threading.Lock()


class _Recording(Job):
    """A handout being made in a thread of its own. Its solves obey the host's pool and limits."""

    def __init__(self, host: Host, page: Page) -> None:
        super().__init__([])
        self.page, self._host = page, host
        self.percent_done: int | None = None  # None while it waits for its turn
        self._is_stopped = False

    def start(self, pool: Pool, workers: int | None = None) -> None:
        threading.Thread(target=self._run, name="dmmviz-handout", daemon=True).start()

    def stop(self) -> None:
        self._is_stopped = True

    def _report(self, fraction_done: float) -> None:
        if self._is_stopped:
            raise CancelledError
        self.percent_done = int(100 * fraction_done)

    def _run(self) -> None:
        try:
            with _TURN:
                self._report(0)
                self.results[0] = make_handout(self._host, [self.page], self._report)
        except Exception as error:
            self.error = error
        self.ended.set()


class HtmlSaver:
    def __init__(self, tab: Tab) -> None:
        self._tab = tab
        self.message = SavingMessage(name="saving")
        for field in ("is_saving", "percent_done"):
            self.message.js_on_change(field, CustomJS(code="dmmviz.showSaving(cb_obj)"))
        tab.listen(self.message, "is_saving", self._begin_or_stop)

    def _begin_or_stop(self, is_saving: bool) -> None:
        tab = self._tab
        tab.tracker.cancel("saving")
        self.message.percent_done = None
        if not is_saving:
            return
        try:
            page = page_of_link(Link(tab.settings.values, list(tab.solo.plots), [], []))
        except HandoutError:
            # Later, since Bokeh does not send back a change to what the browser just set.
            tab.document.add_next_tick_callback(lambda: self.message.update(is_saving=False))
            raise
        page.offers_drivers = True
        recording = _Recording(tab.host, page)
        tab.tracker.run_once(
            "saving", recording, tab.host.jobs.pool, partial(self._show, recording)
        )

    def _show(self, recording: _Recording, has_ended: bool) -> None:
        self.message.percent_done = recording.percent_done
        if has_ended:
            self.message.is_saving = False
            self._deliver(recording)

    def _deliver(self, recording: _Recording) -> None:
        tab, page = self._tab, recording.page
        if error := recording.error:
            tab.notify(f"The plot was not saved. {describe_failure(error)}")
            return
        tab.download(f"dmmviz-{page.link.plots[0]}.html", recording.latest)
        if labels := ", ".join(CONTROLS[name].label for name in page.left_out):
            tab.notify(f"Saved. To keep the work small, the file has no control for: {labels}.")
