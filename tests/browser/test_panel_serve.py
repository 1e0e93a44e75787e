"""`panel serve app.py`, with the options that docs/hosting.md gives for it."""

import http.client
import re
import time

import psutil
import pytest
from bokeh.util.token import check_token_signature, get_token_payload

PANEL_SERVE = "-m", "panel", "serve", "app.py", "--allow-websocket-origin", "hall.test:{port}"
PRIVATE = {"Cookie": "login=secret", "Authorization": "Basic c2VjcmV0", "User-Agent": "Mobi"}
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
    "Sec-WebSocket-Version": "13",
}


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

    for name, status in {"hall.test": 101, "localhost": 101, "other.test": 403}.items():
        host = f"{name}:{server.port}"
        headers = UPGRADE | {"Host": host, "Origin": f"http://{host}"}
        assert get(server, "/app/ws", headers).status == status
    assert "--allow-websocket-origin would admit that name" in server.log.read_text()

    for path in ("/app", "/static/js/bokeh.min.js"):
        assert get(server, path, {"Accept-Encoding": "gzip"}).headers["Content-Encoding"] == "gzip"


@pytest.fixture
def forked(start_server, root, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))  # so that a compile precedes the fork
    server = start_server(*PANEL_SERVE, "--num-procs", "2", "--warm", cwd=root)
    parent = psutil.Process(server.process.pid)
    yield server, parent
    children = parent.children()
    for process in (parent, *children):  # the parent first, or it would replace them
        process.kill()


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
