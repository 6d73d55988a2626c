"""Fitting the weights of the mixture, and each gene's odds of failing the question."""

from typing import NamedTuple

import numpy as np

from toxoverlap.mixture.densities import MISSING, NONE
from toxoverlap.mixture.likelihood import Model, count_sums, untested_sums
from toxoverlap.mixture.polynomials import multiply
from toxoverlap.mixture.profiles import Profiles
from toxoverlap.mixture.proportions import Proportions, fit_proportions, leave_one_out

# Imaginary genes added to the fit. Those that just fail the question keep it cautious: no sample
# can show that there are none. The rest give every component some weight.
_JUST_FAILING = 5.0
_OTHER_FAILING = 2.0
_MEETING = 0.2
_TINY = 1e-300


class Terms(NamedTuple):
    """The genes' `count_sums`, and `untested_sums` for those marked as `incomplete`."""

    tested: np.ndarray
    incomplete: np.ndarray
    untested: np.ndarray


def gene_terms(model: Model, bins: np.ndarray) -> Terms:
    missing = bins == MISSING
    incomplete = missing.any(axis=1)
    untested = untested_sums(model.profiles.odds, missing[incomplete])
    return Terms(count_sums(model, bins), incomplete, untested)


def fit_weights(terms: Terms, profiles: Profiles, at_least: int) -> tuple[Proportions, np.ndarray]:
    """The share of genes in each component, counts by profiles; and the same without each gene.

    A gene must not vouch for itself: one outlier would earn a component the weight that then
    makes the outlier look typical of it.
    """
    sums = terms.tested / _normalisers(profiles)[:, None]
    if terms.incomplete.any():
        # An untested condition may still respond, so the counts here are out of all n.
        whole = multiply(terms.tested[:, terms.incomplete], terms.untested)[: len(sums)]
        sums[:, terms.incomplete] = whole / _normalisers(profiles)[:, None]
    pseudo_counts = _pseudo_counts(profiles, at_least)
    distinct = pseudo_counts > 0
    likelihood = sums.transpose(1, 0, 2)[:, distinct]
    likelihood /= likelihood.max(axis=1, keepdims=True)

    fit = fit_proportions(likelihood, pseudo_counts[distinct])
    weights = np.zeros(distinct.shape)
    weights[distinct] = fit.weights
    without_each = np.zeros(sums.shape)
    without_each.transpose(1, 0, 2)[:, distinct] = leave_one_out(
        likelihood, pseudo_counts[distinct], fit.weights
    )
    return fit._replace(weights=weights), without_each


def joint_density(terms: Terms, profiles: Profiles, weights: np.ndarray) -> np.ndarray:
    """Counts by genes by profiles, where the count is that among the gene's tested conditions.

    `weights` are counts by profiles, or counts by genes by profiles.
    """
    normalisers = _normalisers(profiles)[:, None]
    per_set = weights.reshape(len(weights), -1, weights.shape[-1]) / normalisers
    density = terms.tested * per_set
    per_set = np.broadcast_to(per_set, density.shape)[:, terms.incomplete]
    for count in range(len(per_set)):
        prior = np.einsum("kgp,kgp->gp", terms.untested[: len(per_set) - count], per_set[count:])
        density[count, terms.incomplete] = terms.tested[count, terms.incomplete] * prior
    return density


def split_density(density: np.ndarray, at_least: int) -> tuple[np.ndarray, np.ndarray]:
    """Each gene's density under the components that fail the question, and under the others."""
    failing, meeting = (part.sum(axis=0).sum(axis=1) for part in np.split(density, [at_least]))
    return failing + _TINY, meeting + _TINY


def _normalisers(profiles: Profiles) -> np.ndarray:
    """Counts by profiles: the odds summed over all sets of that size."""
    return untested_sums(profiles.odds, np.ones((1, len(profiles.odds)), bool))[:, 0]


def _pseudo_counts(profiles: Profiles, at_least: int) -> np.ndarray:
    """Zero marks a component that repeats another: with no response, most profiles are alike."""
    n, kinds = profiles.odds.shape
    counts = np.full((n + 1, kinds), _MEETING / (kinds * (n - at_least + 1)))
    counts[:at_least] = _OTHER_FAILING / (kinds * at_least)
    counts[at_least - 1] += _JUST_FAILING / kinds
    counts[0, profiles.other[0, :, NONE] == 1] = 0
    counts[0, 0] = _JUST_FAILING
    counts[:, -profiles.probes :] = 0
    return counts
