"""Cleveland's (1979) robust locally weighted regression, with the defaults that R gives it."""

import numpy as np

_ROBUST_PASSES = 3
_ANCHOR_SPACING = 0.01


def lowess(x: np.ndarray, y: np.ndarray, *, span: float) -> tuple[np.ndarray, np.ndarray]:
    """Knots and values of the smooth curve, which is linear between them."""
    order = np.argsort(x, kind="stable")
    x, y = x[order], y[order]
    anchors = _anchors(x)
    neighbours = min(len(x), max(2, int(span * len(x) + 1e-7)))
    windows = [_window(x, x[anchor], neighbours) for anchor in anchors]
    robustness = np.ones(len(x))
    for _ in range(1 + _ROBUST_PASSES):
        smooth = y[anchors]
        for k, (near, closeness) in enumerate(windows):
            weights = closeness * robustness[near]
            if weights.any():
                smooth[k] = _line_at_zero(x[near] - x[anchors[k]], y[near], weights, x[-1] - x[0])
        misfit = np.abs(y - np.interp(x, x[anchors], smooth))
        cutoff = 6 * np.median(misfit)
        if cutoff <= 1e-7 * misfit.mean():
            break
        robustness = _taper(misfit / cutoff, 2)
    return x[anchors], smooth


def _anchors(x: np.ndarray) -> list[int]:
    """The points to fit at: each is the last within 1% of the range from the one before."""
    reach = _ANCHOR_SPACING * (x[-1] - x[0])
    anchors = [0]
    while x[anchors[-1]] < x[-1]:
        here = x[anchors[-1]]
        next_value, beyond = np.searchsorted(x, [here, here + reach], side="right")
        anchors.append(int(max(next_value, beyond - 1)))
    return anchors


def _window(x: np.ndarray, centre: float, neighbours: int) -> tuple[slice, np.ndarray]:
    distance = np.abs(x - centre)
    radius = np.partition(distance, neighbours - 1)[neighbours - 1]
    inside = np.flatnonzero(distance <= radius)
    near = slice(inside[0], inside[-1] + 1)
    return near, _taper(distance[near] / (radius or 1), 3)


def _taper(distance: np.ndarray, power: int) -> np.ndarray:
    weights = np.where(distance <= 0.001, 1, (1 - distance**power) ** power)
    return np.where(distance <= 0.999, weights, 0)


def _line_at_zero(x: np.ndarray, y: np.ndarray, weights: np.ndarray, full_range: float) -> float:
    weights = weights / weights.sum()
    centre = (weights * x).sum()
    tilted = weights * (x - centre)
    spread = (tilted * (x - centre)).sum()
    slope = (tilted * y).sum() / spread if np.sqrt(spread) > 0.001 * full_range else 0
    return float((weights * y).sum() - slope * centre)
