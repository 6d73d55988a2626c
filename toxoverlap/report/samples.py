"""How the samples resemble each other: principal components, correlations and outliers."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from toxoverlap.design.contrasts import Stratum
from toxoverlap.report.run import Run
from toxoverlap.stats.tmm import tmm_factors
from toxoverlap.stats.voom import log_cpm

OUTLIER_RATIO = 1.75
MOST_CORRELATED = 200
VARIABLE_GENES = 1000
_CELLS, _FEWEST_GENES = 4_000_000, 1500
_FEWEST_TO_JUDGE = 30  # genes; with fewer, chance alone makes outliers
_EXPRESSED = 10  # reads


class Components(NamedTuple):
    """The first two principal components: scores as 2 by samples, and shares of the variance."""

    scores: np.ndarray
    explained: np.ndarray


class Samples(NamedTuple):
    """
    Attributes:
        table: A row per analysed sample, by group: a `contrast` it is in, its `level`, whether
            that is the `control`, and its `distance` from its replicates (see `_distances`).
        overall: The components of the most variable genes.
        within_strata: The same once each stratum's mean is removed; None for a single stratum.
        correlation: Pearson's, among at most `MOST_CORRELATED` evenly spaced samples.
        drawn_genes: How many were looked at: a random draw in a large study, or else all.
        genes: How many of those are expressed, and so were used.
    """

    table: pd.DataFrame
    overall: Components
    within_strata: Components | None
    correlation: pd.DataFrame
    drawn_genes: int
    genes: int

    @property
    def outliers(self) -> pd.DataFrame:
        flagged = self.table[self.table["distance"] > OUTLIER_RATIO]
        return flagged.sort_values("distance", ascending=False, kind="stable")


def describe_samples(run: Run) -> Samples | None:
    """None for a study that came as result tables."""
    study = run.study
    if study.samples is None or run.design is None:
        return None
    scale, total = study.facts["scale"], len(study.genes)
    drawn = min(total, max(_FEWEST_GENES, _CELLS // len(study.samples)))
    random = np.random.default_rng(run.config["seed"])
    values = study.values[np.sort(random.permutation(total)[:drawn])]
    strata = [_members(stratum, values, scale) for stratum in run.design.strata]
    table = pd.concat(strata)
    y = _log_values(values[:, table.index], scale)
    table.index = study.samples.index[table.index]

    shown = np.linspace(0, len(table) - 1, min(len(table), MOST_CORRELATED)).round().astype(int)
    correlation = pd.DataFrame(y[:, shown], columns=table.index[shown]).corr()
    y -= y.mean(axis=1, keepdims=True)
    overall = _components(y)
    for part in np.split(
        y, np.cumsum([len(members) for members in strata[:-1]], dtype=int), axis=1
    ):
        part -= part.mean(axis=1, keepdims=True)
    within = _components(y) if len(strata) > 1 else None
    return Samples(table, overall, within, correlation, drawn, len(y))


def _members(stratum: Stratum, values: np.ndarray, scale: str) -> pd.DataFrame:
    positions = np.concatenate(stratum.units)
    units = np.repeat(np.arange(len(stratum.units)), [len(unit) for unit in stratum.units])
    groups = stratum.model.groups[units]
    columns = {
        "contrast": np.array([stratum.contrasts[0], *stratum.contrasts], object)[groups],
        "level": np.array(stratum.levels, object)[groups],
        "control": groups == 0,
        "distance": _distances(_log_values(values[:, positions], scale), groups, units),
    }
    return pd.DataFrame(columns, index=positions)


def _log_values(values: np.ndarray, scale: str) -> np.ndarray:
    """log2 values of the expressed genes. A missing value becomes its gene's mean."""
    values = values[~np.isnan(values).all(axis=1)]
    if scale == "counts":
        expressed = values[np.nanmean(values, axis=1) >= _EXPRESSED]
        depth = np.nansum(expressed, axis=0)
        factors = tmm_factors(expressed) if depth.all() else 1
        values = log_cpm(expressed, depth * factors)
    return np.where(np.isnan(values), np.nanmean(values, axis=1, keepdims=True), values)


def _distances(y: np.ndarray, groups: np.ndarray, units: np.ndarray) -> np.ndarray:
    """Each sample's distance from its group's other subjects, over its stratum's median of that.

    The distance is the lower median of the Euclidean ones, so that in a group of three an outlier
    does not make the other two look odd.
    """
    distance = np.zeros(len(groups))
    for group in np.unique(groups):
        members = np.flatnonzero(groups == group)
        centred = y[:, members] - y[:, members].mean(axis=1, keepdims=True)
        products = centred.T @ centred
        squares = np.diag(products)
        apart = np.sqrt(np.maximum(0, squares[:, None] + squares - 2 * products))
        for row, sample in zip(apart, members, strict=True):
            others = np.sort(row[units[members] != units[sample]])
            distance[sample] = others[(len(others) - 1) // 2]
    typical = np.median(distance)
    judged = typical > 0 and len(y) >= _FEWEST_TO_JUDGE
    return distance / typical if judged else np.full(len(groups), np.nan)


def _components(centred: np.ndarray) -> Components:
    spread = np.square(centred).sum(axis=1)
    variable = np.argsort(-spread, kind="stable")[:VARIABLE_GENES]
    centred, total, genes = centred[variable], spread[variable].sum(), len(variable)
    if genes < 2 or np.isclose(total, 0):
        return Components(np.zeros((2, centred.shape[1])), np.zeros(2))
    by_gene = genes < centred.shape[1]
    products = centred @ centred.T if by_gene else centred.T @ centred
    variances, vectors = np.linalg.eigh(products)
    variances, vectors = np.maximum(0, variances[::-1][:2]), vectors.T[::-1][:2]
    scores = vectors @ centred if by_gene else vectors * np.sqrt(variances)[:, None]
    # The sign of a component is arbitrary; fixing it keeps the figure the same everywhere.
    return Components(scores * np.where(scores[:, :1] > 0, -1, 1), variances / total)
