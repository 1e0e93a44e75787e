"""The page and a handout in older browsers, on course sites, and under a screen reader."""

import html
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from .conftest import Tab

SMALL = "n=50&instances=4&starts=4"
_AS_IN_SAFARI_16 = """
delete Element.prototype.checkVisibility
for (const name of ["showPopover", "hidePopover", "popover"]) delete HTMLElement.prototype[name]
"""
_NOTE_MEDIA_TYPES = """() => {
  const create = URL.createObjectURL
  window.types = []
  URL.createObjectURL = (blob) => (types.push(blob.type), create(blob))
}"""


@pytest.fixture
def page(browser):
    with browser.new_context() as context:
        yield context.new_page()


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A course site on loopback. It returns the address of a page that holds a handout."""
    path = tmp_path_factory.mktemp("site") / "cone.html"
    link = ["--link", "screen=percolation&show=cone", "--values", "p=0.25,0.5"]
    subprocess.run([sys.executable, "-m", "dmmviz", "handout", "--out", path, *link], check=True)
    handout, pages = path.read_text("utf-8"), {}

    class Site(BaseHTTPRequestHandler):
        def do_GET(self):
            body, policy = pages.get(self.path.partition("?")[0], (handout, None))
            self.send_response(200)
            self.send_header("Content-Type", "text/html; charset=utf-8")
            if policy:
                self.send_header("Content-Security-Policy", policy)
            self.end_headers()
            self.wfile.write(body.encode())

        def log_message(self, *_):
            pass

    def address(frame=None, policy=None):
        frame = frame and frame.replace("HANDOUT", html.escape(handout))
        body = f'<iframe width="900" height="600" {frame}></iframe>' if frame else handout
        pages[path := f"/{len(pages)}"] = body, policy
        return f"http://127.0.0.1:{server.server_port}{path}"

    with ThreadingHTTPServer(("127.0.0.1", 0), Site) as server:
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        yield address
        server.shutdown()


def test_the_tour_the_figures_and_a_picture_work_without_the_newest_features(server, page):
    page.add_init_script(_AS_IN_SAFARI_16)
    tab = Tab(page, f"http://127.0.0.1:{server.port}/app?tour=puzzle")
    tab.button("Close the tour").click()
    tab.button("Figures").click()
    tab.button("Paths through a cone Fig. 5").click()
    tab.sees("Which starts get through?")
    page.evaluate(_NOTE_MEDIA_TYPES)
    for kind in ("PNG", "CSV", "Save as HTML"):
        assert tab.download(tab.button(kind))
    types = [kind.partition(";")[0] for kind in page.evaluate("types")]
    assert types == ["image/png", "text/csv", "text/html"] and tab.complaints == []


def test_a_browser_that_is_too_old_is_told_so(site, page):
    page.add_init_script("delete window.DecompressionStream")
    page.goto(site())
    expect(page.get_by_role("alert")).to_contain_text("Safari 16.4")
    expect(page.get_by_text("Loading")).to_be_hidden()


@pytest.mark.parametrize(
    "policy",
    [
        "script-src 'self'",
        "script-src 'self' 'unsafe-inline'",
        "style-src 'self'",
        "default-src 'self'",
    ],
)
def test_a_policy_that_blocks_a_handout_is_named(site, page, policy):
    page.goto(site(policy=policy))
    alert = page.get_by_role("alert")
    expect(alert).to_contain_text("Content-Security-Policy")
    expect(alert).to_contain_text("Download the file")
    if policy.startswith("script"):
        expect(page.get_by_text("Loading")).to_be_hidden()


def test_a_handout_runs_under_the_policy_that_it_asks_for(site, page):
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline' 'unsafe-eval'"  # noqa: E501
    tab = Tab(page, site(policy=policy))
    tab.type("Chance p of an open bond", "0,25")
    tab.sees("p = 0.25")
    assert tab.complaints == []


@pytest.mark.parametrize(
    ("frame", "is_forbidden"),
    [
        ('sandbox="allow-scripts" src="/handout"', True),
        ('sandbox="allow-scripts allow-same-origin" src="/handout"', True),
        ('srcdoc="HANDOUT"', False),
    ],
)
def test_a_frame_that_forbids_downloads_is_named(site, page, frame, is_forbidden):
    page.goto(site(frame))
    inside = page.frame_locator("iframe")
    inside.locator("body.ready").wait_for()
    button = inside.get_by_role("button", name="PNG")
    if is_forbidden:
        button.click()
        expect(inside.get_by_role("alert")).to_contain_text("allow-downloads")
    else:
        with page.expect_download():
            button.click()
        expect(inside.get_by_role("alert")).to_have_count(0)


def test_a_handout_that_loads_in_a_hidden_frame_fills_it_once_shown(site, page):
    page.goto(site('hidden src="/handout"'))
    inside = page.frame_locator("iframe")
    inside.locator(".bk-Figure").first.wait_for(state="attached")
    page.locator("iframe").evaluate("(frame) => (frame.hidden = false)")
    inside.locator("body.ready").wait_for()
    page.frames[1].wait_for_function(
        "[...dmmviz.views()].some((view) => view.canvas_view && view.frame.bbox.width > 500)"
    )


def test_a_screen_reader_hears_values_findings_and_what_a_picture_is(server, open_tab):
    tab = open_tab(server, SMALL)
    slider = tab.page.get_by_role("slider", name="Variables N")
    expect(slider).to_have_attribute("aria-valuetext", "50")
    slider.press("ArrowRight")
    expect(slider).to_have_attribute("aria-valuetext", "53")
    tab.type("Variables N", "1,00")
    tab.sees("Variables N must be a whole number")
    expect(tab.entry("Variables N")).to_have_value("53")
    tab.type("Time step Δt", "0,25")
    expect(tab.entry("Time step Δt")).to_have_value("0.25")
    expect(tab.page.locator("#announcement[role=status]")).to_contain_text(
        "Done. Do the trials solve at this Δt? 16 of 16 do."
    )
    tab.page.evaluate("dmmviz.openFigure(5)")
    expect(tab.page.get_by_role("img", name="Picture: Which starts get through?")).to_be_visible()


def test_play_keeps_the_keyboards_focus(server, open_tab):
    tab = open_tab(server, "screen=trajectory&n=50")
    tab.reaches("done")
    tab.button("Play").press("Enter")
    expect(tab.button("Pause")).to_be_focused()
    tab.page.keyboard.press("Enter")
    expect(tab.button("Play")).to_be_focused()
