"""Gene ids as tables bring them: missing, repeated, versioned, or turned into dates."""

import logging
import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from toxoverlap.errors import InputError, listing
from toxoverlap.inputs import columns, numbers
from toxoverlap.inputs.table import Table

log = logging.getLogger(__name__)

_MONTH = "(jan|feb|mar|m\xe4r|mrz|mrt|apr|may|jun|jul|aug|sep|sept|set|oct|okt|nov|dec|dez|dic)"
_DATE = re.compile(
    rf"\d\d?(-|\. ?| ){_MONTH}\.?([- ]\d{{2,4}})?|{_MONTH}[- ]\d\d"
    r"|\d{4}-\d\d-\d\d([ T][\d:]+)?|\d\d?[/.]\d\d?[/.](\d\d|\d{4})( [\d:]+)?",
    re.IGNORECASE,
)
_DAY_NUMBER = re.compile(r"(3[6-9]|4[0-9])\d{3}(\.0)?")  # The years 1998 to 2036.
_VERSION = r"^(ENS[A-Z]*\d{6,}|[NX][MRP]_\d+)\.\d+$"


def without_versions(ids: pd.Index) -> pd.Index:
    """Ensembl and RefSeq ids lose their version. The dot in any other id stays."""
    return ids.str.replace(_VERSION, r"\1", regex=True)


def first_id_column(table: Table) -> int:
    """The first column, unless it only numbers the rows as R and pandas do."""
    if len(table.header) < 3 or not columns.is_unnamed(table.header[0]):
        return 0
    labels, beside = table.peek(0), table.peek(1)
    if not all(re.fullmatch("0|[1-9][0-9]{0,8}", label) for label in labels):
        return 0
    counting = labels in ([str(n + start) for n in range(len(labels))] for start in (0, 1))
    name = table.header[1]
    # Unordered numbers beside symbols are more likely Entrez ids than the rows of a sorted table.
    if columns.names_symbols(name) or columns.names_gene_names(name):
        return int(counting)
    if columns.names_ids(name):
        return 1
    return int(counting and bool(beside) and not any(map(numbers.looks_numeric, beside)))


def warn_of_dates(ids: Sequence[str], source: str) -> None:
    """Spreadsheets turn Sept2 and March1 into dates. March1 and Marc1 give the same one."""
    suspects = [label for label in ids if label[:1].isdigit() or label[3:4] in ("-", " ")]
    dates = [label for label in suspects if _DATE.fullmatch(label)]
    whole = [label for label in suspects if label.removesuffix(".0").isdigit()]
    if 2 * len(whole) < len(ids):  # Otherwise the ids are numbers by nature.
        dates += [label for label in whole if _DAY_NUMBER.fullmatch(label)]
    if dates:
        log.warning(
            f"{source} has gene ids that look like dates, as a spreadsheet makes of symbols such "
            f"as Sept2 and March1: {listing(dict.fromkeys(dates), most=40)}. They were kept as "
            "they are and will match no gene set. Restore them from the original file."
        )


def named_rows(table: Table, ids: Sequence[str], lines: np.ndarray) -> np.ndarray:
    """Which rows have an id. The rest are reported."""
    named = np.fromiter(map(bool, ids), bool, len(ids))
    if not named.any():
        raise InputError(f"{table.source} has no rows with a gene id. Give one row per gene.")
    if not named.all():
        log.warning(
            f"Rows without a gene id were left out: {(~named).sum():,}, the first at "
            f"{table.place(lines[~named][0])}."
        )
    return named


def settle_repeats(ids: pd.Index, merit: np.ndarray, *, rule: str, source: str) -> np.ndarray:
    """The positions to keep, in order: of rows with one id, the first with the highest merit."""
    order = np.argsort(-merit, kind="stable")
    warn_of_repeats(ids[ids.duplicated()], rule=rule, source=source)
    return np.sort(order[~ids[order].duplicated()])


def warn_of_repeats(repeats: Iterable[str], *, rule: str, source: str) -> None:
    if repeated := dict.fromkeys(repeats):
        log.warning(
            f"{source} has more than one row for {listing(repeated)}. For each, {rule} was kept."
        )
