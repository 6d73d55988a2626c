"""A gene's likelihood under each profile and count, summed over patterns and latent values."""

from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np

from toxoverlap.mixture.densities import MISSING, NONE
from toxoverlap.mixture.noise import Grid, Noise
from toxoverlap.mixture.polynomials import (
    HEADROOM,
    factor_gradients,
    linear_product,
    multiply,
    running_products,
    smallest_coefficient,
)
from toxoverlap.mixture.profiles import Profiles

# Genes are taken a few at a time, so that a product of polynomials stays in the processor's cache.
_CHUNK_VALUES = 110_000
# Single precision is twice as fast, and has the range for a product of this many densities.
_MOST_IN_SINGLE = 20
# Posterior masses too small to show in a condition's chance of response.
_FAINT_PROFILE, _FAINT_NODE = 1e-3, 2e-5


class Table(NamedTuple):
    """One condition's densities, with a row for each bin and profile.

    Attributes:
        states: Not counted and counted, by rows by nodes. The two add up to at most 1.
        scale: What each row was divided by.
        silent: The part of `states[0]` that is no effect at all.
    """

    states: np.ndarray
    scale: np.ndarray
    silent: np.ndarray


class Model(NamedTuple):
    noise: Noise
    profiles: Profiles
    tables: list[Table]


def make_model(noise: Noise, densities: list[np.ndarray], profiles: Profiles) -> Model:
    widest = max(len(grid.contrasts) for grid in noise.grids)
    dtype = np.float32 if widest <= _MOST_IN_SINGLE else np.float64
    tables = []
    for density, counted, other, odds in zip(densities, *profiles[:3], strict=True):
        states = np.zeros((3, MISSING + 1, len(odds), density.shape[2]))
        states[0, :MISSING] = other @ density
        states[1, :MISSING] = (odds[:, None] * counted) @ density
        states[2, :MISSING] = other[:, NONE, None] * density[:, None, NONE]
        states[0, MISSING] = 1
        states = states.reshape(3, -1, density.shape[2])
        scale = (states[0] + states[1]).max(axis=1)
        states = np.maximum(states / scale[:, None], smallest_coefficient(dtype)).astype(dtype)
        tables.append(Table(states[:2], scale, states[2]))
    return Model(noise, profiles, tables)


def count_sums(model: Model, bins: np.ndarray, kinds: int) -> np.ndarray:
    """Counts by genes by the first `kinds` profiles: odds times density, summed over patterns."""
    n, every_kind = model.profiles.odds.shape
    rows = (bins.T[:, :, None] * every_kind + np.arange(kinds)).reshape(n, -1)
    sums = np.empty((n + 1, rows.shape[1]))
    for part in _chunks(model, rows.shape[1]):
        blocks = [
            _over_nodes(linear_product(_factors(model, grid, rows[:, part])), grid)
            for grid in model.noise.grids
        ]
        _charge(model, blocks, rows[:, part])
        sums[:, part] = _times(reduce(multiply, blocks), model.noise.weights[:, None])[..., 0]
    sums *= np.prod([table.scale[own] for table, own in zip(model.tables, rows, strict=True)], 0)
    return sums.reshape(n + 1, -1, kinds)


def response_chances(model: Model, bins: np.ndarray, posterior: np.ndarray) -> np.ndarray:
    """Each condition's chance of any effect, given the posterior of counts by genes by profiles."""
    opposed = model.profiles.other[0, : posterior.shape[2], NONE] < 1
    can_respond = posterior[1:].sum(axis=0) + posterior[0] * opposed
    genes, kinds = np.nonzero(can_respond > _FAINT_PROFILE)
    rows = bins[genes].T * model.profiles.odds.shape[1] + kinds
    responding = np.empty(rows.shape)
    for part in _chunks(model, len(genes)):
        masses = posterior[:, genes[part], kinds[part]]
        responding[:, part] = _responding_mass(model, rows[:, part], masses)
    chances = np.column_stack([np.bincount(genes, mass, len(bins)) for mass in responding])
    return np.where(bins == MISSING, np.nan, np.clip(chances, 0, 1))


def _responding_mass(model: Model, rows: np.ndarray, masses: np.ndarray) -> np.ndarray:
    """The likelihood is linear in each density, so density times derivative is a state's share."""
    grids = model.noise.grids
    factors = [_factors(model, grid, rows) for grid in grids]
    at_nodes = [linear_product(block) for block in factors]
    blocks = [_over_nodes(product, grid) for product, grid in zip(at_nodes, grids, strict=True)]
    _charge(model, blocks, rows)
    across = running_products(blocks)
    totals = np.maximum(across[-1] @ model.noise.weights, np.finfo(float).tiny)
    gradients = factor_gradients(blocks, across, (masses / totals)[..., None] * model.noise.weights)
    _charge(model, gradients, rows)
    responding = np.empty(rows.shape)
    for grid, block, product, gradient in zip(grids, factors, at_nodes, gradients, strict=True):
        weights = _times(gradient, grid.weights)
        node_masses = np.einsum("kgn,kgn->gn", weights, product.astype(float)) / HEADROOM
        gene, node = np.nonzero(node_masses > _FAINT_NODE)
        kept = [factor[:, gene, node].astype(float) for factor in block]
        within = factor_gradients(kept, running_products(kept), weights[:, gene, node])
        for (position, *_), (uncounted, _) in zip(grid.contrasts, within, strict=True):
            silent = uncounted * model.tables[position].silent[rows[position, gene], node]
            responding[position] = np.bincount(
                gene, node_masses[gene, node] - silent, rows.shape[1]
            )
    return responding


def _charge(model: Model, blocks: list[np.ndarray], rows: np.ndarray) -> None:
    """Apply each row's price for touching a block."""
    prices = model.profiles.block_price
    if (prices < 1).any():
        for block in blocks:
            block[1:] *= prices[rows[0] % len(prices), None]


def _factors(model: Model, grid: Grid, rows: np.ndarray) -> list[np.ndarray]:
    return [model.tables[at].states.take(rows[at], axis=1) for at, *_ in grid.contrasts]


def _over_nodes(product: np.ndarray, grid: Grid) -> np.ndarray:
    weights = np.maximum(grid.weights.T, smallest_coefficient(product.dtype)).astype(product.dtype)
    return _times(product, weights).astype(float) / HEADROOM


def _times(values: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """`values @ matrix` as one matrix product, which is much faster than a stack of them."""
    if len(matrix) == 1:
        return values * matrix[0]
    return (values.reshape(-1, len(matrix)) @ matrix).reshape(*values.shape[:-1], -1)


def _chunks(model: Model, total: int) -> Iterator[slice]:
    widest = max((len(grid.contrasts) + 1) * len(grid.factor) for grid in model.noise.grids)
    across = 2 * (len(model.tables) + 1) * len(model.noise.weights)
    size = max(64, _CHUNK_VALUES // max(widest, across))
    return (slice(start, start + size) for start in range(0, total, size))
