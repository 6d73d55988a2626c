"""Tables of a t statistic's density at every node, for no effect and for each size of effect.

Statistics are put in narrow bins, so that a gene's densities are rows looked up in a table.
"""

import numpy as np
from scipy import special

from toxoverlap.mixture.noise import Contrast, Noise

# Effects, in standard errors, are a mixture of normals with these means. Smaller ones cannot be
# told from no effect, and a model that tried would count null genes as responders.
SIZES = np.array([2, 2.4, 2.9, 3.5, 4.3, 5.4, 7, 9.3, 12.5, 17, 23, 31])
EFFECTS = np.concatenate([[0], SIZES, -SIZES])
EFFECT_SPREAD = 0.15 * np.maximum(np.abs(EFFECTS) - 2.5, 0)
NONE, UP, DOWN = 0, slice(1, 1 + len(SIZES)), slice(1 + len(SIZES), None)

_BEND, _STEP, _HALF = 3.0, 1 / 75, 240
CENTRES = _BEND * np.sinh(_STEP * np.arange(-_HALF, _HALF + 1))
MISSING = len(CENTRES)
_FLOOR = 1e-30


def to_bins(t: np.ndarray) -> np.ndarray:
    """Each statistic's bin, 0.04 wide near zero and wider further out; `MISSING` for NaN."""
    bins = np.rint(np.clip(np.arcsinh(t / _BEND) / _STEP, -_HALF, _HALF)) + _HALF
    return np.nan_to_num(bins, nan=MISSING).astype(np.intp)


def scores_to_bins(z: np.ndarray, noise: Noise, widening: np.ndarray) -> np.ndarray:
    """The bins of the t statistics that have the same p-values as these normal scores.

    Going through the p-value puts genes with different degrees of freedom on one scale.
    """
    edges = _BEND * np.sinh(_STEP * (np.arange(_HALF) + 0.5))
    bins = np.empty(z.shape, np.intp)
    for contrast, column, scale in zip(noise.contrasts, z.T, widening, strict=True):
        cuts = edges * scale
        if np.isfinite(contrast.df):
            cuts = -special.ndtri(special.stdtr(contrast.df, -cuts))
        steps = np.searchsorted(cuts, np.abs(column)) * np.sign(column)
        bins[:, contrast.position] = np.nan_to_num(_HALF + steps, nan=MISSING)
    return bins


def density_tables(noise: Noise) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """For each contrast: bins by `EFFECTS` by nodes, and the same averaged over the nodes.

    Each bin has a scale of its own, which cancels from every posterior.
    """
    known: dict[tuple, tuple[np.ndarray, np.ndarray]] = {}
    tables = {}
    for grid in noise.grids:
        weights = noise.weights @ grid.weights
        for contrast in grid.contrasts:
            key = (contrast.loading, contrast.df, weights.tobytes())
            if key not in known:
                table = _densities(contrast, grid.factor)
                table /= (table @ weights).max(axis=1)[:, None, None]
                np.maximum(table, _FLOOR, out=table)
                known[key] = table, table @ weights
            tables[contrast.position] = known[key]
    ordered = [tables[position] for position in sorted(tables)]
    return [table for table, _ in ordered], [marginal for _, marginal in ordered]


def _densities(contrast: Contrast, factor: np.ndarray) -> np.ndarray:
    values, of_node = np.unique(factor, return_inverse=True)
    spread = np.sqrt(1 - contrast.loading**2 + EFFECT_SPREAD**2)
    numerator = (CENTRES[:, None] * contrast.scales).astype(np.float32)[:, None, :]
    table = np.empty((len(CENTRES), len(EFFECTS), len(factor)))
    for k, value in enumerate(values):
        mean = (EFFECTS + contrast.loading * value).astype(np.float32)[:, None]
        exponent = (numerator - mean) ** 2 * (-0.5 / spread**2).astype(np.float32)[:, None]
        normal = np.exp(np.maximum(exponent, -70, out=exponent), out=exponent)
        weights = (contrast.scale_weights[of_node == k] * contrast.scales).T
        summed = normal.reshape(-1, len(contrast.scales)) @ weights
        table[:, :, of_node == k] = summed.reshape(len(CENTRES), len(EFFECTS), -1)
    return table / spread[:, None]
