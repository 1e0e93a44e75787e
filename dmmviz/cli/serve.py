"""Serve the dashboard."""

import argparse
from dataclasses import fields, replace
from pathlib import Path

from dmmviz.cli.common import add_settings, checked, fail
from dmmviz.settings import Range, Setting, flag
from dmmviz.trials.limits import LimitError, Limits


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings(parser, Setting("Port", "", Range(1, 65535, True), name="port", default=5006))
    parser.add_argument(
        "--address", default="127.0.0.1", help="address to listen on (default: this machine only)"
    )
    parser.add_argument(
        "--allow-host",
        action="append",
        default=[],
        metavar="NAME[:PORT]",
        help="a name, address or URL under which browsers reach the server; may be repeated",
    )
    parser.add_argument("--results", type=Path, metavar="FILE", help="show this study in Scaling")
    group = parser.add_argument_group("limits")
    for limit in fields(Limits):
        group.add_argument(
            flag(limit.name),
            type=checked(Setting("Limit", span=Range(1, 10**9, whole=True))),
            metavar="K",
            help=f"{limit.metadata['meaning']} (default: {limit.default})",
        )


def run(options: argparse.Namespace) -> int:
    from dmmviz.experiments.studies.spec import StudyError
    from dmmviz.ui.framework.state.host import Host
    from dmmviz.ui.server.origins import host_of
    from dmmviz.ui.server.server import serve

    for text in options.allow_host:
        host_of(text)  # refuses a bad one before anything starts
    flags = {f.name: value for f in fields(Limits) if (value := getattr(options, f.name))}
    try:
        host = Host(replace(Limits.from_environment(), **flags), options.results)
    except (LimitError, StudyError) as error:
        return fail(error, 2)
    try:
        serve(host, options.address, options.port, options.allow_host)
    except OSError as error:
        where = f"--address {options.address} --port {options.port}"
        return fail(f"cannot listen on {where}: {error.strerror}", 1)
    return 0
