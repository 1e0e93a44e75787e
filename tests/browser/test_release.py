"""Released links show the released numbers; see tests/release/README.md."""

import gzip
import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

DATA = Path(__file__).parents[1] / "release" / "data"
LINKS = json.loads(gzip.decompress((DATA / "links.json.gz").read_bytes()))


def missing_rows(old, new):
    matches = np.ones((len(old), len(new)), dtype=bool)
    for key in old:
        a, b = old[key].to_numpy()[:, None], new[key].to_numpy()
        is_number = pd.api.types.is_numeric_dtype(old[key])
        matches &= np.isclose(a, b, rtol=1e-5, atol=1e-12, equal_nan=True) if is_number else a == b
    return old[~matches.any(axis=1)].to_dict("records")


@pytest.mark.parametrize("query", LINKS, ids=lambda query: query.partition("&")[0])
def test_a_released_link(server, open_tab, query):
    tab = open_tab(server, query)
    for text in LINKS[query]["texts"]:
        tab.sees(text)
    tab.reaches("done")
    for card, table in LINKS[query]["tables"].items():
        old, new = (pd.read_csv(io.BytesIO(data)) for data in (table.encode(), tab.table(card)))
        assert len(old) > 3 and missing_rows(old, new) == []
    assert tab.page.locator(".notice").count() == 0
