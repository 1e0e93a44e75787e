"""What the page, the component and the handout of 8998d55 gave; see tests/release/README.md."""

import gzip
import io
import json
import re
import time
from pathlib import Path

import pandas as pd
import pytest

import dmmviz as package

from ..release.tables import missing_rows
from ..release.test_release import assert_kept

FILE = Path(__file__).parents[1] / "release" / "8998d55" / "page.json.gz"
RELEASED = json.loads(gzip.decompress(FILE.read_bytes()))


@pytest.mark.parametrize("step", RELEASED["tour"])
def test_a_released_step_opens_its_subject(open_view, step):
    view = open_view(f"tour={step}", settle=False)
    assert view.tab.notices.text == "" and view.model("tour").title
    # A step keeps its plots, and may have gained the picture beside them.
    assert [plot for plot in view.tab.solo.plots if plot != "picture"] == RELEASED["tour"][step]


@pytest.mark.parametrize("query", RELEASED["compare"])
def test_a_released_comparison_holds_its_curves(open_view, query):
    view = open_view(query)
    old, new = (
        pd.read_csv(io.StringIO(text)) for text in (RELEASED["compare"][query], view.table("basin"))
    )
    assert view.tab.notices.text == "" and missing_rows(old, new) == []


def test_the_explorer_keeps_its_parameters_and_panes():
    defaults = {
        name: parameter.default for name, parameter in package.Explorer.param.objects().items()
    }
    assert RELEASED["explorer"]["defaults"].items() <= defaults.items()
    explorer = package.Explorer(n=20, instances=1)
    assert all(getattr(explorer, pane).get_root() for pane in RELEASED["explorer"]["panes"])


@pytest.mark.parametrize("call", RELEASED["explorer"]["calls"])
def test_the_explorer_ends_with_the_same_values(call):
    explorer, deadline = package.Explorer(**call["arguments"]), time.monotonic() + 120
    while explorer.status != "Done.":
        assert time.monotonic() < deadline, explorer.status
        time.sleep(0.02)
    assert {name: getattr(explorer, name) for name in call["values"]} == call["values"]
    assert_kept(call["points"], explorer.result.to_dict()["points"])


@pytest.mark.parametrize("flags", RELEASED["handout"])
def test_the_handouts_flags_record_the_same_values(dmmviz, tmp_path, monkeypatch, flags):
    monkeypatch.setattr("dmmviz.ui.framework.state.tuning.tune_process", lambda: None)
    assert dmmviz("handout", "--out", tmp_path / "out.html", *flags.split())[0] == 0
    contents = re.search(
        'id="handout-contents">(.*?)</script>', (tmp_path / "out.html").read_text()
    )
    tree, levels = json.loads(contents[1])["pages"][0]["tree"], {}
    while isinstance(tree, dict):
        levels[tree["setting"]], tree = tree["values"], tree["next"][0]
    assert levels == RELEASED["handout"][flags]
