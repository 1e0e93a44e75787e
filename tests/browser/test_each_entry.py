"""Each way into dmmviz, once, in a process of its own that knows no checkout.

`.ci/run` also runs this against the installed wheel, under the newest Python.
"""

import inspect
import json
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from ..machines import leaky
from .conftest import PATIENCE_MS, RACING_IMPORT, WATCHING_IMPORTS

SMALL = "n=50&instances=4&starts=4"
STUDY = """
version = 1
alpha_r = 8
integrator = "euler"
n = 50
instances = 4
starts = 4
[[part]]
kind = "sweep"
"""
SCRIPT = """
import time, dmmviz
explorer = dmmviz.Explorer(n=50, instances=8, starts=4)
root = explorer.basin.get_root()
while explorer.status != "Done.":
    time.sleep(0.02)
print(len(root.select_one({"name": "basin_model"}).data["a"]))
"""


@pytest.fixture
def python(tmp_path, gate):
    def run(*arguments):
        environment = gate.environment | WATCHING_IMPORTS
        options = {"cwd": tmp_path, "env": environment, "capture_output": True, "text": True}
        ended = subprocess.run([sys.executable, *arguments], **options)
        assert ended.returncode == 0 and RACING_IMPORT not in ended.stderr, ended.stderr
        return ended.stdout

    return run


def is_clean(server):
    log = server.log.read_text()
    return "Traceback" not in log and RACING_IMPORT not in log


def test_the_page_solves_draws_figures_and_saves_a_plot(start_server, open_tab, tmp_path):
    server = start_server("-m", "dmmviz", "serve")
    tab = open_tab(server, f"{SMALL}&enlarge=basin")
    scaling = open_tab(server, "screen=scaling")
    expect(scaling.page.locator(".bk-Figure").first).to_be_visible()
    tab.reaches("done")
    assert len(shares := tab.column("basin_points", "y")) > 5
    (path := tmp_path / "saved.html").write_bytes(tab.download(tab.button("Save as HTML")))
    saved = open_tab(path)
    assert saved.until(lambda: saved.column("basin_points", "y")) == pytest.approx(shares)
    assert is_clean(server), server.log.read_text()


def test_the_component_in_an_app_and_in_a_script(start_server, browser, python, tmp_path):
    (app := tmp_path / "own.py").write_text("import dmmviz\ndmmviz.Explorer(n=50).servable()")
    origins = "--allow-websocket-origin", "127.0.0.1:{port}"
    server = start_server("-m", "panel", "serve", app, *origins)
    with browser.new_context() as context:
        (page := context.new_page()).goto(f"http://127.0.0.1:{server.port}/own")
        page.get_by_text("= 0.5").first.wait_for(timeout=PATIENCE_MS)
        page.get_by_role("status").get_by_text("Done.").wait_for(timeout=PATIENCE_MS)
    assert is_clean(server), server.log.read_text()
    assert int(python("-c", SCRIPT)) > 0


def test_a_handout_of_a_sweep(python, open_tab, tmp_path):
    python("-m", "dmmviz", "handout", "--out", "out.html", "--link", f"{SMALL}&fit=1&show=basin")
    tab = open_tab(tmp_path / "out.html")
    assert len(tab.until(lambda: tab.column("basin_points", "y"))) > 5


def test_a_study_holds_the_trials_of_the_same_sweep(python, tmp_path):
    flags = "--n", "50", "--instances", "4", "--starts", "4"
    points = json.loads(python("-m", "dmmviz", "sweep", *flags, "--json"))["points"]
    (tmp_path / "study.toml").write_text(STUDY)
    python("-m", "dmmviz", "study", "study.toml", "--out", "study.sqlite")
    count = "import dmmviz; print((dmmviz.load_study('study.sqlite').outcome == 'solved').sum())"
    assert int(python("-c", count)) == sum(point["solved"] for point in points) > 0


def test_a_rule_from_a_file_gives_the_same_trials_in_a_study_and_a_sweep(python, tmp_path):
    (tmp_path / "rules.py").write_text(f"import numpy as np\n{inspect.getsource(leaky)}")
    (tmp_path / "study.toml").write_text(f"{STUDY}dt = [0.3, 0.6]")
    python("-m", "dmmviz", "study", "study.toml", "--out", "out.db", "--rule", "rules.py:leaky")
    script = """
import dmmviz, rules
sweep = dmmviz.sweep(50, rule=rules.leaky, dt=[0.3, 0.6], instances=4, starts=4)
print(sweep.to_frame(trials=True).steps.sum(), dmmviz.load_study("out.db").steps.sum())
"""
    from_sweep, from_study = map(int, python("-c", script).split())
    assert from_sweep == from_study > 0


def test_the_watch_reports_an_import_in_one_of_our_threads(python):
    script = """
from dmmviz.runtime.jobs import Job
from dmmviz.runtime.pool import shared_pool
class Importing:
    memory = 0
    def slices(self):
        yield __import__("tqdm")
(job := Job([Importing()])).start(shared_pool())
job.ended.wait()
"""
    with pytest.raises(AssertionError, match=f"{RACING_IMPORT} of tqdm"):
        python("-c", script)
