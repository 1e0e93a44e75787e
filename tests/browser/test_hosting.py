import codecs
import gzip
import re
import signal

import pytest
from playwright.sync_api import expect

from dmmviz.formulas.dimacs import write_dimacs
from dmmviz.formulas.planted import planted_instance

# `dmmviz serve`, outside the checkout, with workers that fail on one seed, and a screen that
# fails at its first opening.
SERVE_WITH_A_FAULT = """
import sys
from dmmviz.cli import main
from dmmviz.trials.setup import Setup
from dmmviz.ui.screens.percolation import screens
attempts = iter([lambda widgets: [][0], screens.ConeScreen])
screens.ConeScreen = lambda widgets: next(attempts)(widgets)
real = Setup.instance
Setup.instance = lambda self, index: 1 / 0 if self.sampling.seed == 13 else real(self, index)
sys.exit(main(["serve", "--max-n", "20000", "--max-upload-mb", "1", *sys.argv[1:]]))
"""
SMALL = "n=50&instances=4&starts=4"


@pytest.fixture(scope="module")
def host(start_server):
    return start_server("-c", SERVE_WITH_A_FAULT)


def test_uploads_are_used_limited_private_and_shown_as_text(host, open_tab):
    tab = open_tab(host, SMALL, host="localhost")
    tab.reaches("done")
    tab.button("Files and scripts").click()
    name = "<img src=x onerror=alert(1)>.cnf"
    text = "".join(write_dimacs(planted_instance(40, 6, seed=9), "<b>hello</b>")).encode()
    refusals = {
        b"p cnf 1 1\n<b>x</b> 0": "line 2: '<b>x</b>' is not a literal",
        b"c" * 1_500_000: "allows uploads of 1 MB",
        gzip.compress(b" " * 2_000_000): "unpacked, the file is larger than the limit of 1 MB",
        b"p cnf 9000000000 1\n1 0": "the limit is 20,000",
        b"p cnf 1 1\n0": "line 2: an empty clause",
    }
    for content, message in refusals.items():
        tab.upload(name, content)
        tab.sees(message)
    tab.changes("plateau_curves", "ys", lambda: tab.upload(name, gzip.compress(text)))
    tab.sees(name + "40 variables, 240 clauses")
    assert name in tab.download(tab.button("CSV").first).decode()
    tab.button("Trajectory").click()
    tab.sees("no clauses are false")
    assert tab.page.locator("img[src=x]").count() == 0

    tab.until(lambda: "upload=" in tab.page.url)
    other = open_tab(host, f"{SMALL}&{re.search(r'upload=[0-9]+', tab.page.url)[0]}")
    other.sees("A link cannot hold an uploaded formula")
    other.reaches("done")
    assert set(other.column("basin_points", "label")) == {"Euler, N = 50"}


def test_a_screen_that_fails_to_open_says_so_and_spares_the_others(host, open_tab):
    tab = open_tab(host, SMALL + "&screen=percolation")
    tab.sees("This screen could not be opened. Something went wrong: list index out of range.")
    tab.button("Explore").click()
    tab.until(lambda: tab.column("basin_points", "y"))
    expect(tab.button("Stop")).to_be_visible()
    tab.button("Percolation").click()
    tab.sees("Which starts get through?")
    expect(tab.button("Run").or_(tab.button("Stop"))).to_have_count(0)
    assert tab.table("family").startswith(codecs.BOM_UTF8 + b"D,")


def test_limits_errors_and_the_end_of_the_server(host, open_tab):
    tab = open_tab(host, "n=30000&instances=4&starts=4&seed=13")
    tab.sees("This server allows 20,000 variables in a formula; this needs 30,000.")
    tab.type("Variables N", 50)
    tab.sees("Something went wrong: division by zero.")
    tab.button("More settings").click()
    tab.changes("plateau_curves", "ys", lambda: tab.type("Seed", 14))
    tab.type("Instances", 5000)
    tab.sees("This server allows 10,000 trials")
    tab.type("Variables N", 20_000)
    tab.type("Instances", 100)
    tab.until(lambda: tab.column("plateau_curves", "ys"))
    assert tab.complaints == []

    host.process.send_signal(signal.SIGINT)
    assert host.process.wait(30) == 0
    expect(tab.page.get_by_role("alert")).to_contain_text("connection to the server is lost")
    tab.page.close()
    tab.complaints.clear()  # the console may report the lost connection
