"""The kinds of responding gene that the mixture is made of.

A profile says how large a gene's responses are, which way they go, and which conditions are the
likelier to be among them. It does not say how many there are: a component of the mixture is a
profile together with a count, and every such pair has a weight of its own. So nothing ties the
genes that respond in r - 1 conditions to those that respond in r.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from toxoverlap.mixture.densities import DOWN, EFFECTS, MISSING, NONE, UP
from toxoverlap.mixture.proportions import fit_proportions

# Weights over `SIZES`. Each is narrow at its lower end: a profile that allowed a gene's weakest
# response to be smaller than it really is would take a null condition for one.
_BANDS = (
    [2, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0],
    [0, 1, 3, 1, 0, 0, 0, 0, 0, 0, 0, 0],
    [0, 0, 0, 3, 4, 2, 0, 0, 0, 0, 0, 0],
    [0, 0, 0, 0, 0, 8, 8, 5, 3, 2, 1, 1],
)
_BORDERLINE = [1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0]
_LARGEST_ODDS = 1000
_POWERS = (1, 6)


class Profiles(NamedTuple):
    """Arrays are conditions by profiles, then by `EFFECTS` for the two distributions.

    Attributes:
        probes: How many of the last profiles get no weight. They serve to simulate genes with
            one borderline response, which is what a false call looks like.
        counted: The effect in a condition that counts towards r.
        other: The effect in one that does not: none, or one against the asked direction.
        odds: A set of counted conditions has a chance in proportion to the product of these.
    """

    probes: int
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


def make_profiles(marginal: np.ndarray, side: int, at_least: int) -> Profiles:
    """The profiles for counting responses that go up (1), down (-1) or either way (0)."""
    n = len(marginal)
    nothing, even = np.tile(np.eye(len(EFFECTS))[NONE], (n, 1)), np.ones(n)
    profiles = []
    ways = {0: (UP, DOWN), 1: (UP,), -1: (DOWN,)}[side]
    for way in ways:
        profiles += [(_on(way, sizes, n), nothing, even) for sizes in _BANDS]
        rates = marginal[:, way].sum(axis=1)
        for power in _POWERS:
            odds = np.maximum((rates / rates.max()) ** power, 1 / _LARGEST_ODDS)
            profiles.append((_on(way, marginal[:, way], n), nothing, odds / odds.mean()))
    own = marginal[:, UP] + marginal[:, DOWN]
    for sizes in (*_BANDS[1:], own):
        up, down = _on(UP, sizes, n), _on(DOWN, sizes, n)
        if side == 0:
            profiles.append(((up + down) / 2, nothing, even))
        else:
            along, against = (up, down)[::side]
            profiles += [(along, (nothing + against) / 2, even)]
    if side:
        profiles += [(along, 0.1 * nothing + 0.9 * against, even)]
    for way in ways:
        probe = (at_least - 1) * _on(way, marginal[:, way], n) + _on(way, _BORDERLINE, n)
        profiles.append((probe / at_least, nothing, even))
    return Profiles(len(ways), *(np.stack(part, axis=1) for part in zip(*profiles, strict=True)))


def _on(way: slice, sizes: ArrayLike, n: int) -> np.ndarray:
    effects = np.zeros((n, len(EFFECTS)))
    effects[:, way] = sizes
    return effects / effects.sum(axis=1, keepdims=True)
