import http.client
import re
import signal
import socket
import subprocess
import sys

import pytest
from bokeh.util.token import get_token_payload

from dmmviz.settings import SettingError
from dmmviz.ui.server.origins import host_of, public_url

# The event loops of Windows take no signal handlers.
SERVE_AS_ON_WINDOWS = """
import asyncio, sys
from unittest.mock import patch
from dmmviz.cli import main
with patch.object(asyncio.SelectorEventLoop, "add_signal_handler", side_effect=NotImplementedError):
    sys.exit(main(["serve", *sys.argv[1:]]))
"""
ALLOWED = ["Teacher-Laptop.test", "https://course.test/dmm/", "2001:DB8:0::1", "proxy.test:8080"]
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Extensions": "permessage-deflate",
}


@pytest.fixture(scope="module")
def port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture(scope="module")
def server(port):
    flags = [f"--port={port}", *(f"--allow-host={name}" for name in ALLOWED)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", SERVE_AS_ON_WINDOWS, *flags], **pipes) as process:
        try:
            assert process.stdout.readline() == f"dmmviz is at http://teacher-laptop.test:{port}/\n"
            yield process
        finally:
            process.kill()


def get(port, path, headers):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    connection.request("GET", path, headers=headers)
    return connection.getresponse()


@pytest.mark.parametrize("behind_a_proxy", [False, True])
@pytest.mark.parametrize(
    ("origin", "status"),
    [
        ("http://localhost:{port}", 101),
        ("http://127.0.0.1:{port}", 101),
        ("http://teacher-laptop.test:{port}", 101),
        ("https://course.test", 101),
        ("http://[2001:db8::1]:{port}", 101),
        ("http://[2001:db8::1]", 101),
        ("http://proxy.test:8080", 101),
        ("http://proxy.test:{port}", 403),
        ("http://teacher-laptop.test:8888", 403),
        ("https://course.test:8443", 403),
        ("http://[2001:db8::1]:8888", 403),
        ("http://other.test:{port}", 403),
        ("http://[2001:db8::2]:{port}", 403),
        ("http://localhost", 403),
    ],
)
def test_only_pages_under_allowed_names_connect(server, port, origin, status, behind_a_proxy):
    origin = origin.format(port=port)
    host = "upstream.test" if behind_a_proxy else origin.partition("//")[2]
    headers = UPGRADE | {"Host": host, "Origin": origin}
    assert [get(port, path, headers).status for path in ("/ws", "/app/ws")] == [status, status]


def test_the_page_holds_no_cookie_and_no_credential(server, port):
    private = {"Cookie": "login=secret", "Authorization": "Basic c2VjcmV0", "User-Agent": "Mobi"}
    page = get(port, "/?n=50", private).read().decode()
    payload = get_token_payload(re.search(r'"token": ?"([^"]+)"', page)[1])
    assert (payload["headers"], payload["cookies"]) == ({"User-Agent": "Mobi"}, {})
    assert payload["arguments"] == {"n": [b"50"]}


def test_messages_are_compressed(server, port):
    assert "deflate" in get(port, "/ws", UPGRADE).headers["Sec-WebSocket-Extensions"]


def test_a_client_that_cannot_unpack_gets_plain_scripts(server, port):
    assert b"Bokeh" in get(port, "/static/js/bokeh.min.js", {}).read()[:2000]


def test_ctrl_c_ends_the_server_quietly_without_signal_handlers_in_the_loop(server):
    server.send_signal(signal.SIGINT)
    errors = server.communicate(timeout=60)[1]
    assert server.returncode == 0 and "Event loop stopped" not in errors


@pytest.mark.parametrize(
    ("text", "host"),
    [
        (" HTTPS://Course.test:443/app?n=5", "course.test"),
        ("http://[::1]:5006/", "[::1]:5006"),
        ("hörsaal.test", "xn--hrsaal-wxa.test"),
        ("*.school.test", "*.school.test"),
    ],
)
def test_a_host_is_written_as_browsers_write_it(text, host):
    assert host_of(text) == host


@pytest.mark.parametrize("text", ["", "a b", "a:b", "a:0", "a:70000", "a..b", "[x]", "ftp://a"])
def test_what_is_no_host_is_refused(text):
    with pytest.raises(SettingError, match="must be a name"):
        host_of(text)


def test_a_bad_host_gets_one_line(dmmviz):
    status, _, errors = dmmviz("serve", "--allow-host", "laptop:port")
    assert status == 2 and errors.count("\n") == 1 and "--allow-host must be" in errors


@pytest.mark.parametrize(
    ("address", "allowed", "url"),
    [
        *((address, [], "http://localhost:5006/") for address in ("127.0.0.1", "0.0.0.0", "::")),
        ("::1", [], "http://[::1]:5006/"),
        ("192.0.2.7", ["*.school.test"], "http://192.0.2.7:5006/"),
        ("::", ["2001:DB8::1"], "http://[2001:db8::1]:5006/"),
        ("::", ["http://laptop.test"], "http://laptop.test:5006/"),
        ("::", ["http://proxy.test:80"], "http://proxy.test/"),
        ("::", ["HTTPS://Course.test/DMM/"], "https://course.test/DMM/"),
        ("::", ["https://course.test:8443"], "https://course.test:8443/"),
        ("::", ["course.test/dmm/"], "http://course.test/dmm/"),
    ],
)
def test_the_address_to_tell_the_user_is_one_that_works(address, allowed, url):
    assert public_url(address, 5006, allowed) == url
