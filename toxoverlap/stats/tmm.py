"""Scaling by the trimmed mean of M-values (Robinson and Oshlack 2010, Genome Biol 11:R25)."""

import numpy as np

_RATIO_TRIM = 0.3
_ABUNDANCE_TRIM = 0.05


def tmm_factors(counts: np.ndarray) -> np.ndarray:
    """A factor per sample, with a product of 1, by which to multiply its library size.

    Each sample is compared with the one whose upper quartile is nearest the average.
    """
    counts = counts[(counts > 0).any(axis=1)]
    depth = np.nansum(counts, axis=0)
    quartile = np.nanquantile(counts, 0.75, axis=0) / depth
    if np.median(quartile) > 0:
        reference = np.argmin(np.abs(quartile - quartile.mean()))
    else:
        reference = np.argmax(np.nansum(np.sqrt(counts), axis=0))
    logs = np.array(
        [
            _log_factor(sample, size, counts[:, reference], depth[reference])
            for sample, size in zip(counts.T, depth, strict=True)
        ]
    )
    return 2 ** (logs - logs.mean())


def _log_factor(x: np.ndarray, x_depth: float, y: np.ndarray, y_depth: float) -> float:
    seen = (x > 0) & (y > 0)
    x, y = x[seen], y[seen]
    ratio = np.log2((x / x_depth) / (y / y_depth))
    if np.abs(ratio).max(initial=0) < 1e-6:
        return 0.0
    abundance = (np.log2(x / x_depth) + np.log2(y / y_depth)) / 2
    kept = _central(ratio, _RATIO_TRIM) & _central(abundance, _ABUNDANCE_TRIM)
    variance = (x_depth - x) / x_depth / x + (y_depth - y) / y_depth / y
    return float(np.average(ratio[kept], weights=1 / variance[kept])) if kept.any() else 0.0


def _central(values: np.ndarray, trim: float) -> np.ndarray:
    """True where the mid-rank lies inside the share `trim` from either end."""
    _, which, repeats = np.unique(values, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(repeats) - (repeats - 1) / 2)[which]
    cut = np.floor(len(values) * trim)
    return (ranks >= cut + 1) & (ranks <= len(values) - cut)
