"""The page and a handout in Firefox, which Playwright cannot drive without a build of its own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from selenium import webdriver
from selenium.common.exceptions import JavascriptException
from selenium.webdriver.support.wait import WebDriverWait

from .conftest import PATIENCE_MS, give_up

LINK = "n=50&instances=4&starts=4"
VIEWS = "[...dmmviz.views()]"
RK4 = f"""return {VIEWS}.flatMap((view) => [...(view.shadow_el?.querySelectorAll("button") ?? [])])
  .find((button) => button.textContent == "RK4" && button.offsetParent)"""
LABELS = "return Bokeh.documents[0].get_model_by_name('basin_points').data.label"
IS_PAINTED = f"""const plot = {VIEWS}.find((view) => view.model.name == "basin")
const canvas = plot.canvas_view.primary.canvas
const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data
return new Uint32Array(pixels.buffer).includes(0xffd0831f)  // the blue of the present curve"""


@pytest.fixture(scope="module")
def firefox():
    places = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    program = shutil.which("firefox-esr") or shutil.which("firefox")
    if not (program and (driver := shutil.which("geckodriver", path=places))):
        give_up("no Firefox or no geckodriver: install Firefox, and run `make geckodriver`")
    options = webdriver.FirefoxOptions()
    options.binary_location = program
    options.add_argument("--headless")
    options.set_preference("network.dns.disabled", True)  # so that it reaches only 127.0.0.1
    with webdriver.Firefox(options, webdriver.FirefoxService(driver)) as firefox:
        firefox.set_window_size(1366, 850)
        yield firefox


def draws_and_follows_a_click(firefox, address):
    def until(script):
        wait = WebDriverWait(firefox, PATIENCE_MS / 1000, 0.1, [JavascriptException])
        return wait.until(lambda _: firefox.execute_script(script), script)

    firefox.get(address)
    until("return document.body.classList.contains('ready')")
    until(f"{LABELS}.includes('Euler, N = 50')")
    until(RK4).click()
    until(f"{LABELS}.some((label) => label.startsWith('RK4, N = 50'))")
    until(IS_PAINTED)


def test_the_page(firefox, server):
    draws_and_follows_a_click(firefox, f"http://127.0.0.1:{server.port}/app?{LINK}")


def test_a_handout(firefox, tmp_path):
    link, path = f"{LINK}&show=basin&controls=integrator", tmp_path / "handout.html"
    command = sys.executable, "-m", "dmmviz", "handout", "--out", path, "--link", link
    subprocess.run(command, check=True, capture_output=True)
    draws_and_follows_a_click(firefox, path.as_uri())
