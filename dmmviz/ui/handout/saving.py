"""Save as HTML: records a tab's enlarged plots in a thread, and sends the file to its browser."""

import threading
from concurrent.futures import CancelledError, Future

from bokeh.models import CustomJS

from dmmviz.ui.framework.state.job_tracker import describe_failure
from dmmviz.ui.framework.state.messages import SavingMessage
from dmmviz.ui.framework.state.settings import CONTROLS
from dmmviz.ui.framework.state.tab import Tab
from dmmviz.ui.framework.text.links import Link
from dmmviz.ui.handout.making import make_handout
from dmmviz.ui.handout.pages import Page, page_of_link

_POLL_MS = 250
# Recording draws without a pause, so a server makes one file at a time and stays responsive.
_TURN = threading.Lock()


class _Recording:
    """A handout being made in a thread. Its solves obey the host's pool and limits."""

    def __init__(self, tab: Tab, page: Page) -> None:
        self.page, self._host = page, tab.host
        self.fraction_done: float | None = None  # None while it waits for its turn
        self.stopped = threading.Event()
        self.html: Future[str] = Future()
        threading.Thread(target=self._run, name="dmmviz-handout", daemon=True).start()

    def _report(self, fraction_done: float | None) -> None:
        if self.stopped.is_set():
            raise CancelledError
        self.fraction_done = fraction_done

    def _run(self) -> None:
        try:
            while not _TURN.acquire(timeout=_POLL_MS / 1000):
                self._report(None)
            try:
                self.html.set_result(make_handout(self._host, [self.page], self._report))
            finally:
                _TURN.release()
        except Exception as error:
            self.html.set_exception(error)


class HtmlSaver:
    def __init__(self, tab: Tab) -> None:
        self._tab = tab
        self._recording: _Recording | None = None
        self.message = SavingMessage(name="saving")
        for field in ("is_saving", "percent_done"):
            self.message.js_on_change(field, CustomJS(code="dmmviz.showSaving(cb_obj)"))
        tab.listen(self.message, "is_saving", self._begin_or_stop)
        tab.document.on_session_destroyed(lambda _: self._stop())

    def _stop(self) -> None:
        if self._recording:
            self._recording.stopped.set()
        self._recording = None

    def _begin_or_stop(self, is_saving: bool) -> None:
        self._stop()
        self.message.percent_done = None
        if is_saving:
            tab = self._tab
            recording = None
            try:
                page = page_of_link(Link(tab.settings.values, list(tab.solo.plots), [], []))
                page.offers_drivers = True
                recording = self._recording = _Recording(tab, page)
            finally:
                self._poll_soon(recording)

    def _poll_soon(self, recording: _Recording | None) -> None:
        poll = self._tab.handler(lambda: self._poll(recording))
        self._tab.document.add_timeout_callback(poll, _POLL_MS)

    def _poll(self, recording: _Recording | None) -> None:
        if recording is not self._recording:
            return
        if recording and not recording.html.done() and not self._tab.is_gone():
            fraction = recording.fraction_done
            self.message.percent_done = None if fraction is None else int(100 * fraction)
            self._poll_soon(recording)
            return
        self.message.is_saving = False
        if recording and recording.html.done():
            self._deliver(recording)

    def _deliver(self, recording: _Recording) -> None:
        tab, page = self._tab, recording.page
        if error := recording.html.exception():
            tab.notify(f"The plot was not saved. {describe_failure(error)}")
            return
        tab.download(f"dmmviz-{page.link.plots[0]}.html", recording.html.result())
        if labels := ", ".join(CONTROLS[name].label for name in page.left_out):
            tab.notify(f"Saved. To keep the work small, the file has no control for: {labels}.")
