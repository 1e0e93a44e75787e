"""Released links show the released numbers; see tests/release/README.md."""

import gzip
import io
import json
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

from ..release.tables import missing_rows

DATA = Path(__file__).parents[1] / "release" / "data"
LINKS = json.loads(gzip.decompress((DATA / "links.json.gz").read_bytes()))
# By link, then by the name of a card: its CSV, or None where only some data are promised.
VIEWS = json.loads(gzip.decompress((DATA.with_name("d7a20dd") / "links.json.gz").read_bytes()))


@pytest.mark.parametrize("query", LINKS, ids=lambda query: query.partition("&")[0])
def test_a_released_link(server, open_tab, query):
    tab = open_tab(server, query)
    if "tour=8" in query:  # its text is wording, which is no promise
        expect(tab.page.locator("#tour-title")).to_contain_text("cone")
    else:
        for text in LINKS[query]["texts"]:
            tab.sees(text)
    tab.reaches("done")
    for card, table in LINKS[query]["tables"].items():
        old, new = (pd.read_csv(io.BytesIO(data)) for data in (table.encode(), tab.table(card)))
        assert len(old) > 3 and missing_rows(old, new) == []
    assert tab.page.locator(".notice").count() == 0


def open_without_notice(open_tab, server, query):
    tab = open_tab(server, query)
    tab.reaches("done")
    assert tab.page.locator(".notice").count() == 0
    return tab


def with_corrected_outcomes(table, new):
    """Read a released table. A run that it called out of steps may now be seen to be absorbed."""
    old = pd.read_csv(io.StringIO(table))
    if "outcome" in old:
        corrected = old.replace({"outcome": {"out of steps": "absorbed"}})
        is_missing = [bool(missing_rows(old.iloc[[row]], new)) for row in range(len(old))]
        old.loc[is_missing, "outcome"] = corrected.outcome
    return old


@pytest.mark.parametrize("query", VIEWS, ids=lambda query: next(iter(VIEWS[query])))
def test_a_released_view_opens_and_its_cards_hold_their_data(server, open_tab, query):
    open_without_notice(open_tab, server, query)
    tab = open_without_notice(open_tab, server, f"{query}&show={','.join(VIEWS[query])}")
    for card, table in VIEWS[query].items():
        expect(tab.card(card)).to_be_visible()
        new = pd.read_csv(io.BytesIO(tab.table(card)))
        assert len(new) > 3
        if table:
            assert missing_rows(with_corrected_outcomes(table, new), new) == [], card
    assert tab.page.locator(".notice").count() == 0


@pytest.mark.parametrize(
    ("step", "notices"), [*((step, 0) for step in range(1, 11)), ("no-such-step", 1)]
)
def test_a_released_tour_link_opens_without_a_notice(server, open_tab, step, notices):
    """The last case shows that a notice would be on the page by then."""
    assert open_tab(server, f"tour={step}").page.locator(".notice").count() == notices
