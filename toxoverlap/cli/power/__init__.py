"""`toxoverlap power`: plan a study before running it."""

import argparse

from toxoverlap.cli.power import bounds, constants, epv, replicates


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "power", help="plan a study: power, choice of test, animals needed", description=__doc__
    )
    kinds = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (bounds, constants, epv, replicates):
        module.register(kinds)
