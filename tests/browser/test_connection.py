"""What the page says when its WebSocket does not open."""

import contextlib
import select
import socket
import socketserver
import threading
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

CANNOT_CONNECT = "This page cannot connect to its server."


@pytest.fixture(scope="module")
def listener():
    """The proxy's socket. It comes first, since the host must allow its port."""
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), None) as listener:
        listener.daemon_threads = True
        yield listener


@pytest.fixture(scope="module")
def host(start_server, listener):
    name = f"127.0.0.1:{listener.server_address[1]}"
    return start_server("-m", "dmmviz", "serve", "--allow-host", name)


@pytest.fixture
def page(browser):
    with browser.new_context() as context:
        yield context.new_page()


@pytest.fixture
def proxy(host, listener):
    """Forwards to the host. `intercept` sees each request first, and may delay or answer it."""
    proxy = SimpleNamespace(intercept=lambda request: None, released=threading.Event())

    class Forwarder(socketserver.BaseRequestHandler):
        def handle(self):
            browser, server = self.request, socket.create_connection(("127.0.0.1", host.port))
            with server, contextlib.suppress(OSError):
                while data := (source := select.select([browser, server], [], [])[0][0]).recv(
                    2**16
                ):
                    if source is browser and (answer := proxy.intercept(data)):
                        return browser.sendall(answer)
                    (server if source is browser else browser).sendall(data)
            return None

    listener.RequestHandlerClass = Forwarder
    threading.Thread(target=listener.serve_forever, args=[0.05]).start()
    proxy.url = f"http://127.0.0.1:{listener.server_address[1]}/"
    yield proxy
    proxy.released.set()
    listener.shutdown()


def is_upgrade(request):
    return b"Upgrade: websocket" in request


def says_it_cannot_connect(page, advice):
    expect(page.get_by_role("alert")).to_contain_text(CANNOT_CONNECT)
    expect(page.get_by_role("alert")).to_contain_text(advice)
    for promise in ("It comes alive", "Loading"):
        expect(page.get_by_text(promise)).to_be_hidden()


def test_an_unlisted_name_is_named_on_the_page_and_in_the_log(host, page):
    name = f"unlisted.localhost:{host.port}"  # Chromium itself resolves it to loopback
    page.goto(f"http://{name}/")
    says_it_cannot_connect(page, f"allow the name {name}")
    assert f"refused a page at '{name}'; --allow-host" in host.log.read_text()


def test_a_sandboxed_frame_is_told_what_it_lacks(host, page):
    for sandbox in ("allow-scripts", ""):
        page.goto(f"http://127.0.0.1:{host.port}/metadata")
        frame = f'<iframe sandbox="{sandbox}" src="/?show=plateau"></iframe>'
        page.evaluate("(html) => (document.body.innerHTML = html)", frame)
        alert = page.frame_locator("iframe").get_by_role("alert")
        expect(alert).to_be_visible()
        assert "allow-same-origin" in alert.inner_text()
    assert "as in a sandboxed frame; add allow-same-origin" in host.log.read_text()


@pytest.mark.parametrize(
    ("refused", "advice"),
    [(b"Upgrade: websocket", "let WebSockets through"), (b"GET /static/", "scripts did not load")],
)
def test_a_proxy_that_refuses_part_of_the_page(proxy, page, refused, advice):
    refusal = b"HTTP/1.1 404 Not Found\r\nConnection: close\r\nContent-Length: 0\r\n\r\n"
    proxy.intercept = lambda request: refused in request and refusal
    page.goto(proxy.url)
    says_it_cannot_connect(page, advice)


def test_a_silent_socket_is_reported_until_it_opens_after_all(proxy, page):
    proxy.intercept = lambda request: is_upgrade(request) and not proxy.released.wait()
    page.goto(proxy.url)
    says_it_cannot_connect(page, "let WebSockets through")
    proxy.released.set()
    page.wait_for_selector("body.ready")
    expect(page.get_by_text(CANNOT_CONNECT)).to_be_hidden()


def test_a_server_that_is_slow_at_everything_is_waited_for(proxy, page):
    probes = []

    def delay(request):
        if is_upgrade(request):
            proxy.released.wait()
        elif b"/metadata" in request:
            probes.append(request)
            proxy.released.wait(0.6)

    proxy.intercept = delay
    page.goto(proxy.url)
    while len(probes) < 5:  # one more than it takes to give up on a quick server
        assert page.get_by_text(CANNOT_CONNECT).is_hidden()
        page.wait_for_timeout(50)
    expect(page.get_by_text("It comes alive")).to_be_visible()
