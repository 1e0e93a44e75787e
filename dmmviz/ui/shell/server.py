"""`dmmviz serve`: the page of app.py, from any folder."""

import asyncio
import signal
from collections.abc import Sequence
from functools import partial

import panel as pn
from bokeh.application.handlers import FunctionHandler
from panel.io.application import Application

from dmmviz.sat.text_input import MEGABYTE
from dmmviz.ui.shell.compression import compress
from dmmviz.ui.shell.origins import admit_only, own_hosts, with_port
from dmmviz.ui.shell.page import open_page
from dmmviz.ui.state.host import Host
from dmmviz.ui.state.tuning import tune_process


def _interrupted() -> asyncio.Event:
    """Replaces Panel's handler of Ctrl-C, which stops the loop under `asyncio.run`."""
    loop, event = asyncio.get_running_loop(), asyncio.Event()
    try:
        loop.add_signal_handler(signal.SIGINT, event.set)
    except NotImplementedError:  # on Windows
        signal.signal(signal.SIGINT, lambda *_: loop.call_soon_threadsafe(event.set))
    return event


def serve(host: Host, address: str, port: int, more_hosts: Sequence[str]) -> None:
    """Until Ctrl-C. `more_hosts` come from `host_of`. Raise OSError if it cannot listen."""
    tune_process()
    page = Application(FunctionHandler(partial(open_page, host)))

    async def run() -> None:
        server = pn.serve(
            {"/": page, "/app": page},  # `panel serve` makes links to /app
            address=address,
            port=port,
            # An upload travels as base64.
            websocket_max_message_size=(2 * host.limits.max_upload_mb + 5) * MEGABYTE,
            start=False,
            show=False,
            verbose=False,
        )
        admit_only(server._tornado, address, port, more_hosts)
        compress(server._tornado)
        server.start()
        stop = _interrupted()
        shown = next(name for name in (*more_hosts, *own_hosts(address)) if "*" not in name)
        print(f"dmmviz is at http://{with_port(shown, port)}/", flush=True)
        await stop.wait()

    asyncio.run(run())
