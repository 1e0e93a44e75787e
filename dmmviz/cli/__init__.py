"""The `dmmviz` command. Subcommands import what they need only when they run."""

import os
from collections.abc import Sequence
from importlib.metadata import version

from dmmviz.cli import bench, export, generate, handout, serve, solve, study, sweep
from dmmviz.cli.common import Parser, fail
from dmmviz.cli.output import OutputError, checked_output
from dmmviz.runtime.shortage import OutOfMemoryError, refusing_without_memory, require_room_to_load
from dmmviz.settings import SettingError, flag

_COMMANDS = (serve, sweep, solve, generate, study, export, handout, bench)
_ON_CONSTANTS = (
    ". A rule's own constant has no flag: set it in the rule's file or in a study's spec, "
    "or sweep it with --over NAME --values"
)


def build_parser() -> Parser:
    parser = Parser(
        prog="dmmviz",
        description="The solvable–unsolvable transition of digital memcomputing machines.",
    )
    parser.add_argument("--version", action="version", version=f"dmmviz {version('dmmviz')}")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for command in _COMMANDS:
        name = command.__name__.rpartition(".")[2]
        subparser = subparsers.add_parser(name, help=command.__doc__, description=command.__doc__)
        command.add_arguments(subparser)
        subparser.set_defaults(run=command.run)
    return parser


def _run(arguments: Sequence[str] | None) -> int:
    parser = build_parser()
    options, unknown = parser.parse_known_args(arguments)
    if unknown:
        hint = _ON_CONSTANTS if getattr(options, "rule", None) else ""
        parser.error(f"unrecognized arguments: {' '.join(unknown)}{hint}")
    if "NUMBA_DISABLE_JIT" in os.environ and options.run not in (export.run, generate.run):
        from dmmviz.compiling import JitDisabledError, require_jit

        try:
            require_jit()
        except JitDisabledError as error:
            return fail(error, 2)
    if options.run is not generate.run:
        require_room_to_load()
    return refusing_without_memory(options.run)(options)


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        with checked_output():
            return _run(arguments)
    except SettingError as error:
        return fail(f"{flag(error.setting)} {error.problem}", 2)
    except OutOfMemoryError as error:
        return fail(error, 2)
    except OutputError as error:
        return fail(f"the output is incomplete: {error}", 1)
    except KeyboardInterrupt:
        return fail("interrupted", 130)
    except BrokenPipeError:  # as under `head`: the reader has all it wants
        return 141
