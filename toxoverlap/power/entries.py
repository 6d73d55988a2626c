"""The combiners that a plan compares."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from toxoverlap.combiners.registry import find
from toxoverlap.errors import InputError

Entry = str | Mapping[str, Any]
"""A combiner's name or path, or a mapping with `method`, and optionally `label` and options."""


def read_combiners(entries: Sequence[Entry]) -> dict[str, tuple[str, dict[str, Any]]]:
    """By label, each method and its options."""
    found = {}
    for entry in [entries] if isinstance(entries, str) else entries:
        options = {"method": entry} if isinstance(entry, str) else dict(entry)
        method = options.pop("method", "")
        find(method)  # fail before the first simulation, not after the last
        label = options.pop("label", Path(method).stem)
        if label in found:
            raise InputError(f"The combiner '{label}' is listed twice. Give each a `label`.")
        found[label] = (method, options)
    if not found:
        raise InputError("`combiners` is empty. Name at least one.")
    return found
