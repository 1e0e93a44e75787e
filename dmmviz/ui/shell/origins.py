"""The names under which browsers may reach the server."""

import ipaddress
import logging
import re
from collections.abc import Collection
from urllib.parse import urlsplit

from bokeh.server.tornado import BokehTornado
from bokeh.server.util import check_allowlist
from bokeh.settings import settings
from tornado.httputil import HTTPServerRequest
from tornado.routing import Matcher, Rule
from tornado.web import ErrorHandler

from dmmviz.settings import SettingError

_LOOPBACK = ("localhost", "127.0.0.1", "[::1]")
_EVERY_INTERFACE = ("", "0.0.0.0", "::")
_DEFAULT_PORTS = {"http": "80", "https": "443"}
_HOST = re.compile(
    r"(?:(?P<scheme>https?)://)?(?P<name>\[[^]]+]|[\w*.-]+)(?::(?P<port>\d{1,5}))?(?:/.*)?"
)

log = logging.getLogger("dmmviz")


def host_of(text: str) -> str:
    """A name, an address or a URL, as a browser writes it: NAME or NAME:PORT."""
    host = text.strip().lower()
    is_bare_ipv6 = host.count(":") > 1 and not set("[/") & set(host)
    try:
        if not (match := _HOST.fullmatch(f"[{host}]" if is_bare_ipv6 else host)):
            raise ValueError
        scheme, name, port = match.groups()
        if name.startswith("["):
            name = f"[{ipaddress.IPv6Address(name[1:-1])}]"
        name = name.encode("idna").decode()
        if port and not 0 < int(port) < 2**16:
            raise ValueError
    except ValueError:
        wanted = "a name, an IP address or a URL, such as laptop.local or 192.168.1.5:5006"
        raise SettingError("allow_host", f"must be {wanted}, not {text!r:.60}") from None
    return f"{name}:{int(port)}" if port and port != _DEFAULT_PORTS.get(scheme) else name


def with_port(host: str, port: int) -> str:
    return host if re.search(r":\d+$", host) else f"{host}:{port}"


def own_hosts(address: str) -> list[str]:
    """Of a server that listens on `address`. The first is the one to tell the user."""
    own = [] if address in (*_EVERY_INTERFACE, "127.0.0.1") else [address]
    bracketed = [f"[{name}]" if ":" in name else name.lower() for name in own]
    return [*bracketed, *_LOOPBACK]


class _ForeignPage(Matcher):
    def __init__(self, allowed: Collection[str]) -> None:
        self._allowed = [*allowed, *settings.allowed_ws_origin()]

    def match(self, request: HTTPServerRequest) -> dict[str, object] | None:
        if not (request.path.endswith("/ws") and (origin := request.headers.get("Origin"))):
            return None
        if check_allowlist(host := urlsplit(origin).netloc.lower(), self._allowed):
            return None
        log.warning("dmmviz: refused a page at %.80r; --allow-host would admit that name", host)
        return {}


def admit_only(application: BokehTornado, address: str, port: int, more: Collection[str]) -> None:
    """From Tornado 6.6 on, Bokeh's own check is skipped whenever Origin equals Host."""
    allowed = {with_port(host, port) for host in (*own_hosts(address), *more)}
    # A name without a port also stands for a proxy on the standard ports, which Bokeh calls 80.
    allowed |= {form for host in more for form in (host, with_port(host, 80))}
    # Added here, since Bokeh's option cannot parse an IPv6 address.
    application.websocket_origins.update(allowed)
    refusal = Rule(_ForeignPage(allowed), ErrorHandler, {"status_code": 403})
    application.add_handlers(".*", [refusal])
