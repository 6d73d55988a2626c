"""The noise in the t statistics, with its latent values on a grid.

A contrast's statistic is t = (effect + l f + sqrt(1 - l^2) e) / s. Here f is its block's factor,
e its own normal error, and s^2 a chi-square over its degrees of freedom. The s of a block are tied
by a normal copula with a latent w; with one pooled variance they are one and the same. A node is a
value of (w, f). The trapezoid rule on such smooth integrands is good to a few percent with nodes
over two posterior standard deviations apart, which is what keeps the grids small.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from toxoverlap.mixture.structure import Block

_SPACING = 2.5
_REACH = 5.2
# Nodes rarer than this do not matter even among the most extreme of a genome's null genes.
_NEGLIGIBLE = 3e-8
_POOLED = 0.9
_AS_IF_NORMAL = 200


class Contrast(NamedTuple):
    """One contrast's own noise. `scale_weights` is P(s | node), nodes by `scales`."""

    position: int
    loading: float
    df: float
    scales: np.ndarray
    scale_weights: np.ndarray


class Grid(NamedTuple):
    """A block's nodes. `weights` is P(node | the factor common to all blocks), one row a value."""

    contrasts: list[Contrast]
    factor: np.ndarray
    weights: np.ndarray


class Noise(NamedTuple):
    """`weights` are those of the values of the factor common to all blocks."""

    grids: list[Grid]
    weights: np.ndarray

    @property
    def contrasts(self) -> list[Contrast]:
        """In the order of the evidence's columns."""
        every = (contrast for grid in self.grids for contrast in grid.contrasts)
        return sorted(every, key=lambda contrast: contrast.position)


def make_noise(blocks: list[Block], df: np.ndarray) -> Noise:
    """Lay out the grids for these blocks, given each contrast's degrees of freedom."""
    information = sum(
        block.link**2 * _information(block) / (1 + (1 - block.link**2) * _information(block))
        for block in blocks
    )
    common = _normal_nodes(1 + information) if information > 0.005 else np.zeros(1)
    if common.size == 1:
        blocks = [block._replace(link=0.0) for block in blocks]
    weights = _normal_weights(common, np.zeros(1), 0)[0]
    return Noise([_grid(block, df[block.members], common, weights) for block in blocks], weights)


def draw_statistics(noise: Noise, effects: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """t statistics for genes with these true effects, in standard errors."""
    t = np.empty(effects.shape)
    common = random.choice(len(noise.weights), len(effects), p=noise.weights)
    for grid in noise.grids:
        nodes = draw_rows(grid.weights[common], random)
        for position, loading, _, scales, scale_weights in grid.contrasts:
            own = np.sqrt(1 - loading**2) * random.standard_normal(len(effects))
            scale = scales[draw_rows(scale_weights[nodes], random)]
            t[:, position] = (effects[:, position] + loading * grid.factor[nodes] + own) / scale
    return t


def draw_rows(weights: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """For each row, a column drawn in proportion to its weights."""
    running = weights.cumsum(axis=1)
    return (running < random.random((len(weights), 1)) * running[:, -1:]).sum(axis=1)


def _grid(block: Block, df: np.ndarray, common: np.ndarray, common_weights: np.ndarray) -> Grid:
    factor = np.zeros(1)
    if _information(block) > 0.005:
        factor = _normal_nodes(1 / (1 - block.link**2) + _information(block))
    else:
        block = block._replace(loadings=np.zeros(len(df)))
    df = np.where(df < _AS_IF_NORMAL, df.round(1), np.inf)
    if block.sharing >= _POOLED:
        df = np.full(len(df), np.median(df))
    level_weights, scales = _variance_levels(df, block.sharing)
    weights = level_weights[:, None] * _normal_weights(factor, common, block.link)[:, None, :]
    level, node = np.nonzero(np.tensordot(common_weights, weights, 1) > _NEGLIGIBLE)
    weights = weights[:, level, node] + np.finfo(float).tiny
    contrasts = [
        Contrast(int(position), float(loading), float(d), values, given_level[level])
        for position, loading, d, (values, given_level) in zip(
            block.members, block.loadings, df, scales, strict=True
        )
    ]
    return Grid(contrasts, factor[node], weights / weights.sum(axis=1, keepdims=True))


def _variance_levels(
    df: np.ndarray, sharing: float
) -> tuple[np.ndarray, list[tuple[np.ndarray, np.ndarray]]]:
    """The weights of the values of w, and for each contrast its values of s with P(s | w)."""
    n = len(df)
    if sharing >= _POOLED:
        scales, weights, _ = _scale_nodes(df[0], _SPACING / np.sqrt(2 * (df[0] + n)))
        return weights, [(scales, np.eye(len(scales)))] * n
    information = sharing * np.sum(1 / (1 + (1 - sharing) * df))
    if information < 0.02:
        sharing = 0
    levels = _normal_nodes(1 / (1 - sharing) + information) if sharing else np.zeros(1)
    given_level = []
    for d in df:
        step = np.sqrt((1 - sharing) / (d + 2))
        scales, weights, scores = _scale_nodes(d, min(step, 0.3))
        exponent = scores**2 - (scores - np.sqrt(sharing) * levels[:, None]) ** 2 / (1 - sharing)
        given_level.append((scales, special.softmax(np.log(weights) + exponent / 2, axis=1)))
    return _normal_weights(levels, np.zeros(1), 0)[0], given_level


def _scale_nodes(df: float, step: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Values of s, evenly spaced in log s, with their weights and their normal scores."""
    if np.isinf(df):
        return np.ones(1), np.ones(1), np.zeros(1)
    # Only a small s makes a false call, so the grid reaches much further down than up.
    low, high = np.log(special.chdtri(df, [1 - _NEGLIGIBLE, 1e-3]) / df) / 2
    logs = step * np.arange(np.round(max(low, -6) / step), np.round(high / step) + 1)
    squares = np.exp(2 * logs)
    weights = special.softmax(df * (logs - squares / 2))
    return np.sqrt(squares), weights, special.ndtri(special.chdtr(df, df * squares))


def _information(block: Block) -> float:
    """The precision with which a gene's statistics tell the block's factor."""
    return float(np.sum(block.loadings**2 / (1 - block.loadings**2)))


def _normal_nodes(precision: float) -> np.ndarray:
    step = min(_SPACING / np.sqrt(precision), 1.6)
    reach = np.round(_REACH / step)
    return step * np.arange(-reach, reach + 1)


def _normal_weights(nodes: np.ndarray, given: np.ndarray, correlation: float) -> np.ndarray:
    """The weights of a standard normal's nodes, a row for each value of a correlated one."""
    distance = nodes - correlation * given[:, None]
    return special.softmax(-(distance**2) / (2 * (1 - correlation**2)), axis=1)
