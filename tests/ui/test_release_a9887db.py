"""The links of a9887db still open, and show its numbers; see tests/release/README.md."""

import gzip
import io
import json
from pathlib import Path

import pandas as pd
import pytest

from ..release.tables import missing_rows

FILE = Path(__file__).parents[1] / "release" / "a9887db" / "page.json.gz"
RELEASED = json.loads(gzip.decompress(FILE.read_bytes()))


def notices(view):
    return view.tab.notices.text


@pytest.mark.parametrize(("key", "names"), [("tour", "tour"), ("figure", "figures")])
def test_every_released_step_and_figure_opens_without_a_notice(open_view, key, names):
    for name in RELEASED[names]:
        assert notices(open_view(f"{key}={name}", settle=False)) == "", name
    assert notices(open_view(f"{key}=999", settle=False)) != ""


@pytest.mark.slow
@pytest.mark.parametrize("query", RELEASED["links"], ids=lambda query: query.partition("show=")[2])
def test_a_released_link_holds_its_rows(open_view, query):
    view = open_view(query)
    for card, table in RELEASED["links"][query].items():
        assert missing_rows(pd.read_csv(io.StringIO(table)), view.frame(card)) == [], card
    assert notices(view) == ""
