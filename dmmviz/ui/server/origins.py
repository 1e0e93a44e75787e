"""The names under which browsers may reach the server."""

import ipaddress
import logging
import re
from collections.abc import Collection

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
    r"(?:(?P<scheme>https?)://)?(?P<name>\[[^]]+]|[\w*.-]+)(?::(?P<port>\d{1,5}))?(?P<path>/.*)?",
    re.IGNORECASE,
)

log = logging.getLogger("dmmviz")


def host_of(text: str) -> str:
    """Return the host in a name, address or URL as a browser writes it: NAME or NAME:PORT."""
    host = text.strip().lower()
    is_bare_ipv6 = host.count(":") > 1 and not set("[/") & set(host)
    try:
        if not (match := _HOST.fullmatch(f"[{host}]" if is_bare_ipv6 else host)):
            raise ValueError
        scheme, name, port, _ = match.groups()
        if name.startswith("["):
            name = f"[{ipaddress.IPv6Address(name[1:-1])}]"
        name = name.encode("idna").decode()
        if port and not 0 < int(port) < 2**16:
            raise ValueError
    except ValueError:
        wanted = "a name, an IP address or a URL, such as laptop.local or 192.168.1.5:5006"
        raise SettingError("allow_host", f"must be {wanted}, not {text!r:.60}") from None
    return f"{name}:{int(port)}" if port and port != _DEFAULT_PORTS.get(scheme) else name


def _with_port(host: str, port: int) -> str:
    return host if re.search(r":\d+$", host) else f"{host}:{port}"


def _own_hosts(address: str) -> list[str]:
    """Return the names of a server that listens on `address`, the most useful first."""
    own = [] if address in (*_EVERY_INTERFACE, "127.0.0.1") else [address]
    bracketed = [f"[{name}]" if ":" in name else name.lower() for name in own]
    return [*bracketed, *_LOOPBACK]


def public_url(address: str, port: int, allowed: Collection[str]) -> str:
    """Return the URL to tell the user: that of the first --allow-host, or the server's own."""
    text = next((text for text in allowed if "*" not in host_of(text)), None)
    if text is None:
        return f"http://{_with_port(_own_hosts(address)[0], port)}/"
    parts = match.groupdict() if (match := _HOST.fullmatch(text.strip())) else {}
    scheme, path = (parts.get("scheme") or "http").lower(), parts.get("path") or "/"
    is_proxy = scheme == "https" or path != "/" or parts.get("port")  # so our own port is not in it
    return f"{scheme}://{host_of(text) if is_proxy else _with_port(host_of(text), port)}{path}"


class _ForeignPage(Matcher):
    """Matches a WebSocket request from a page whose host is not allowed, and logs why."""

    def __init__(self, allowed: Collection[str], flag: str) -> None:
        self._allowed = [*allowed, *settings.allowed_ws_origin()]
        self._flag = flag

    def match(self, request: HTTPServerRequest) -> dict[str, object] | None:
        if not (request.path.endswith("/ws") and (origin := request.headers.get("Origin"))):
            return None
        host = origin.partition("://")[2].lower()
        if check_allowlist(host, self._allowed):
            return None
        if host:
            log.warning(
                "dmmviz: refused a page at %.80r; %s would admit that name", host, self._flag
            )
        else:  # browsers send the origin "null"
            log.warning(
                "dmmviz: refused a page that has no host name, as in a sandboxed frame; "
                "add allow-same-origin to the frame's sandbox"
            )
        return {}


def refuse_other_pages(application: BokehTornado, flag: str) -> None:
    """Refuse WebSockets from hosts that the server does not list. The log recommends `flag`.

    From Tornado 6.6 on, Bokeh's own check is skipped whenever Origin equals Host.
    """
    foreign = _ForeignPage(application.websocket_origins, flag)
    application.add_handlers(".*", [Rule(foreign, ErrorHandler, {"status_code": 403})])


def admit_loopback(application: BokehTornado, port: int) -> None:
    """Admit pages under this machine's own names."""
    application.websocket_origins.update(_with_port(name, port) for name in _LOOPBACK)


def admit_only(application: BokehTornado, address: str, port: int, more: Collection[str]) -> None:
    """Admit pages under the server's own names and those of --allow-host, and no others."""
    hosts = [host_of(text) for text in more]
    allowed = {_with_port(host, port) for host in (*_own_hosts(address), *hosts)}
    # A name without a port also stands for a proxy on the standard ports, which Bokeh calls 80.
    # It adds that to all but an IPv6 address, and lets any other bare name match every port.
    allowed |= {host if host.endswith("]") else _with_port(host, 80) for host in hosts}
    # Added here, since Bokeh's option cannot parse an IPv6 address.
    application.websocket_origins.update(allowed)
    refuse_other_pages(application, "--allow-host")
