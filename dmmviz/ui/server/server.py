"""`dmmviz serve`: the page of app.py, from any folder."""

import asyncio
import signal
from collections.abc import Sequence
from functools import partial

import panel as pn
from bokeh.application.handlers import FunctionHandler
from panel.io.application import Application

from dmmviz.formulas.text_input import MEGABYTE
from dmmviz.ui.bokeh_patches import application_of
from dmmviz.ui.framework.state.host import Host
from dmmviz.ui.framework.state.tuning import tune_process
from dmmviz.ui.server.compression import WEBSOCKET_LEVEL, WEBSOCKET_MEM_LEVEL, compress
from dmmviz.ui.server.origins import admit_only, public_url
from dmmviz.ui.server.page import open_page

# Bokeh copies a request's headers and cookies into the page, unless it is told which.
USED_HEADERS = ["User-Agent"]


def _interrupted() -> asyncio.Event:
    """Return an event that Ctrl-C sets. Panel's own handler would stop the loop mid-run."""
    loop, event = asyncio.get_running_loop(), asyncio.Event()
    try:
        loop.add_signal_handler(signal.SIGINT, event.set)
    except NotImplementedError:  # on Windows
        signal.signal(signal.SIGINT, lambda *_: loop.call_soon_threadsafe(event.set))
    return event


def serve(host: Host, address: str, port: int, more_hosts: Sequence[str]) -> None:
    """Serve until Ctrl-C, also under the names or URLs in `more_hosts`.

    Raise OSError if the server cannot listen.
    """
    tune_process()
    page = Application(FunctionHandler(partial(open_page, host)))

    async def run() -> None:
        server = pn.serve(
            {"/": page, "/app": page},  # `panel serve` makes links to /app
            address=address,
            port=port,
            # An upload travels as base64.
            websocket_max_message_size=(2 * host.limits.max_upload_mb + 5) * MEGABYTE,
            websocket_compression_level=WEBSOCKET_LEVEL,
            websocket_compression_mem_level=WEBSOCKET_MEM_LEVEL,
            include_headers=USED_HEADERS,
            include_cookies=[],
            start=False,
            show=False,
            verbose=False,
        )
        application = application_of(server)
        admit_only(application, address, port, more_hosts)
        compress(application)
        server.start()
        stop = _interrupted()
        print(f"dmmviz is at {public_url(address, port, more_hosts)}", flush=True)
        await stop.wait()

    asyncio.run(run())
