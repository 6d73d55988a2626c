"""Fitting the weights of the mixture, and each gene's odds of failing the question."""

from typing import NamedTuple

import numpy as np

from toxoverlap.mixture.densities import MISSING, NONE
from toxoverlap.mixture.likelihood import Model, count_sums, untested_sums
from toxoverlap.mixture.polynomials import multiply
from toxoverlap.mixture.profiles import Profiles
from toxoverlap.mixture.proportions import Proportions, fit_proportions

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


def fit_weights(terms: Terms, profiles: Profiles, at_least: int) -> Proportions:
    """The share of genes in each component, counts by profiles."""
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
    return fit._replace(weights=weights)


def joint_density(terms: Terms, profiles: Profiles, weights: np.ndarray) -> np.ndarray:
    """Counts by genes by profiles, where the count is that among the gene's tested conditions."""
    per_set = weights / _normalisers(profiles)
    density = terms.tested * per_set[:, None]
    for count in range(len(per_set)):
        prior = np.einsum("kgp,kp->gp", terms.untested[: len(per_set) - count], per_set[count:])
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
    return counts
