"""Small tables as lists of rows, for the steps that are quicker without pandas."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from toxoverlap.files import atomic


def write_rows(path: str | Path, rows: list[dict[str, Any]], *, simulated: bool = False) -> None:
    mark = {"data": "simulated"} if simulated else {}
    with atomic(path) as partial, partial.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.DictWriter(stream, [*rows[0], *mark], delimiter="\t", lineterminator="\n")
        writer.writeheader()
        writer.writerows(row | mark for row in rows)


def read_calls(overlap_table: str | Path) -> Iterator[tuple[str, str, str, bool]]:
    """Each tested gene with its group, its direction and whether it is called."""
    with Path(overlap_table).open(encoding="utf-8", newline="") as stream:
        reader = csv.reader(stream, delimiter="\t")
        gene, group, direction, called = map(
            next(reader).index, ("gene", "group", "direction", "called")
        )
        for row in reader:
            yield row[gene], row[group], row[direction], row[called] == "true"
