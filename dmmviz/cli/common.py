"""What the subcommands share: one-line errors, checked flags and the progress bar."""

import argparse
import contextlib
import re
import sys
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

from dmmviz.settings import Setting, SettingError, flag
from dmmviz.trials.setup import SETTINGS

_BAR_UNITS = 10**9  # so fine that a run of days has its time left within seconds


class _OneValue(argparse.Action):
    """A flag that holds one value. argparse's own would let a second replace it in silence."""

    def __call__(self, parser: Any, options: Any, value: Any, option_string: Any = None) -> None:
        if (earlier := parser.given.setdefault(self.dest, value)) != value:
            problem = f"is given twice, as {earlier} and as {value}; leave one out"
            raise argparse.ArgumentError(self, problem)
        setattr(options, self.dest, value)


class Parser(argparse.ArgumentParser):
    """A parser with errors of one line. A flag may be repeated only with the same value.

    One that takes a list joins its repeats instead, with the action "extend" or "append".
    """

    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **options)
        for name in (None, "store"):
            self.register("action", name, _OneValue)

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        self.given: dict[str, Any] = {}
        return super().parse_known_args(args, namespace)

    def error(self, message: str) -> NoReturn:
        # argparse takes a value such as -0.2,0.5 or -1e-3 for another flag.
        if bare := re.fullmatch(r"argument (--[\w-]+): expected one argument", message):
            message += f"; if it begins with a minus, write {bare[1]}=VALUE"
        self.exit(2, f"{self.prog}: {message}\n")


def say(message: object) -> None:
    print("dmmviz:", *str(message).splitlines(), file=sys.stderr)


def warn(message: str) -> None:
    say(f"warning: {message}")


def fail(message: object, status: int) -> int:
    say(message)
    return status


def checked(setting: Setting) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        try:
            return setting.parse(text)
        except SettingError as error:
            raise argparse.ArgumentTypeError(error.problem) from error

    return parse


def add_settings(parser: Any, *settings: Setting) -> None:
    for setting in settings:
        name, default = setting.name, setting.default
        wording = f"{setting.label}. {setting.hint} {' | '.join(setting.options or ())}"
        if default is True:
            parser.add_argument(flag(f"no_{name}"), dest=name, action="store_false", help=wording)
        else:
            wording += "" if default is None else f" (default: {default})"
            parser.add_argument(flag(name), type=checked(setting), default=default, help=wording)


def chosen(options: argparse.Namespace) -> dict[str, Any]:
    """The flags that are settings of a setup."""
    return {name: value for name, value in vars(options).items() if name in SETTINGS}


@contextlib.contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Show a bar on standard error. Its time left comes from this run alone."""
    from tqdm import tqdm

    bars: list[Any] = []

    def show(fraction: float) -> None:
        done = int(_BAR_UNITS * fraction)
        if not bars:
            layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}, {remaining} left"
            interval = 0.2 if sys.stderr.isatty() else 2
            options = {"bar_format": layout, "smoothing": 0, "mininterval": interval, "miniters": 0}
            bars.append(tqdm(desc=label, total=_BAR_UNITS, initial=done, **options))
        bars[0].update(max(0, done - bars[0].n))

    try:
        yield show
    finally:
        for bar in bars:
            bar.close()
