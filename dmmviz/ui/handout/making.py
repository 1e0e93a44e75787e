"""Makes a handout within its budgets of time and size."""

import contextlib
from collections.abc import Callable, Iterator, Sequence

from dmmviz.experiments.sweeps.plans import forecast_seconds
from dmmviz.formulas.text_input import MEGABYTE
from dmmviz.trials.setup import Setup
from dmmviz.ui.framework.state.controls import WORK
from dmmviz.ui.framework.state.host import Host
from dmmviz.ui.handout.html import fixed_size, render
from dmmviz.ui.handout.pages import HandoutError, Page
from dmmviz.ui.handout.recorder import Forecast, Recorder

MOST_MEGABYTES, MOST_MEGABYTES_OF_ONE_PLOT = 10, 3
# Solves are counted in runs of `dmmviz sweep --n 1000`. With drawing, 30 is the budget.
MOST_SWEEPS = 20
_SPARE_SWEEPS, _SPARE_STATES = 3, 120  # for controls that nobody asked for by name
_SECONDS_PER_STATE, _SECONDS_PER_PAGE = 0.01, 1.0  # these weigh the progress bar
_PLANNING_SHARE = 0.1


def _in_sweeps(seconds: float) -> float:
    return seconds / forecast_seconds(Setup.of(n=1000), None)


@contextlib.contextmanager
def _naming(page: Page) -> Iterator[None]:
    """Where a handout has many pages, say which one failed."""
    try:
        yield
    except HandoutError as error:
        if page.link.mode == "embedded":
            raise
        raise HandoutError(f"{page.title}: {error}") from error


def _add_what_fits(recorder: Recorder, page: Page, drivers: Sequence[str]) -> None:
    """Add controls while the work stays small, beginning with those that need the least."""
    if page.link.figure:  # a figure keeps the paper's trials
        drivers = [name for name in drivers if name not in WORK]
    if not drivers:
        return
    most = min(_in_sweeps(recorder.forecast(page).seconds) + _SPARE_SWEEPS, MOST_SWEEPS)
    for name in sorted(drivers, key=lambda name: (name in WORK, name == "alpha_r", name != "dt")):
        page.controls.append(name)
        with contextlib.suppress(HandoutError):
            is_small = recorder.count_states(page) <= _SPARE_STATES
            if is_small and _in_sweeps(recorder.forecast(page).seconds) <= most:
                continue
        page.left_out.append(page.controls.pop())
    page.controls.sort(key=lambda name: drivers.index(name) if name in drivers else -1)


def _check_time(pages: Sequence[Page], forecasts: Sequence[Forecast]) -> None:
    if (sweeps := _in_sweeps(sum(forecast.seconds for forecast in forecasts))) > MOST_SWEEPS:
        slowest = max(zip(pages, forecasts, strict=True), key=lambda pair: pair[1].seconds)[0]
        culprit = f" {slowest.title} is the slowest." if len(pages) > 1 else ""
        raise HandoutError(
            f"This is too much to compute: it would take {sweeps:,.0f} times as long as a sweep "
            f"at N = 1,000, and {MOST_SWEEPS} times is the most.{culprit} Choose a smaller N, "
            "fewer trials or fewer controls."
        )


def make_handout(
    host: Host,
    pages: Sequence[Page],
    progress: Callable[[float], None] = lambda fraction: None,
) -> str:
    """Return the HTML, or raise a HandoutError. `progress` may raise too, to stop the work."""
    is_one_plot = len(pages) == len(pages[0].link.plots) == 1
    megabytes = MOST_MEGABYTES_OF_ONE_PLOT if is_one_plot else MOST_MEGABYTES
    room = megabytes * MEGABYTE - fixed_size()
    done, share, first_state, states = 0.0, 0.0, 0, 1

    def check_size(spare_bytes: int) -> None:
        if spare_bytes < 0:
            raise HandoutError(
                f"The file would pass its limit of {megabytes} MB. "
                "Leave out a control, or give it fewer values."
            )

    def pulse() -> None:
        check_size(room - recorder.table.size)
        progress(done + share * min(1, (recorder.states_taken - first_state) / states))

    recorder = Recorder(host, pages[0], pulse)
    with contextlib.closing(recorder):
        for page in pages:
            with _naming(page):
                recorder.count_states(page)
        forecasts = []
        for page in pages:
            with _naming(page):
                drivers = recorder.prepare(page)
                _add_what_fits(recorder, page, drivers if page.offers_drivers else [])
                forecasts.append(recorder.forecast(page))
            _check_time(pages[: len(forecasts)], forecasts)
            done += _PLANNING_SHARE / len(pages)
        weights = [_SECONDS_PER_PAGE + _SECONDS_PER_STATE * f.states + f.seconds for f in forecasts]
        trees = []
        for page, forecast, weight in zip(pages, forecasts, weights, strict=True):
            share = (1 - _PLANNING_SHARE) * weight / sum(weights)
            first_state, states = recorder.states_taken, forecast.states
            with _naming(page):
                trees.append(recorder.record(page))
            done += share
    html = render(pages, trees, recorder.table, recorder.root_ids)
    check_size(megabytes * MEGABYTE - len(html.encode()))
    progress(1.0)
    return html
