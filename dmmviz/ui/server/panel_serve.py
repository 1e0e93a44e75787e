"""Makes `panel serve app.py` behave like `dmmviz serve`.

That command hands its server to no app, so this wraps two of Bokeh's classes instead.
"""

import time
from functools import cache
from typing import Any

from bokeh.server.session import ServerSession
from bokeh.server.tornado import BokehTornado
from bokeh.settings import settings
from bokeh.util.token import generate_jwt_token, get_session_id, get_token_payload

from dmmviz.ui.server.compression import compress
from dmmviz.ui.server.origins import LOOPBACK, refuse_other_pages
from dmmviz.ui.server.server import USED_HEADERS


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


@cache
def _adapt(application: BokehTornado) -> None:
    compress(application)
    application.websocket_origins.update(LOOPBACK)
    refuse_other_pages(application, "--allow-websocket-origin")


@cache
def adapt_panel_serve() -> None:
    """Compress, refuse unlisted host names, and keep cookies and credentials out of the page."""
    find_handler, token = BokehTornado.find_handler, ServerSession.token.fget

    def adapt_and_find_handler(application: BokehTornado, *arguments: Any, **options: Any) -> Any:
        _adapt(application)
        return find_handler(application, *arguments, **options)

    BokehTornado.find_handler = adapt_and_find_handler
    # Not by the server's options: the first visitor's token is made before app.py first runs.
    ServerSession.token = property(lambda session: _without_private_data(token(session)))
