import contextlib
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import pytest
from playwright.sync_api import expect, sync_playwright

from ..gate import Gate

PATIENCE_MS = 90_000
WATCHING_IMPORTS = {"PYTHONPATH": str(Path(__file__).parents[1] / "import_watch")}
RACING_IMPORT = "Racing import"
_SETUP_SCRIPT = "tests/browser/shared_server.py"
# The headless build comes first, since it needs about a third less CPU time.
_BROWSERS = "chromium-headless-shell", "chromium", "chromium-browser"
_LOOPBACK = ", ".join(f"EXCLUDE {name}" for name in ("127.0.0.1", "localhost", "*.localhost"))
_ONLY_LOOPBACK = f"--host-resolver-rules=MAP * ~NOTFOUND, {_LOOPBACK}"
_COLUMN = """([name, column]) => {
  const values = Bokeh.documents[0].get_model_by_name(name)?.data[column] ?? []
  return Array.from(values, (v) => (typeof v == "object" ? Array.from(v) : v))
}"""
_PLOT = "[...dmmviz.views()].find((view) => view.model.name == name)"
expect.set_options(timeout=PATIENCE_MS)


class Server:
    def __init__(self, arguments, folder, cwd):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.log, self.gate = folder / "server.log", Gate(folder)
        command = [sys.executable, *(str(a).format(port=self.port) for a in arguments)]
        if "panel" in arguments:
            # Bokeh logs a traceback of its own if a ping happens to meet a closing socket.
            command += ["--keep-alive", "0"]
        with open(self.log, "w") as log:
            self.process = subprocess.Popen(
                [*command, "--port", str(self.port), "--address", "127.0.0.1"],
                cwd=cwd,
                env=self.gate.environment | WATCHING_IMPORTS,
                stdout=log,
                stderr=log,
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
        while self.process.poll() is None:
            with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
                return
            time.sleep(0.1)
        raise AssertionError(self.log.read_text())

    def kill(self):
        is_running = self.process.poll() is None
        children = psutil.Process(self.process.pid).children() if is_running else []
        self.process.kill()  # first, or it would replace its children
        self.process.wait()
        for child in children:
            child.kill()


class Tab:
    """A page as a user sees it. `complaints` holds console errors and requests to other hosts."""

    def __init__(self, page, url):
        self.page, self.complaints = page, []
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: self.complaints.append(error.stack))
        page.on(
            "console", lambda m: m.type in ("error", "warning") and self.complaints.append(m.text)
        )
        page.on(
            "request",
            lambda r: (
                r.url.startswith("http")
                and urlsplit(r.url).netloc != urlsplit(url).netloc
                and self.complaints.append(r.url)
            ),
        )
        page.goto(url)
        page.wait_for_selector("body.ready")

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def entry(self, label):
        return self.page.get_by_role("textbox", name=label, exact=True).first

    def type(self, label, text):
        self.entry(label).fill(str(text))
        self.entry(label).press("Enter")

    def sees(self, text):
        expect(self.page.get_by_text(text).locator("visible=true").first).to_be_visible()

    def reaches(self, state):
        self.page.wait_for_selector(f"[data-state={state}]", state="attached")

    def column(self, source, column):
        return self.page.evaluate(_COLUMN, [source, column])

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE_MS / 1000
        while not (result := condition()):
            assert time.monotonic() < deadline, "the page never got there"
            self.page.wait_for_timeout(50)
        return result

    def changes(self, source, column, action):
        """Do something, and return the new plotted data once the run is over."""
        before = self.column(source, column)
        action()
        self.until(lambda: self.column(source, column) not in (before, []))
        self.reaches("done")
        assert self.column(source, column) != before
        return self.column(source, column)

    def on_plot(self, name, expression):
        return self.page.evaluate(
            f"(name) => {{ const plot = {_PLOT}; return {expression} }}", name
        )

    def position(self, plot, x, y):
        """Of a data point, in the window."""
        across = f"plot.el.getBoundingClientRect().left + plot.frame.x_scale.compute({x})"
        down = f"plot.el.getBoundingClientRect().top + plot.frame.y_scale.compute({y})"
        return self.on_plot(plot, f"[{across}, {down}]")

    def drag(self, plot, start, end, pause_ms=0):
        """From one data point to another, with a pause after pressing the button."""
        self.page.mouse.move(*self.position(plot, *start))
        self.page.mouse.down()
        self.page.wait_for_timeout(pause_ms)
        self.page.mouse.move(*self.position(plot, *end), steps=4)
        self.page.mouse.up()

    def download(self, button):
        with self.page.expect_download() as download:
            button.click()
        return Path(download.value.path()).read_bytes()

    def table(self, card):
        """The bytes of a card's CSV."""
        return self.download(self.card(card).get_by_role("button", name="CSV", exact=True))

    def card(self, name):
        self.until(lambda: self.on_plot(f"card_{name}", "plot && (plot.el.dataset.card = name)"))
        return self.page.locator(f"[data-card=card_{name}]")

    def upload(self, name, content):
        chooser = self.page.locator("input[type=file]").locator("visible=true")
        chooser.set_input_files({"name": name, "mimeType": "text/plain", "buffer": content})


def give_up(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


# Not for the session: while Playwright runs, no other test can start an event loop.
@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        path = next(filter(None, map(shutil.which, _BROWSERS)), None)
        if not (path or Path(playwright.chromium.executable_path).exists()):
            give_up("no Chromium: install one, or run `playwright install chromium`")
        browser = playwright.chromium.launch(executable_path=path, args=[_ONLY_LOOPBACK])
        yield browser
        browser.close()


@pytest.fixture(scope="module")
def start_server(tmp_path_factory):
    servers = []

    def start(*arguments, cwd=None):
        folder = tmp_path_factory.mktemp("server")
        servers.append(Server(arguments, folder, cwd or folder))
        return servers[-1]

    yield start
    for server in servers:
        server.kill()


@pytest.fixture(scope="package")
def _shared_server(tmp_path_factory, root):
    origins = "--allow-websocket-origin", "127.0.0.1:{port}"
    arguments = "-m", "panel", "serve", "app.py", *origins, "--setup", _SETUP_SCRIPT
    server = Server(arguments, tmp_path_factory.mktemp("server"), root)
    yield server
    server.kill()


@pytest.fixture(scope="module")
def server(_shared_server):
    """The page under `panel serve app.py`. It remembers no result of an earlier module."""
    _shared_server.process.send_signal(signal.SIGUSR1)
    earlier = len(_shared_server.log.read_text())
    yield _shared_server
    log = _shared_server.log.read_text()[earlier:]
    assert "Traceback" not in log and RACING_IMPORT not in log, log


def _open_tabs(browser):
    tabs = []

    def open_one(source, query="", width=1366, host="127.0.0.1"):
        """`source` is a server, or the path of a file, which is opened with no network."""
        is_file = isinstance(source, Path)
        page = browser.new_page(viewport={"width": width, "height": 768}, offline=is_file)
        address = source.as_uri() if is_file else f"http://{host}:{source.port}/app"
        tabs.append(Tab(page, f"{address}?{query}"))
        return tabs[-1]

    yield open_one
    complaints = [complaint for tab in tabs for complaint in tab.complaints]
    for tab in tabs:
        tab.page.close()
    assert complaints == []


@pytest.fixture
def open_tab(browser):
    yield from _open_tabs(browser)


@pytest.fixture(scope="module")
def open_lasting_tab(browser):
    """For a tab that the tests of a module share."""
    yield from _open_tabs(browser)
