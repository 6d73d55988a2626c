"""From normal scores to each gene's local false discovery rate and tail area."""

from typing import NamedTuple

import numpy as np
from scipy import special

from toxoverlap.mixture.calibration import NullTail, null_tail
from toxoverlap.mixture.densities import MISSING, density_tables
from toxoverlap.mixture.likelihood import Model, make_model, response_chances
from toxoverlap.mixture.noise import Noise
from toxoverlap.mixture.posterior import fit_weights, gene_terms, joint_density, split_density
from toxoverlap.mixture.profiles import make_profiles, marginal_effects
from toxoverlap.mixture.proportions import Proportions

_SIDES = {"any": (0,), "up": (1,), "down": (-1,), "same": (1, -1)}


class Fit(NamedTuple):
    """What the mixture says of each gene.

    Attributes:
        log_odds: The log posterior odds that the gene fails the question.
        false_share: The share of all genes expected to fail it and have odds as low.
        p: That share among the genes that fail it.
        side: The direction that the gene does best in; 0 for a question without one.
        chances: Genes by conditions: the posterior chance of an effect.
        proportions: The fitted weights, counts by profiles, for each direction tried.
    """

    log_odds: np.ndarray
    false_share: np.ndarray
    p: np.ndarray
    side: np.ndarray
    chances: np.ndarray
    proportions: list[Proportions]

    @property
    def lfdr(self) -> np.ndarray:
        return special.expit(self.log_odds)


class _SideFit(NamedTuple):
    model: Model
    proportions: Proportions
    posterior: np.ndarray
    log_odds: np.ndarray
    tail: NullTail


def fit_mixture(bins: np.ndarray, noise: Noise, *, at_least: int, direction: str, seed: int) -> Fit:
    """Fit the mixture to genes that have at least r scores each.

    `same` is asked once for each direction, and the false calls expected of both are added.
    """
    densities, marginals = density_tables(noise)
    marginal = marginal_effects(bins, marginals)
    sides = np.array(_SIDES[direction])
    fits = [
        _fit_side(
            make_model(noise, densities, make_profiles(marginal, side, at_least)),
            bins,
            at_least,
            seed,
        )
        for side in sides
    ]
    by_side = np.array([fit.log_odds for fit in fits])
    best, log_odds = by_side.argmin(axis=0), by_side.min(axis=0)
    chances = np.empty(bins.shape)
    for k, fit in enumerate(fits):
        genes = best == k
        chances[genes] = response_chances(fit.model, bins[genes], fit.posterior[:, genes])
    false_share = np.sum([fit.tail.share_below(log_odds) for fit in fits], axis=0)
    p = np.sum([fit.tail.share_below(log_odds) / np.exp(fit.tail.log_share[-1]) for fit in fits], 0)
    proportions = [fit.proportions for fit in fits]
    return Fit(log_odds, false_share, np.minimum(p, 1), sides[best], chances, proportions)


def _fit_side(model: Model, bins: np.ndarray, at_least: int, seed: int) -> _SideFit:
    terms = gene_terms(model, bins)
    proportions, without_each = fit_weights(terms, model.profiles, at_least)
    weights = proportions.weights
    density = joint_density(terms, model.profiles, without_each)
    failing, meeting = split_density(density, at_least)
    return _SideFit(
        model,
        proportions,
        density / (failing + meeting)[:, None],
        np.log(failing) - np.log(meeting),
        null_tail(model, weights, bins == MISSING, at_least, seed),
    )
