"""One browser tab: its settings, its notices and downloads, and the clock that draws its work.

The clock ticks only while something is under way, so an idle tab costs nothing.
"""

import asyncio
import random
from collections.abc import Callable, Generator, Iterable
from html import escape
from typing import Any

from bokeh.document import Document
from bokeh.model import Model
from bokeh.models import CustomJS, Div, InlineStyleSheet
from panel.io import unlocked
from panel.io.state import set_curdoc

from dmmviz.resources import page_files
from dmmviz.runtime.jobs import Job
from dmmviz.ui.framework.state.host import Host
from dmmviz.ui.framework.state.job_tracker import JobTracker, describe_failure
from dmmviz.ui.framework.state.messages import DownloadMessage
from dmmviz.ui.framework.state.parameters import watch
from dmmviz.ui.framework.state.settings import Settings
from dmmviz.ui.framework.state.solo import Solo

_WIDGET_CSS = page_files("widgets.css", "screens/*.css", "solo-widgets.css")
# All tabs draw on one event loop, so each draws less often when many are busy.
_TICK_MS, _TICK_MS_PER_OTHER_TAB = 100, 100


class _OwnWork:
    """Work for one tab alone, which the job cache neither shares nor keeps."""

    def __init__(self, slices: Generator[Any, None, Any], memory: int) -> None:
        self._slices = slices
        self.memory = memory

    def slices(self) -> Generator[Any, None, Any]:
        return self._slices


class Tab:
    def __init__(self, host: Host, document: Document) -> None:
        self.host = host
        self.document = document
        self.settings = Settings()
        self.solo = Solo()
        self.tracker = JobTracker(host.jobs, self.wake)
        self.stylesheet = InlineStyleSheet(css=_WIDGET_CSS)
        self.notices = Div(
            css_classes=["notices"], stylesheets=[self.stylesheet], disable_math=True
        )
        self._notice_count = 0
        self.downloads = DownloadMessage(name="download")
        self.downloads.js_on_change("text", CustomJS(code="dmmviz.receiveDownload(cb_obj)"))
        self._ticking = False
        self._interval_ms = 0
        document.on_session_destroyed(lambda _: self.close())

    def handler(self, action: Callable[..., Any]) -> Callable[..., None]:
        """Wrap a callback, so that its changes go out together and its errors become notices.

        Bokeh would send each change alone, and let other tabs go in between.
        """

        def handle(*arguments: Any) -> None:
            with set_curdoc(self.document), unlocked():
                try:
                    action(*arguments)
                except Exception as error:
                    self.notify(describe_failure(error))

        return handle

    def listen(self, model: Model, attribute: str, react: Callable[[Any], Any]) -> None:
        handle = self.handler(react)
        model.on_change(attribute, lambda attr, old, new: handle(new))

    def notify(self, *messages: str) -> None:
        """Replace the notices. The text is shown as text."""
        self._notice_count += 1  # or the same notice would not come back once dismissed
        lines = "".join(f"<p>{escape(message)}</p>" for message in messages)
        close = '<button aria-label="Dismiss" onclick="this.parentNode.remove()">×</button>'
        box = f'<div class="notice" role="alert" data-n="{self._notice_count}">{close}{lines}</div>'
        self.notices.text = box if messages else ""

    def download(self, file_name: str, text: str) -> None:
        self.downloads.update(file_name=file_name, text=text)

    def in_background(
        self,
        purpose: str,
        slices: Generator[Any, None, Any],
        then: Callable[[Any], None],
        *,
        memory: int = 0,
        subject: str = "",
    ) -> None:
        """Run on the pool, in place of earlier work of that purpose; `then` gets the result."""
        job = Job([_OwnWork(slices, memory)])

        def deliver(has_ended: bool) -> None:
            if has_ended and job.error:
                self.notify(subject + describe_failure(job.error))
            elif has_ended:
                then(job.latest)

        self.tracker.run_once(purpose, job, self.host.jobs.pool, deliver)

    def build_aside(
        self,
        build: Callable[[], Any],
        mount: Callable[[Any], None],
        failed: Callable[[str], None] | None = None,
    ) -> None:
        """Make many models in a thread, one tab at a time, so that other tabs stay live.

        Bokeh holds this tab's lock all the while, so its settings cannot change under `build`.
        """

        def mount_at_once(built: Any) -> None:
            with self.document.models.freeze():
                mount(built)

        async def take_turn() -> None:
            async with self.host.turn_to_build:
                if self.is_gone():
                    return
                try:
                    self.handler(mount_at_once)(await asyncio.to_thread(build))
                except Exception as error:
                    self.handler(failed or self.notify)(describe_failure(error))

        self.document.add_next_tick_callback(take_turn)

    def watch(self, names: Iterable[str], react: Callable[[], Any]) -> None:
        """Call `react` now, and whenever one of these settings changes."""
        watch(self.settings, names, react)

    def wake(self) -> None:
        """Start the clock. Its first ticks come quickly, however busy the server is."""
        self._interval_ms = _TICK_MS // 3
        if not self._ticking:
            self._ticking = True
            self._schedule()

    def _schedule(self) -> None:
        busy = self.host.busy_tabs
        busy.add(id(self))
        slowest = _TICK_MS + _TICK_MS_PER_OTHER_TAB * (len(busy) - 1)
        self._interval_ms = min(self._interval_ms * 3 // 2, slowest)
        # Uneven, or tabs that began together would go on drawing in one long burst.
        delay_ms = round(self._interval_ms * random.uniform(0.6, 1.4))
        self.document.add_timeout_callback(self.handler(self._tick), delay_ms)

    def is_gone(self) -> bool:
        """Whether the browser has left. Bokeh's hook for that fires many seconds later."""
        session = getattr(self.document.session_context, "session", None)
        return session is not None and not session.connection_count

    def _tick(self) -> None:
        again = False
        try:
            if self.is_gone():
                self.close()
                return
            again = self.tracker.tick()
        except Exception:
            self.tracker.close()
            raise
        finally:
            self._ticking = again
            if again:
                self._schedule()
            else:
                self.host.busy_tabs.discard(id(self))

    def close(self) -> None:
        """Stop all work of this tab."""
        self.host.busy_tabs.discard(id(self))
        self.tracker.close()
