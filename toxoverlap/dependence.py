"""The correlation between contrasts under the null: from the design, or else from the genes.

An estimate rests on the bulk of the genes. Each pair of normal scores gets the weight
exp(-g (z_i^2 + z_j^2) / 2), which all but removes the genes that respond. A bivariate normal
with correlation rho stays normal under that weight, with correlation

    c = rho / (1 + g (1 - rho^2)),

so rho follows from the weighted correlation c of the scores or, without signs, from the weighted
correlation c^2 of their squares.
"""

import numpy as np
from scipy import special

from toxoverlap.evidence import Evidence
from toxoverlap.multiplicity import benjamini_hochberg

FEWEST_GENES = 100
# The g above. Squares carry less information, so their weight has to keep more genes.
_FOCUS_SIGNED = 1.5
_FOCUS_UNSIGNED = 1.0
# The false discovery rate at which a pair of contrasts is taken to be correlated.
_NOISE_LEVEL = 0.002
# Shared responders raise c^2 by at most this, times their odds; the worst shift is z = 2.
_RESPONDER_BIAS = 2 * np.exp(-2)


def null_correlation(evidence: Evidence) -> np.ndarray:
    """The contrasts' null correlation: `evidence.correlation` if known, or else an estimate.

    An estimate is positive semi-definite. It is exactly zero where it is within noise or two
    contrasts have fewer than 100 genes in common. Without signs it is never negative.
    """
    if evidence.correlation is not None:
        return evidence.correlation.to_numpy(float, copy=True)
    scores = evidence.z()
    tested = ~np.isnan(scores)
    scores = np.where(tested, scores, 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        estimator = _from_squares if evidence.signs() is None else _from_scores
        correlation, p = estimator(scores, tested)
    present = tested.astype(float)
    p[present.T @ present < FEWEST_GENES] = np.nan

    pairs = np.triu_indices_from(p, 1)
    kept = np.zeros_like(p)
    kept[pairs] = np.where(benjamini_hochberg(p[pairs]) <= _NOISE_LEVEL, correlation[pairs], 0)
    return _semi_definite(kept + kept.T + np.eye(len(kept)))


def _from_scores(scores: np.ndarray, tested: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each pair's correlation, and the p-value of its being zero."""
    scores = scores / _bulk_scale(scores, tested)
    weight = tested * np.exp(-_FOCUS_SIGNED * scores**2 / 2)
    weighted, statistic = _weighted_correlation(scores, weight)
    return _unweighted(weighted, _FOCUS_SIGNED), 2 * special.ndtr(-np.abs(statistic))


def _from_squares(scores: np.ndarray, tested: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The size of each pair's correlation, and the p-value of responders alone explaining it."""
    weight = tested * np.exp(-_FOCUS_UNSIGNED * scores**2 / 2)
    centred = scores**2 - (weight * scores**2).sum(axis=0) / weight.sum(axis=0)
    weighted, statistic = _weighted_correlation(centred, weight)

    # Null genes have a known mean weight; what is lacking from it belongs to responders.
    null_share = np.sqrt(1 + _FOCUS_UNSIGNED) * weight.sum(axis=0) / tested.sum(axis=0)
    odds = np.maximum(1 / null_share - 1, 0)
    explained = _RESPONDER_BIAS * np.sqrt(np.outer(odds, odds))
    p = special.ndtr(-statistic * (1 - explained / weighted))
    return _unweighted(np.sqrt(np.maximum(weighted, 0)), _FOCUS_UNSIGNED), p


def _bulk_scale(scores: np.ndarray, tested: np.ndarray) -> np.ndarray:
    """Each contrast's null standard deviation, which in real studies is only roughly 1."""
    weight = tested * np.exp(-_FOCUS_SIGNED * scores**2 / 2)
    precision = weight.sum(axis=0) / (weight * scores**2).sum(axis=0) - _FOCUS_SIGNED
    return np.clip(np.nan_to_num(precision, nan=1), 0.5, 4) ** -0.5


def _weighted_correlation(values: np.ndarray, weight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Correlations about zero with the weights w_i w_j, and each over its standard error."""
    terms = weight * values
    products = terms.T @ terms
    spread = (terms * values).T @ weight
    squares = terms**2
    return products / np.sqrt(spread * spread.T), products / np.sqrt(squares.T @ squares)


def _unweighted(weighted: np.ndarray, focus: float) -> np.ndarray:
    """Solve c = rho / (1 + g (1 - rho^2)) for rho."""
    root = np.sqrt(1 + 4 * focus * (1 + focus) * weighted**2)
    return np.clip(2 * (1 + focus) * weighted / (1 + root), -1, 1)


def _semi_definite(correlation: np.ndarray) -> np.ndarray:
    """A nearby correlation matrix without negative eigenvalues that keeps the zeros."""
    identity = np.eye(len(correlation))
    if np.linalg.eigvalsh(correlation).min(initial=0) >= 0:
        return correlation
    values, vectors = np.linalg.eigh(correlation)
    loadings = vectors * np.sqrt(np.maximum(values, 0))
    loadings /= np.linalg.norm(loadings, axis=1, keepdims=True)
    between = (loadings @ loadings.T) * ((correlation != 0) - identity)
    # Putting the zeros back can leave a small negative eigenvalue, which shrinking removes.
    return identity + between / max(1, -np.linalg.eigvalsh(between)[0])
