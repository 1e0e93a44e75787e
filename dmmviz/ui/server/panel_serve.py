"""Makes `panel serve app.py` behave like `dmmviz serve`."""

import logging
import time
from functools import cache

from bokeh.document import Document
from bokeh.models import Div
from bokeh.server.tornado import BokehTornado
from bokeh.settings import settings
from bokeh.util.token import generate_jwt_token, get_session_id, get_token_payload
from tornado.httputil import HTTPServerRequest

from dmmviz.ui.bokeh_patches import UntriedVersionError, compress_websockets, guard_every_server
from dmmviz.ui.server.compression import WEBSOCKET_LEVEL, WEBSOCKET_MEM_LEVEL, compress
from dmmviz.ui.server.origins import admit_loopback, refuse_other_pages
from dmmviz.ui.server.server import USED_HEADERS

_REFUSAL = (
    "dmmviz was not tried with {}, so under panel serve it cannot promise to keep cookies out of "
    "the page and other sites away from the server. Use dmmviz serve, or install dmmviz again, "
    "which brings back versions that it was tried with."
)

log = logging.getLogger("dmmviz")
_adapted: set[BokehTornado] = set()


def _without_private_data(token: str) -> str:
    """Return a session's token with no cookie, and only the headers that the page uses."""
    payload = get_token_payload(token)
    seconds_left = payload.pop("session_expiry") - int(time.time())
    headers = {k: v for k, v in payload.get("headers", {}).items() if k in USED_HEADERS}
    return generate_jwt_token(
        get_session_id(token),
        secret_key=settings.secret_key_bytes(),
        signed="." in token,  # a signature follows the dot
        extra_payload=payload | {"headers": headers, "cookies": {}},
        expiration=seconds_left,
    )


def _adapt(application: BokehTornado, request: HTTPServerRequest) -> None:
    if application in _adapted:
        return
    address = request.connection.stream.socket.getsockname()  # type: ignore[union-attr]
    if isinstance(address, tuple):  # and not the path of a Unix socket
        admit_loopback(application, port=address[1])
    refuse_other_pages(application, "--allow-websocket-origin")
    compress(application)
    _adapted.add(application)


@cache
def _patch() -> None:
    guard_every_server(_adapt, _without_private_data)
    compress_websockets(WEBSOCKET_LEVEL, WEBSOCKET_MEM_LEVEL)


def adapt_panel_serve(document: Document) -> bool:
    """Compress, refuse unlisted host names, and keep cookies and credentials out of the page.

    Return whether that could be done. If not, the document and the log say why.
    """
    try:
        _patch()
    except UntriedVersionError as error:
        log.error(refusal := _REFUSAL.format(error))
        document.add_root(Div(text=refusal, render_as_text=True))
        return False
    return True
