"""The kinds of responding gene that the mixture is made of.

A profile says how large a gene's responses are, which way they go, and which conditions are the
likelier to be among them. It does not say how many there are: a component of the mixture is a
profile together with a count, and every such pair has a weight of its own. So nothing ties the
genes that respond in r - 1 conditions to those that respond in r.
"""

from typing import NamedTuple

import numpy as np

from toxoverlap.mixture.densities import DOWN, EFFECTS, MISSING, NONE, SIZES, UP
from toxoverlap.mixture.proportions import fit_proportions

# Weights over `SIZES`, which run 2, 2.7, 3.6, 4.9, 6.6, 9, 12, 16, 22, 30.
_WEAK = np.array([7, 3, 0, 0, 0, 0, 0, 0, 0, 0]) / 10
_MODERATE = np.array([0, 3, 6, 1, 0, 0, 0, 0, 0, 0]) / 10
_STRONG = np.array([0, 0, 0, 8, 7, 3, 1, 0.5, 0.3, 0.2]) / 20
_ANY_SIZE = np.array([2, 2, 2, 2, 2, 2, 2, 2, 2, 2]) / 20
_LOWER = np.array([3, 4, 3, 0, 0, 0, 0, 0, 0, 0]) / 10
_UPPER = np.array([0.5, 1, 3, 4, 4, 3, 2, 1, 1, 0.5]) / 20
_LARGEST_ODDS = 20


class Profiles(NamedTuple):
    """Arrays are conditions by profiles, then by `EFFECTS` for the two distributions.

    Attributes:
        counted: The effect in a condition that counts towards r.
        other: The effect in one that does not: none, or one against the asked direction.
        odds: A set of counted conditions has a chance in proportion to the product of these.
    """

    counted: np.ndarray
    other: np.ndarray
    odds: np.ndarray


def marginal_effects(bins: np.ndarray, marginals: list[np.ndarray]) -> np.ndarray:
    """Each condition's distribution of effects, fitted to that condition alone."""
    pseudo_counts = np.full(len(EFFECTS), 0.25)
    fitted = []
    for column, table in zip(bins.T, marginals, strict=True):
        counts = np.bincount(column, minlength=MISSING + 1)[:MISSING]
        seen = counts > 0
        fitted.append(fit_proportions(table[seen], pseudo_counts, counts[seen]).weights)
    return np.array(fitted)


def make_profiles(marginal: np.ndarray, side: int) -> Profiles:
    """The profiles for counting responses that go up (1), down (-1) or either way (0)."""
    n = len(marginal)
    nothing, even = np.tile(np.eye(len(EFFECTS))[NONE], (n, 1)), np.ones(n)
    ways = {0: (UP, DOWN), 1: (UP,), -1: (DOWN,)}[side]
    profiles = []
    for way in ways:
        profiles += [(_on(way, sizes, n), nothing, even) for sizes in (_WEAK, _MODERATE, _STRONG)]
        seen = marginal[:, way]
        rates = seen.sum(axis=1)
        odds = np.maximum(rates / rates.max(), 1 / _LARGEST_ODDS)
        profiles.append((_on(way, seen / rates[:, None], n), nothing, odds / odds.mean()))
    for sizes in (_LOWER, _UPPER):
        up, down = _on(UP, sizes, n), _on(DOWN, sizes, n)
        if side == 0:
            profiles.append(((up + down) / 2, nothing, even))
        else:
            along, against = (up, down)[::side]
            profiles += [(along, (nothing + against) / 2, even)]
    if side:
        against = _on(DOWN if side == 1 else UP, (_LOWER + _UPPER) / 2, n)
        profiles += [(along, 0.1 * nothing + 0.9 * against, even)]
    return Profiles(*(np.stack(part, axis=1) for part in zip(*profiles, strict=True)))


def _on(way: slice, sizes: np.ndarray, n: int) -> np.ndarray:
    effects = np.zeros((n, len(EFFECTS)))
    effects[:, way] = sizes
    return effects
