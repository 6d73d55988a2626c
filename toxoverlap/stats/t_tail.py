"""Two-sided tail probabilities of Student's t."""

import numpy as np
from scipy import special

_WORTH_A_TABLE = 2000
_NODES_PER_UNIT = 128
# Beyond this score the tail nears underflow, and the few such genes are computed one by one.
_LAST_SCORE = 12


def two_sided_p(t: np.ndarray, df: np.ndarray) -> np.ndarray:
    """P(|T| >= |t|). Many genes with the same degrees of freedom share a table of it."""
    size = np.abs(t)
    if t.size < _WORTH_A_TABLE or not 1 <= (most := np.fmax.reduce(df)) < 1e6:
        return 2 * special.stdtr(df, -size)
    score = np.sqrt(most * np.log1p(size * size / most))
    direct = ~((df == most) & (score < _LAST_SCORE))
    if direct.mean() > 0.9:
        return 2 * special.stdtr(df, -size)
    score[direct] = 0
    p = _interpolated(score, most)
    p[direct] = 2 * special.stdtr(df[direct], -size[direct])
    return p


def _interpolated(score: np.ndarray, df: float) -> np.ndarray:
    """Cubic Hermite interpolation of log p, which is nearly a parabola in the score.

    The score is sqrt(df log(1 + t^2 / df)). The relative error is below 1e-10.
    """
    steps = score * _NODES_PER_UNIT
    cell = steps.astype(np.intp)
    nodes = np.arange(cell.max() + 2) / _NODES_PER_UNIT
    growth = nodes**2 / df
    log_p = np.log(2 * special.stdtr(df, -np.sqrt(df * np.expm1(growth))))
    log_density = -special.betaln(df / 2, 0.5) - np.log(df) / 2 - (df + 1) / 2 * growth
    t_per_score = np.exp(growth) / np.sqrt(special.exprel(growth))
    slope = -2 * np.exp(log_density - log_p) * t_per_score / _NODES_PER_UNIT
    rise, left, right = np.diff(log_p), slope[:-1], slope[1:]

    within = steps - cell
    value = (left + right - 2 * rise)[cell]
    for coefficient in (3 * rise - 2 * left - right, left, log_p):
        value *= within
        value += coefficient[cell]
    return np.exp(value, out=value)
