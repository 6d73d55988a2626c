"""How the samples resemble each other: principal components, correlations and outliers."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from toxoverlap.design.contrasts import Stratum, build_design
from toxoverlap.notes import silenced
from toxoverlap.stats.tmm import tmm_factors
from toxoverlap.stats.voom import log_cpm

if TYPE_CHECKING:
    from toxoverlap.steps.study import Study

OUTLIER_RATIO = 1.75
MOST_CORRELATED = 200
_VARIABLE_GENES = 1000
_CELLS, _FEWEST_GENES = 4_000_000, 1500
_EXPRESSED = 10  # reads


class Samples(NamedTuple):
    """
    Attributes:
        table: A row per analysed sample, by group: a `contrast` it is in, its `level`, if that is the
            `control`, `pc1`, `pc2`, and its `distance` from its replicates (see `_distances`).
        explained: The share of the variance on each component.
        correlation: Pearson's, among at most `MOST_CORRELATED` evenly spaced samples.
        genes, variable_genes: How many the correlations and the components rest on.
        drawn_genes: How many were looked at: a random draw in a large study, or else all.
    """

    table: pd.DataFrame
    explained: np.ndarray
    correlation: pd.DataFrame
    genes: int
    variable_genes: int
    drawn_genes: int

    @property
    def outliers(self) -> pd.DataFrame:
        flagged = self.table[self.table["distance"] > OUTLIER_RATIO]
        return flagged.sort_values("distance", ascending=False, kind="stable")


def describe_samples(study: "Study", *, seed: int) -> Samples | None:
    """None for a study that came as result tables."""
    if study.samples is None:
        return None
    with silenced():
        design = build_design(study.samples, **study.facts["design"])
    scale, total = study.facts["scale"], len(study.genes)
    drawn = min(total, max(_FEWEST_GENES, _CELLS // len(study.samples)))
    values = study.values[np.sort(np.random.default_rng(seed).permutation(total)[:drawn])]
    table = pd.concat(_members(stratum, values, scale) for stratum in design.strata)
    y = _log_values(values[:, table.index], scale)
    table.index = study.samples.index[table.index]

    variable = y[np.argsort(-y.var(axis=1), kind="stable")[:_VARIABLE_GENES]]
    scores, explained = _components(variable - variable.mean(axis=1, keepdims=True))
    shown = np.linspace(0, len(table) - 1, min(len(table), MOST_CORRELATED)).round().astype(int)
    names = table.index[shown]
    return Samples(
        table.assign(pc1=scores[0], pc2=scores[1]),
        explained,
        pd.DataFrame(y[:, shown], columns=names).corr(),
        len(y),
        len(variable),
        drawn,
    )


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
    return distance / typical if typical > 0 else np.full(len(groups), np.nan)


def _components(centred: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The samples' scores on the first two components, and each one's share of the variance."""
    total, genes = np.square(centred).sum(), len(centred)
    if genes < 2 or total == 0:
        return np.zeros((2, centred.shape[1])), np.zeros(2)
    by_gene = genes < centred.shape[1]
    products = centred @ centred.T if by_gene else centred.T @ centred
    variances, vectors = np.linalg.eigh(products)
    variances, vectors = np.maximum(0, variances[::-1][:2]), vectors.T[::-1][:2]
    scores = vectors @ centred if by_gene else vectors * np.sqrt(variances)[:, None]
    # The sign of a component is arbitrary; fixing it keeps the figure the same everywhere.
    return scores * np.where(scores[:, :1] > 0, -1, 1), variances / total
