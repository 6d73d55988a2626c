"""What the `power` commands share: lists in flags, `--alpha` and `--plot`."""

import argparse
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from toxoverlap.errors import InputError

_ALPHA = 0.05
_FORMATS = (".png", ".pdf", ".svg")


def add_command(
    commands: argparse._SubParsersAction,
    name: str,
    handler: Callable[[argparse.Namespace], None],
    summary: str,
) -> argparse.ArgumentParser:
    parser = commands.add_parser(name, help=summary, description=handler.__doc__)
    # Before Python 3.13, argparse takes the list in `--shifts -1,1` for a flag.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    parser.add_argument("--alpha", type=float, default=_ALPHA, help="the level (default: 0.05)")
    parser.add_argument(
        "--plot", type=_figure_path, metavar="FILE", help="also draw a .png, .pdf or .svg figure"
    )
    parser.set_defaults(handler=handler)
    return parser


def names(text: str) -> list[str]:
    return [item.strip() for item in text.split(",")]


def numbers(text: str) -> list[float]:
    try:
        return [float(item) for item in names(text)]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"'{text}' is not a list of numbers, such as 1.5,1.5,0"
        ) from None


def at_least(text: str) -> int | None:
    if text != "all" and not text.isdecimal():
        raise argparse.ArgumentTypeError(f"'{text}' is neither a whole number nor 'all'")
    return None if text == "all" else int(text)


def given(arguments: argparse.Namespace, *flags: str) -> dict[str, Any]:
    """The flags that were given. The rest keep the library's defaults."""
    values = vars(arguments)
    return {flag: values[flag] for flag in flags if values[flag] is not None}


def refuse_alpha(arguments: argparse.Namespace, flag: str) -> None:
    if arguments.alpha != _ALPHA:
        raise InputError(f"--alpha has no effect with {flag}. Leave it out.")


def _figure_path(text: str) -> Path:
    if Path(text).suffix.lower() not in _FORMATS:
        raise argparse.ArgumentTypeError(f"'{text}' must end in one of {', '.join(_FORMATS)}")
    return Path(text)
