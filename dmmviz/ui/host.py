"""What all tabs of a server share."""

from functools import cache
from pathlib import Path

from dmmviz.experiments.board import Board
from dmmviz.experiments.limits import Limits
from dmmviz.experiments.pool import shared_pool
from dmmviz.experiments.results import SHIPPED, read_results
from dmmviz.ui.tuning import tune_process


class Host:
    def __init__(self, limits: Limits, results: Path | None = None) -> None:
        self.limits = limits
        self.board = Board(shared_pool(), limits)
        self.results = read_results(results or SHIPPED)
        self.results_name = results.name if results else None
        self.busy_tabs: set[int] = set()
        tune_process()


@cache
def default_host() -> Host:
    return Host(Limits.from_environment())
