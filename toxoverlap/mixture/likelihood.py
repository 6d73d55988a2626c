"""A gene's likelihood under each profile and count, summed over patterns and latent values."""

from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np

from toxoverlap.mixture.densities import MISSING, NONE
from toxoverlap.mixture.noise import Noise
from toxoverlap.mixture.polynomials import factor_gradients, multiply, running_products
from toxoverlap.mixture.profiles import Profiles

# Genes are taken a few at a time, so that a product of polynomials stays in the processor's cache.
_CHUNK_VALUES = 60_000


class Model(NamedTuple):
    """`tables` holds, for each condition, not counted and counted by bins by profiles by nodes."""

    noise: Noise
    profiles: Profiles
    densities: list[np.ndarray]
    tables: list[np.ndarray]


def make_model(noise: Noise, densities: list[np.ndarray], profiles: Profiles) -> Model:
    tables = []
    for table, counted, other, odds in zip(densities, *profiles, strict=True):
        states = np.zeros((2, MISSING + 1, len(odds), table.shape[2]))
        states[0, :MISSING] = other @ table
        states[1, :MISSING] = (odds[:, None] * counted) @ table
        states[0, MISSING] = 1
        tables.append(states)
    return Model(noise, profiles, densities, tables)


def count_sums(model: Model, bins: np.ndarray) -> np.ndarray:
    """Counts by genes by profiles: odds times density, summed over sets of tested conditions."""
    sums = np.empty((bins.shape[1] + 1, len(bins), model.profiles.odds.shape[1]))
    for genes in _chunks(model, len(bins)):
        blocks = [
            _average(reduce(multiply, factors), grid.weights.T)
            for grid, factors in zip(model.noise.grids, _factors(model, bins[genes]), strict=True)
        ]
        sums[:, genes] = _average(reduce(multiply, blocks), model.noise.weights[:, None])[..., 0]
    return sums


def untested_sums(odds: np.ndarray, untested: np.ndarray) -> np.ndarray:
    """Counts by genes by profiles: the odds alone, summed over sets of untested conditions."""
    terms = untested.T[:, :, None] * odds[:, None, :]
    return reduce(multiply, (np.stack([np.ones(term.shape), term]) for term in terms))


def response_chances(model: Model, bins: np.ndarray, prior: np.ndarray) -> np.ndarray:
    """Each condition's posterior chance of any effect. `prior` weighs the gene's `count_sums`."""
    silent = np.empty(bins.shape)
    for genes in _chunks(model, len(bins)):
        factors = _factors(model, bins[genes])
        within = [running_products(block) for block in factors]
        blocks = [
            _average(products[-1], grid.weights.T)
            for products, grid in zip(within, model.noise.grids, strict=True)
        ]
        across = running_products(blocks)
        weights = prior[:, genes, :, None] * model.noise.weights
        weights /= np.einsum("kgpf,kgpf->g", weights, across[-1])[:, None, None]
        for grid, own, products, gradient in zip(
            model.noise.grids,
            factors,
            within,
            factor_gradients(blocks, across, weights),
            strict=True,
        ):
            gradients = factor_gradients(own, products, _average(gradient, grid.weights))
            for (position, *_), (uncounted, _) in zip(grid.contrasts, gradients, strict=True):
                rows = np.minimum(bins[genes, position], MISSING - 1)
                without = model.profiles.other[position, :, NONE] @ uncounted
                silent[genes, position] = (without * model.densities[position][rows, NONE]).sum(1)
    return np.where(bins == MISSING, np.nan, np.clip(1 - silent, 0, 1))


def _factors(model: Model, bins: np.ndarray) -> list[list[np.ndarray]]:
    return [
        [model.tables[own.position].take(bins[:, own.position], axis=1) for own in grid.contrasts]
        for grid in model.noise.grids
    ]


def _average(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """`values @ weights` as one matrix product, which is much faster than a stack of them."""
    return (values.reshape(-1, len(weights)) @ weights).reshape(*values.shape[:-1], -1)


def _chunks(model: Model, genes: int) -> Iterator[slice]:
    n, profiles = model.profiles.odds.shape
    widest = max((len(grid.contrasts) + 1) * len(grid.factor) for grid in model.noise.grids)
    size = max(8, _CHUNK_VALUES // (profiles * max(widest, (n + 1) * len(model.noise.weights))))
    return (slice(start, start + size) for start in range(0, genes, size))
