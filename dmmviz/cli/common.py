"""What the subcommands share: one-line errors, checked flags and the progress bar."""

import argparse
import contextlib
import sys
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

from dmmviz.dynamics.equations import Constants
from dmmviz.trials.setup import SettingError, parse_setting


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}\n")


def fail(message: object, status: int) -> int:
    print("dmmviz:", *str(message).splitlines(), file=sys.stderr)
    return status


def checked(setting: str) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        try:
            return parse_setting(setting, text)
        except SettingError as error:
            raise argparse.ArgumentTypeError(error.problem) from error

    return parse


def add_setting(parser: Any, setting: str, default: object, meaning: str) -> None:
    parser.add_argument(
        f"--{setting.replace('_', '-')}",
        type=checked(setting),
        default=default,
        help=meaning if default is None else f"{meaning} (default: {default})",
    )


def add_constants(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the model's constants")
    for name, default in Constants()._asdict().items():
        add_setting(group, name, default, "see docs/model.md")


def constants_of(options: argparse.Namespace) -> Constants:
    return Constants(*(getattr(options, name) for name in Constants._fields))


@contextlib.contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """On standard error. Time left comes from this run alone, not from work done before it."""
    from tqdm import tqdm

    bars: list[Any] = []

    def show(fraction: float) -> None:
        if not bars:
            layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}, {remaining} left"
            interval = 0.2 if sys.stderr.isatty() else 2
            options = {"bar_format": layout, "smoothing": 0, "mininterval": interval, "miniters": 0}
            bars.append(tqdm(desc=label, total=1000, initial=int(1000 * fraction), **options))
        bars[0].update(int(1000 * fraction) - bars[0].n)

    try:
        yield show
    finally:
        for bar in bars:
            bar.close()
