"""From lines to rows: the delimiter and quotes.

A row is its line number and its cells joined by tabs, whatever the file used. That keeps one
string per row and not one per cell, and lets Arrow split many rows at once.
"""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from toxoverlap.errors import InputError
from toxoverlap.inputs.text import PADDING

Row = tuple[int, str]

_QUOTED = re.compile(r'"[^"]*"')


def join_cells(cells: Iterable[str]) -> str:
    """A tab or line break inside a cell becomes a space."""
    return "\0".join(cells).replace("\t", " ").replace("\n", " ").replace("\0", "\t")


def split_cells(text: str) -> list[str]:
    return [cell.strip(PADDING) for cell in canonical(text).split("\t")]


def canonical(text: str) -> str:
    """One spelling for text that looks the same: composed accents, and the ordinary space."""
    return text if text.isascii() else unicodedata.normalize("NFC", text).replace("\xa0", " ")


def is_comment(line: str) -> bool:
    return line.lstrip(' "').startswith("#")


def find_delimiter(lines: Sequence[str]) -> str:
    """The delimiter that gives the most lines the same number of cells."""
    lines = [line for line in lines if not is_comment(line)] or lines
    bare = [_QUOTED.sub("q", line).strip(PADDING) for line in lines]
    if 2 * sum("\t" in line for line in bare) > len(bare):
        return "\t"
    best, most = "\t", 0.0
    # On a tie the earlier wins: between semicolons, commas are decimal marks.
    for delimiter in "\t;,| ":
        counts = [
            len(line.split()) - 1 if delimiter == " " else line.count(delimiter) for line in bare
        ]
        found = Counter(count for count in counts if count)
        if not found:
            continue
        usual, agreeing = found.most_common(1)[0]
        if delimiter == " ":
            # Labels hold spaces too, so these must divide every line, R's short header included.
            fits = counts[0] in (usual, max(usual - 1, 1)) and set(counts[1:]) <= {usual}
            score = float(agreeing if fits and most <= agreeing - 1 and best in "\t," else 0)
        else:
            score = (agreeing + found.total()) / 2
        if score > most and 3 * found.total() >= len(bare):
            best, most = delimiter, score
    return best


def split_rows(lines: Iterator[Row], delimiter: str, source: str) -> Iterator[Row]:
    """The rows that have any content."""
    blank = PADDING + delimiter
    for number, line in lines:
        if '"' not in line:
            text = _retab(line, delimiter)
        elif (closed := split_quoted(line, delimiter)) is not None:
            text = closed
        elif is_comment(line):
            text = _retab(line, delimiter)
        else:
            text = _continued(number, line, lines, delimiter, source)
        if text.lstrip(blank):
            yield number, text


def split_quoted(line: str, delimiter: str) -> str | None:
    """A line's cells joined by tabs, or None if it ends inside quotes."""
    # Numbers mostly follow the last quote, and they need no parser.
    cut = line.find(delimiter, line.rfind('"') + 1)
    start, rest = (line, "") if cut < 0 else (line[:cut], line[cut:])
    reader = csv.reader([start, ""], delimiter=delimiter, skipinitialspace=True)
    try:
        cells = next(reader)
    except csv.Error:
        return None
    if reader.line_num > 1:
        return None
    if delimiter == " ":
        return join_cells([*cells, *rest.split()])
    return join_cells(cells) + _retab(rest, delimiter)


def _retab(line: str, delimiter: str) -> str:
    if delimiter == "\t":
        return line
    if delimiter == " ":
        return "\t".join(line.split())
    return line.replace("\t", " ").replace(delimiter, "\t")


def _continued(number: int, line: str, lines: Iterator[Row], delimiter: str, source: str) -> str:
    """Join the lines of a cell with line breaks, but never let a stray quote swallow rows."""
    for _, (_, more) in zip(range(100), lines, strict=False):
        line += "\n" + more
        if (text := split_quoted(line, delimiter)) is None:
            continue
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        inside = max(cell.count(delimiter) for cell in cells if "\n" in cell)
        if inside < max(len(cells) - 1, 1):
            return text
        break
    raise InputError(
        f'{source}, line {number}: a quote (") opens a cell and does not close it. '
        "Close or remove the quote."
    )
