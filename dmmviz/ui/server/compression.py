"""Send the page, its messages and Bokeh's scripts compressed, as neither Panel nor Bokeh does."""

import gzip
import re
from functools import cache

from bokeh.server.tornado import BokehTornado
from bokeh.settings import settings
from tornado.web import GZipContentEncoding, RequestHandler

WEBSOCKET_LEVEL, WEBSOCKET_MEM_LEVEL = 6, 7
_YEAR_SECONDS = 365 * 24 * 3600


@cache
def _script(name: str, packed: bool) -> bytes:
    plain = (settings.bokehjs_path() / "js" / name).read_bytes()
    return gzip.compress(plain, mtime=0) if packed else plain


class _Script(RequestHandler):
    """Serves a Bokeh script that is packed once, as packing costs more than building the page."""

    def get(self, name: str) -> None:
        packed = "gzip" in self.request.headers.get("Accept-Encoding", "")
        self.set_header("Content-Type", "text/javascript; charset=utf-8")
        if packed:
            self.set_header("Content-Encoding", "gzip")
        if self.get_argument("v", None):  # a hash of the content
            self.set_header("Cache-Control", f"max-age={_YEAR_SECONDS}")
        self.write(_script(name, packed))


def compress(application: BokehTornado) -> None:
    """Turn compression on for this server's pages and scripts."""
    application.add_transform(GZipContentEncoding)
    route = re.escape(application.prefix) + r"/static/js/(bokeh(?:-widgets)?\.min\.js)"
    application.add_handlers(".*", [(route, _Script)])
