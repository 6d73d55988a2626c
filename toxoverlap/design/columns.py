"""The sample sheet's design columns as clean labels, and its covariates as numbers."""

import logging

import numpy as np
import pandas as pd

from toxoverlap.errors import InputError, listing, suggestion
from toxoverlap.labels import as_number, label_key

logger = logging.getLogger(__name__)

Sheet = dict[str, np.ndarray]

_RESERVED = ("contrast", "n_treated", "n_control", "tested", "not_tested", "file")
_MISSING = ("", "NA", "NaN", "nan", "#N/A", "N/A", "null", "NULL")


def design_columns(
    samples: pd.DataFrame, grouping: list[str], subject: str | None, covariates: list[str]
) -> Sheet:
    """The named columns as text, under the names given."""
    names = [*grouping, *([] if subject is None else [subject]), *covariates]
    found = [find_column(samples, name) for name in names]
    for name, column in zip(names, found, strict=True):
        if found.count(column) > 1:
            raise InputError(f"the design uses column '{name}' twice. Give it one role.")
        if name in grouping and name in _RESERVED:
            raise InputError(f"the results need the column name '{name}'. Rename that column.")

    sheet = {}
    for name, column in zip(names, found, strict=True):
        text = ["" if pd.isna(value) else str(value).strip() for value in samples[column].tolist()]
        # NA can be a treatment's name (nicotinic acid), but never a subject's or a covariate's.
        missing = ("",) if name in grouping else _MISSING
        if empty := [k for k, label in enumerate(text) if label in missing]:
            raise InputError(
                f"column '{name}' has no value for the samples {listing(samples.index[empty])}. "
                "Fill it in, or remove those samples from the sheet."
            )
        sheet[name] = np.array(_one_spelling(text, name) if name in grouping else text, object)
    return sheet


def find_column(table: pd.DataFrame, name: str) -> str:
    """The column of this name, in another letter case if there is no exact match."""
    matches = [column for column in table if str(column) == name] or [
        column for column in table if str(column).casefold() == str(name).casefold()
    ]
    if len(matches) > 1:
        raise InputError(f"'{name}' matches the columns {listing(matches)}. Rename one of them.")
    if not matches:
        raise InputError(f"there is no column '{name}'.{suggestion(name, table.columns)}")
    return matches[0]


def continuous_covariates(sheet: Sheet, covariates: list[str], within: list[str]) -> list[str]:
    """The covariates that are measurements. Whole numbers that mostly repeat are categories."""
    continuous = []
    for name in covariates:
        labels = sheet[name]
        numbers = np.array([as_number(label) is not None for label in labels])
        distinct = set(zip(labels, *(sheet[column] for column in within), strict=True))
        varied = len(distinct) > len(labels) / 2
        decimal = not all(label.isdigit() for label in labels[numbers])
        if numbers.all() and (varied or decimal):
            continuous.append(name)
            logger.info(f"The covariate '{name}' is taken as a measurement, with one slope.")
        elif numbers.mean() > 0.5 and varied and decimal:
            raise InputError(
                f"the covariate '{name}' holds numbers, but also {listing(labels[~numbers])}. "
                "Correct those values."
            )
        else:
            logger.info(
                f"The covariate '{name}' is taken as categories: {listing(pd.unique(labels))}."
                + (" For one slope, write them with a decimal point." if numbers.all() else "")
            )
    return continuous


def covariate_matrix(
    sheet: Sheet, rows: list[int], covariates: list[str], continuous: list[str]
) -> np.ndarray:
    """These rows by columns: measurements standardised, categories as indicators."""
    columns = [np.empty((len(rows), 0))]
    for name in covariates:
        if name not in continuous:
            labels = np.array([label_key(label) for label in sheet[name][rows]])
            columns.append(labels[:, None] == np.unique(labels)[1:])
        elif np.ptp(values := sheet[name][rows].astype(float)) > 0:
            columns.append(((values - values.mean()) / values.std())[:, None])
    return np.hstack(columns)


def _one_spelling(labels: list[str], column: str) -> list[str]:
    """Give `6` and `6.0` the spelling that comes first."""
    first: dict[str, str] = {}
    spelling = {label: first.setdefault(label_key(label), label) for label in dict.fromkeys(labels)}
    if changed := [f"'{old}' as '{new}'" for old, new in spelling.items() if old != new]:
        logger.info(
            f"Column '{column}' spells one value in several ways: read {', '.join(changed)}."
        )
    return [spelling[label] for label in labels]
