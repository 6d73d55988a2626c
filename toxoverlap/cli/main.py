"""Argument parsing, and the conventions that all subcommands share."""

import argparse
import logging
import sys
from collections.abc import Sequence

from toxoverlap import __version__
from toxoverlap.errors import InputError


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="toxoverlap",
        description="Find the genes that respond in at least r of n conditions.",
    )
    parser.add_argument("--version", action="version", version=f"toxoverlap {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in ():
        module.register(commands)
    arguments = parser.parse_args(argv)
    logging.basicConfig(format="%(levelname)s: %(message)s")
    logging.getLogger("toxoverlap").setLevel(logging.INFO)
    try:
        return arguments.handler(arguments) or 0
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
