"""The sample sheet's design columns as clean labels, and its covariates as numbers."""

import logging

import numpy as np
import pandas as pd

from toxoverlap.errors import InputError, listing, suggestion
from toxoverlap.labels import as_number, label_key

logger = logging.getLogger(__name__)

_RESERVED = ("contrast", "n_treated", "n_control", "tested", "not_tested", "file")
_MISSING = ("", "NA", "NaN", "nan", "#N/A", "N/A", "null", "NULL")


def design_columns(
    samples: pd.DataFrame, grouping: list[str], subject: str | None, covariates: list[str]
) -> pd.DataFrame:
    """The named columns as text, under the names given, indexed by `position` and `sample`."""
    names = [*grouping, *([] if subject is None else [subject]), *covariates]
    found = [find_column(samples, name) for name in names]
    for name, column in zip(names, found, strict=True):
        if found.count(column) > 1:
            raise InputError(f"the design uses column '{name}' twice. Give it one role.")
        if name in grouping and name in _RESERVED:
            raise InputError(f"the results need the column name '{name}'. Rename that column.")

    columns = {}
    for name, column in zip(names, found, strict=True):
        text = samples[column].map(lambda value: "" if pd.isna(value) else str(value).strip())
        # NA can be a treatment's name (nicotinic acid), but never a subject's or a covariate's.
        empty = text.isin([""] if name in grouping else _MISSING)
        if empty.any():
            raise InputError(
                f"column '{name}' has no value for the samples {listing(samples.index[empty])}. "
                "Fill it in, or remove those samples from the sheet."
            )
        columns[name] = (_one_spelling(text) if name in grouping else text).to_numpy()
    index = pd.MultiIndex.from_arrays(
        [range(len(samples)), samples.index.map(str)], names=["position", "sample"]
    )
    return pd.DataFrame(columns, index=index)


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


def continuous_covariates(
    sheet: pd.DataFrame, covariates: list[str], within: list[str]
) -> list[str]:
    """The covariates that are measurements. Whole numbers that mostly repeat are categories."""
    continuous = []
    for name in covariates:
        numbers = sheet[name].map(as_number).notna()
        varied = len(sheet[[*within, name]].drop_duplicates()) > len(sheet) / 2
        decimal = not sheet[name][numbers].str.isdigit().all()
        if numbers.all() and (varied or decimal):
            continuous.append(name)
            logger.info(f"The covariate '{name}' is taken as a measurement, with one slope.")
        elif numbers.mean() > 0.5 and varied and decimal:
            raise InputError(
                f"the covariate '{name}' holds numbers, but also {listing(sheet[name][~numbers])}. "
                "Correct those values."
            )
        else:
            logger.info(
                f"The covariate '{name}' is taken as categories: {listing(sheet[name].unique())}."
                + (" For one slope, write them with a decimal point." if numbers.all() else "")
            )
    return continuous


def covariate_matrix(
    rows: pd.DataFrame, covariates: list[str], continuous: list[str]
) -> np.ndarray:
    """Samples by columns: measurements standardised, categories as indicators."""
    columns = [np.empty((len(rows), 0))]
    for name in covariates:
        if name not in continuous:
            labels = rows[name].map(label_key).to_numpy(str)
            columns.append(labels[:, None] == np.unique(labels)[1:])
        elif np.ptp(values := rows[name].to_numpy(float)) > 0:
            columns.append(((values - values.mean()) / values.std())[:, None])
    return np.hstack(columns)


def _one_spelling(labels: pd.Series) -> pd.Series:
    """Give `6` and `6.0` the spelling that comes first."""
    unified = labels.groupby(labels.map(label_key).to_numpy()).transform("first")
    changed = dict(zip(labels[labels != unified], unified[labels != unified], strict=True))
    if changed:
        pairs = ", ".join(f"'{old}' as '{new}'" for old, new in changed.items())
        logger.info(f"Column '{labels.name}' spells one value in several ways; read {pairs}.")
    return unified
