"""`panel serve app.py`, with the options that docs/hosting.md gives for it."""

import http.client
import re
import time

import psutil
import pytest
from bokeh.util.token import check_token_signature, get_token_payload

from ..ui.server.test_server import UPGRADE

PANEL_SERVE = "-m", "panel", "serve", "app.py", "--allow-websocket-origin", "hall.test:{port}"
PRIVATE = {"Cookie": "login=secret", "Authorization": "Basic c2VjcmV0", "User-Agent": "Mobi"}


def get(server, path, headers):
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=120)
    connection.request("GET", path, headers=headers)
    return connection.getresponse()


def test_it_guards_and_compresses_from_its_first_visitor_on(start_server, root, monkeypatch):
    monkeypatch.setenv("BOKEH_SECRET_KEY", key := 44 * "k")
    server = start_server(*PANEL_SERVE, "--session-ids", "signed", cwd=root)
    token = re.search(r'"token": ?"([^"]+)"', get(server, "/app?n=50", PRIVATE).read().decode())[1]
    payload = get_token_payload(token)
    assert (payload["headers"], payload["cookies"]) == ({"User-Agent": "Mobi"}, {})
    assert payload["arguments"] == {"n": [b"50"]} and check_token_signature(token, key, True)

    admitted = [
        f"{name}:{server.port}" for name in ("hall.test", "localhost", "127.0.0.1", "[::1]")
    ]
    refused = [f"other.test:{server.port}", "hall.test:8888", "localhost:8888", "[::1]:8888"]
    for host in (*admitted, *refused):
        status = 101 if host in admitted else 403
        headers = UPGRADE | {"Host": host, "Origin": f"http://{host}"}
        assert get(server, "/app/ws", headers).status == status
    assert "--allow-websocket-origin would admit that name" in server.log.read_text()

    for path in ("/app", "/static/js/bokeh.min.js"):
        assert get(server, path, {"Accept-Encoding": "gzip"}).headers["Content-Encoding"] == "gzip"
    assert "deflate" in get(server, "/app/ws", UPGRADE).headers["Sec-WebSocket-Extensions"]


@pytest.fixture
def forked(start_server, root, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))  # so that a compile precedes the fork
    server = start_server(*PANEL_SERVE, "--num-procs", "2", "--warm", cwd=root)
    yield server, psutil.Process(server.process.pid)
    server.kill()


def test_each_of_several_warmed_processes_solves(forked, open_tab):
    server, parent = forked
    while len(parent.children()) < 2:
        assert server.process.poll() is None
        time.sleep(0.05)
    for resting in parent.children():
        resting.suspend()  # so that the other one must take the tab
        tab = open_tab(server, "n=60&instances=4&starts=4")
        tab.reaches("done")
        assert tab.column("plateau_curves", "ys")
        resting.resume()
    assert "Traceback" not in server.log.read_text()
