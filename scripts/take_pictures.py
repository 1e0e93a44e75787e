"""Retake the README's pictures, and those that waiting tabs are shown. Needs Chromium."""

import argparse
import io

from load_test import find_chromium, server_for
from PIL import Image
from playwright.sync_api import Browser, Page, sync_playwright

from dmmviz.resources import ASSETS
from dmmviz.ui.framework.shell.picture import PICTURES

_CARDS = "[...dmmviz.views()].find((view) => view.model.css_classes?.includes('explore')).el"
_SCRUBBER = "[...dmmviz.views()].find((view) => view.model.css_classes?.includes('scrubber')).model"
_STAR = "screen=trajectory&detail=picture&n=2304&dt=0.2&show=picture,picture_overlap"


def take_star(browser: Browser, url: str) -> None:
    """Take the picture card while its star is half out of the noise."""
    page = browser.new_page(viewport={"width": 1200, "height": 640}, reduced_motion="reduce")
    page.goto(f"{url}?{_STAR}")
    page.wait_for_selector(".finding", timeout=120_000)  # with reduced motion it opens on its end
    page.evaluate(f"{_SCRUBBER}.value = 0.88")
    page.wait_for_timeout(1500)
    page.locator(".screens").screenshot(path=ASSETS.parent / "docs" / "picture.png")


def finished_page(browser: Browser, url: str, width: int, height: int) -> Page:
    page = browser.new_page(viewport={"width": width, "height": height})
    page.goto(url)
    page.wait_for_selector("body.ready")
    page.wait_for_selector("[data-state=done]", timeout=120_000)
    page.wait_for_timeout(1500)
    return page


def main() -> None:
    options = argparse.Namespace(port=None)
    with server_for(options), sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium())
        url = f"http://127.0.0.1:{options.port}/app"
        take_star(browser, url)
        page = finished_page(browser, f"{url}?fit=1", 1366, 768)
        page.screenshot(path=ASSETS.parent / "docs" / "explore.png")
        for name, width, height in (("wide", 1366, 768), ("narrow", 390, 950)):
            page = finished_page(browser, url, width, height)
            box = page.evaluate(f"{_CARDS}.getBoundingClientRect().toJSON()")
            picture = Image.open(io.BytesIO(page.screenshot(clip=box)))
            picture.save(PICTURES / f"explore-{name}.webp", quality=20, method=6)


if __name__ == "__main__":
    main()
