"""Write the tour, the paper's figures and Explore as one HTML file that needs no server."""

import argparse
import contextlib
import os
import signal
import sys
from collections.abc import Iterator
from pathlib import Path

from dmmviz.cli.common import fail, progress_bar, say
from dmmviz.runtime.scratch import scratch_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE.html", help="the file to write"
    )
    parser.add_argument(
        "--link",
        metavar="QUERY",
        help="record only the plots and controls of this link, such as 'show=basin&controls=n'",
    )
    parser.add_argument(
        "--values",
        action="append",
        default=[],
        metavar="NAME=A,B",
        help="with --link, the values to record of a control, such as n=100,1000; may be repeated",
    )


@contextlib.contextmanager
def _draft_of(target: Path) -> Iterator[Path]:
    """Give an empty file in a hidden folder beside the target. The folder goes even at SIGTERM."""
    if target.exists() and not target.is_file():
        raise OSError(0, "it is a folder" if target.is_dir() else "it is not a regular file")
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError(0, "it is read-only")
    old_handler = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        with scratch_folder(target.parent) as folder:
            (draft := folder / target.name).touch()
            yield draft
    finally:
        signal.signal(signal.SIGTERM, old_handler)


def _replace(target: Path, text: str) -> None:
    """Replace the file in one step."""
    with _draft_of(target) as draft:
        if target.exists():
            draft.chmod(target.stat().st_mode)
        with draft.open("wb") as stream:
            stream.write(text.encode())
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)


def _record(options: argparse.Namespace) -> str:
    from dmmviz.trials.limits import Limits
    from dmmviz.ui.framework.state.host import Host
    from dmmviz.ui.framework.state.tuning import tune_process
    from dmmviz.ui.framework.text.links import parse_link, parse_values
    from dmmviz.ui.handout.making import make_handout
    from dmmviz.ui.handout.pages import page_of_link, whole_handout

    pages = []
    if options.link is not None:
        pages = [page_of_link(parse_link(options.link), parse_values(options.values))]
    tune_process()
    host = Host(Limits.from_environment())
    pages = pages or whole_handout(host.shipped.results)
    with progress_bar("handout") as progress:
        # The bar waits for the checks, so that a refusal is one line.
        return make_handout(host, pages, lambda done: progress(done) if done else None)


def run(options: argparse.Namespace) -> int:
    from dmmviz.settings import SettingError
    from dmmviz.trials.limits import LimitError
    from dmmviz.ui.framework.shell.lessons import LessonError
    from dmmviz.ui.handout.pages import HandoutError

    if options.values and options.link is None:
        return fail("--values needs --link. A tour step lists its values under '## Handout'", 2)
    name = repr(str(options.out))
    try:
        target = options.out.resolve()  # through a symbolic link, not over it
        with _draft_of(target):
            pass  # a bad place fails before the work, and nothing lies there while it runs
        _replace(target, html := _record(options))
    except SettingError as error:
        return fail(f"--values: {error}", 2)
    except (HandoutError, LessonError, LimitError) as error:
        return fail(error, 2)
    except OSError as error:
        return fail(f"cannot write {name}: {error.strerror}. Nothing was changed", 1)
    say(f"wrote {name}, {len(html.encode()) / 1e6:.1f} MB")
    return 0
