"""Adjusting p-values over genes or terms. Missing values stay missing and are not counted."""

import numpy as np


def benjamini_hochberg(p: np.ndarray) -> np.ndarray:
    """q-values: at rank k of m, the minimum over l >= k of m p_(l) / l."""
    order, q = _tested_in_order(p)
    scaled = p[order] * (order.size / np.arange(1, order.size + 1))
    q[order] = np.minimum(1, np.minimum.accumulate(scaled[::-1])[::-1])
    return q


def holm(p: np.ndarray) -> np.ndarray:
    """Family-wise p-values: at rank k of m, the maximum over l <= k of (m - l + 1) p_(l)."""
    order, adjusted = _tested_in_order(p)
    adjusted[order] = np.minimum(1, np.maximum.accumulate(p[order] * np.arange(order.size, 0, -1)))
    return adjusted


def _tested_in_order(p: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.argsort(p)[: np.count_nonzero(~np.isnan(p))], np.full(p.shape, np.nan)
