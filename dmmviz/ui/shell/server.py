"""`dmmviz serve`: the page of app.py, from any folder."""

import asyncio
import contextlib
import signal
from collections.abc import Sequence
from functools import partial

import panel as pn
from bokeh.application.handlers import FunctionHandler
from panel.io.application import Application

from dmmviz.sat.text_input import MEGABYTE
from dmmviz.ui.shell.dashboard import open_page
from dmmviz.ui.state.host import Host

_LOOPBACK = ("localhost", "127.0.0.1")


def serve(host: Host, address: str, port: int, more_hosts: Sequence[str]) -> None:
    """Until Ctrl-C. Raise OSError if the port cannot be opened."""
    names = [*_LOOPBACK, *more_hosts, *([] if address in ("0.0.0.0", "::") else [address])]
    origins = [name if ":" in name else f"{name}:{port}" for name in names]

    page = Application(FunctionHandler(partial(open_page, host)))

    async def run() -> None:
        server = pn.serve(
            {"/": page, "/app": page},  # `panel serve` makes links to /app
            address=address,
            port=port,
            websocket_origin=origins + list(more_hosts),
            # An upload travels as base64.
            websocket_max_message_size=(2 * host.limits.max_upload_mb + 5) * MEGABYTE,
            start=False,
            show=False,
            verbose=False,
        )
        server.start()
        shown = more_hosts[0] if more_hosts else "localhost" if address == "127.0.0.1" else address
        print(f"dmmviz is at http://{shown}{'' if ':' in shown else f':{port}'}/", flush=True)
        stop = asyncio.Event()
        with contextlib.suppress(NotImplementedError):  # Windows raises KeyboardInterrupt instead
            asyncio.get_running_loop().add_signal_handler(signal.SIGINT, stop.set)
        await stop.wait()

    asyncio.run(run())
