"""One browser tab: its settings, its clock, and its line to the browser.

The clock ticks only while something is under way, so an idle tab costs nothing.
"""

import asyncio
import logging
import random
from collections.abc import Callable, Generator, Iterable
from html import escape
from typing import Any

from bokeh.document import Document
from bokeh.model import Model
from bokeh.models import CustomJS, Div, InlineStyleSheet
from panel.io import unlocked
from panel.io.state import set_curdoc

from dmmviz.resources import page_file
from dmmviz.runtime.jobs import Job
from dmmviz.ui.state.embedding import Embedding
from dmmviz.ui.state.host import Host
from dmmviz.ui.state.settings import Settings

_WIDGET_CSS = "\n".join(map(page_file, ("widgets.css", "screens.css")))
# All tabs draw on one event loop, so each draws less often when many are busy.
_TICK_MS, _TICK_MS_PER_OTHER_TAB = 100, 100

log = logging.getLogger("dmmviz")


class _Chore:
    """Private work, which is neither shared nor kept."""

    def __init__(self, slices: Generator[Any, None, Any], memory: int) -> None:
        self._slices = slices
        self.memory = memory

    def slices(self) -> Generator[Any, None, Any]:
        return self._slices


def describe_failure(error: BaseException) -> str:
    """Our own refusals are ValueErrors worded for the user; anything else is logged too."""
    if isinstance(error, ValueError) and type(error).__module__.startswith("dmmviz"):
        return str(error)
    log.error("work failed", exc_info=error)
    return f"Something went wrong: {str(error) or type(error).__name__}."


class Tab:
    def __init__(self, host: Host, document: Document, *, touch: bool = False) -> None:
        self.host = host
        self.document = document
        self.touch = touch
        self.settings = Settings()
        self.embedding = Embedding()
        self.stylesheet = InlineStyleSheet(css=_WIDGET_CSS)
        self.notices = Div(
            css_classes=["notices"], stylesheets=[self.stylesheet], disable_math=True
        )
        self._notice_count = 0
        self.downloads = Div(visible=False)
        self.downloads.js_on_change("tags", CustomJS(code="dmmviz.receiveDownload(cb_obj)"))
        self.on_tick: Callable[[], bool] = lambda: False  # returns whether to tick again
        self.on_close: Callable[[], None] = lambda: None
        self._chores: dict[str, tuple[Job, Callable[[Any], None], str]] = {}
        self._ticking = False
        self._interval_ms = 0
        document.on_session_destroyed(lambda _: self._close())

    def handler(self, action: Callable[..., Any]) -> Callable[..., None]:
        """Every call from Bokeh comes in through here, so that its changes go out together.

        Bokeh would send each alone, and let other tabs go in between.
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
        self.downloads.tags = [file_name, text]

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
        self.cancel(purpose)
        job = Job([_Chore(slices, memory)])
        self._chores[purpose] = job, then, subject
        job.start(self.host.jobs.pool)
        self.wake()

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
                if self._is_gone():
                    return
                try:
                    self.handler(mount_at_once)(await asyncio.to_thread(build))
                except Exception as error:
                    self.handler(failed or self.notify)(describe_failure(error))

        self.document.add_next_tick_callback(take_turn)

    def cancel(self, purpose: str) -> None:
        if chore := self._chores.pop(purpose, None):
            chore[0].stop()

    def watch(self, names: Iterable[str], react: Callable[[], None]) -> None:
        """Call `react` now, and whenever one of these settings changes."""
        self.settings.param.watch(lambda *_: react(), list(names))
        react()

    def wake(self) -> None:
        """The next ticks come quickly, for first results, however busy the server is."""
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

    def _is_gone(self) -> bool:
        """Known at once, while the hook for a destroyed session fires many seconds later."""
        session = getattr(self.document.session_context, "session", None)
        return session is not None and not session.connection_count

    def _tick(self) -> None:
        again = False
        try:
            if self._is_gone():
                self._close()
                return
            self._collect_chores()
            again = self.on_tick() or bool(self._chores)
        except Exception:
            self.on_close()
            raise
        finally:
            self._ticking = again
            if again:
                self._schedule()
            else:
                self.host.busy_tabs.discard(id(self))

    def _collect_chores(self) -> None:
        for purpose, (job, then, subject) in list(self._chores.items()):
            if job.ended.is_set() and self._chores.get(purpose, [None])[0] is job:
                del self._chores[purpose]
                if job.error:
                    self.notify(subject + describe_failure(job.error))
                else:
                    then(job.latest)

    def _close(self) -> None:
        self.host.busy_tabs.discard(id(self))
        for purpose in list(self._chores):
            self.cancel(purpose)
        self.on_close()
