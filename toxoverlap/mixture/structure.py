"""A form for the contrasts' dependence that makes them independent given a few latent values.

Contrasts fall into blocks, such as the doses of one tissue. Those of a block share a normal
factor (the control group's error) and some of their variance estimate. The blocks' factors share
one more factor (the animals). So the correlation of two contrasts is l_i l_j within a block and
l_i a_b a_c l_j between blocks b and c.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

_LARGEST_LOADING = 0.95
# A finer partition must lower the root mean square error of the correlations by this much.
_WORTHWHILE = 0.02


class Block(NamedTuple):
    """`members` are positions; `loadings` the l_i; `link` is a_b; `sharing` of the variance."""

    members: np.ndarray
    loadings: np.ndarray
    link: float
    sharing: float


def find_blocks(correlation: np.ndarray, variance_correlation: np.ndarray) -> list[Block]:
    """The coarsest blocks that describe both matrices about as well as any."""
    best, least = [], np.inf
    for groups in _partitions((np.abs(correlation) + variance_correlation) / 2):
        blocks = _fit_blocks(groups, correlation, variance_correlation)
        effects, variances = implied_correlations(blocks)
        misfit = (effects - correlation) ** 2 + (variances - variance_correlation) ** 2 / 4
        if (error := np.sqrt(misfit.mean())) < least - _WORTHWHILE:
            best, least = blocks, error
    return best


def implied_correlations(blocks: list[Block]) -> tuple[np.ndarray, np.ndarray]:
    """The correlations of the effects and of the variance estimates that the blocks stand for."""
    n = sum(len(block.members) for block in blocks)
    linked = np.zeros(n)
    for block in blocks:
        linked[block.members] = block.link * block.loadings
    effects, variances = np.outer(linked, linked), np.zeros((n, n))
    for block in blocks:
        within = np.ix_(block.members, block.members)
        effects[within], variances[within] = np.outer(block.loadings, block.loadings), block.sharing
    np.fill_diagonal(effects, 1)
    np.fill_diagonal(variances, 1)
    return effects, variances


def _partitions(similarity: np.ndarray) -> Iterator[list[np.ndarray]]:
    """Single-linkage clusters, from one for all contrasts to one for each."""
    n, seen = len(similarity), 0
    for threshold in np.arange(-0.025, 1, 0.05):
        joined = similarity > threshold
        for _ in range(n.bit_length()):
            joined = joined @ joined
        first = joined.argmax(axis=1)
        if len(leaders := np.unique(first)) > seen:
            seen = len(leaders)
            yield [np.flatnonzero(first == leader) for leader in leaders]


def _fit_blocks(
    groups: list[np.ndarray], correlation: np.ndarray, variance_correlation: np.ndarray
) -> list[Block]:
    n = len(correlation)
    loadings = np.zeros((len(groups), n))
    for row, members in zip(loadings, groups, strict=True):
        if len(members) > 1:
            row[members] = _one_factor(correlation[np.ix_(members, members)])
        else:
            # A lone contrast needs a factor only to pass on its link to the others.
            strongest = np.abs(correlation - np.eye(n))[members].max()
            row[members] = min(np.sqrt(strongest), _LARGEST_LOADING).round(2)
    projection = loadings / np.maximum((loadings**2).sum(axis=1, keepdims=True), 1e-3)
    links = _one_factor(projection @ correlation @ projection.T)
    blocks = []
    for members, row, link in zip(groups, loadings, links, strict=True):
        pairs = variance_correlation[np.ix_(members, members)][np.triu_indices(len(members), 1)]
        blocks.append(Block(members, row[members], link, pairs.mean() if pairs.size else 0.0))
    return blocks


def _one_factor(correlation: np.ndarray) -> np.ndarray:
    """Loadings whose products fit the off-diagonal entries, by iterated principal axes."""
    reduced = correlation - np.diag(np.diag(correlation))
    loadings = np.sqrt(np.abs(reduced).max(axis=1))
    for _ in range(20):
        np.fill_diagonal(reduced, loadings**2)
        sizes, axes = np.linalg.eigh(reduced)
        previous, loadings = loadings, axes[:, -1] * np.sqrt(max(sizes[-1], 0))
        loadings = np.clip(loadings * np.sign(loadings.sum() or 1), -1, 1)
        if np.abs(loadings - previous).max() < 1e-3:
            break
    # Rounding lets contrasts of one design share a table of densities.
    return np.clip(loadings, -_LARGEST_LOADING, _LARGEST_LOADING).round(2)
