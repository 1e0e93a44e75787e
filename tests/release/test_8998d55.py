"""What the Python calls of 8998d55 gave, later code still gives; see README.md."""

import gzip
import json
from pathlib import Path

import pytest

import dmmviz

from .test_d7a20dd import assert_same_sweep

DATA = Path(__file__).with_name("8998d55")
PYTHON = json.loads(gzip.decompress((DATA / "python.json.gz").read_bytes()))


@pytest.mark.parametrize("call", PYTHON["trajectory"])
def test_the_overlap_of_a_trajectory(call):
    run = dmmviz.trajectory(**call["arguments"])
    overlap = None if run.overlap is None else run.overlap.tolist()
    new = {"outcome": run.outcome, "steps": run.steps.tolist(), "overlap": overlap}
    assert new == call["result"]


@pytest.mark.parametrize("call", PYTHON["sweep"])
def test_the_search_above_100_000_variables(call):
    """Its time steps follow from where the search begins, and its steps from the patience there."""
    result = dmmviz.sweep(**call["arguments"])
    assert_same_sweep(call["result"], result.to_dict())
    assert result.to_frame(trials=True).steps.tolist() == call["steps"]
