"""How many null genes the fitted model expects to look as good as a given gene.

The tail areas needed go down to one in millions, so they come from importance sampling: genes are
simulated mostly from the components near and beyond r, and weighted by their density under the
failing components over their density under what they were drawn from.
"""

from typing import NamedTuple

import numpy as np

from toxoverlap.mixture.densities import EFFECT_SPREAD, EFFECTS, MISSING, to_bins
from toxoverlap.mixture.likelihood import Model
from toxoverlap.mixture.noise import draw_rows, draw_statistics
from toxoverlap.mixture.posterior import gene_terms, joint_density, split_density
from toxoverlap.mixture.profiles import Profiles

_DRAWS, _FEWEST_DRAWS = 40_000, 4000


class NullTail(NamedTuple):
    """Ascending log odds of failing, with the log share of all genes that fail and are below."""

    log_odds: np.ndarray
    log_share: np.ndarray

    def share_below(self, log_odds: np.ndarray) -> np.ndarray:
        # Beyond the draws, null genes are at most their odds times as common as the others.
        beyond = np.minimum(log_odds - self.log_odds[0], 0)
        return np.exp(np.interp(log_odds, self.log_odds, self.log_share) + beyond)


def null_tail(
    model: Model, weights: np.ndarray, missing: np.ndarray, at_least: int, seed: int
) -> NullTail:
    """Simulate genes, which lack values where the real ones do, and score them as those were."""
    random = np.random.default_rng(seed)
    proposal = _proposal(weights, model.profiles.probes, at_least)
    draws = max(_DRAWS // (len(model.tables) + 1), _FEWEST_DRAWS)
    evenly = (np.arange(draws) + 0.5) / draws
    counts, kinds = np.unravel_index(np.searchsorted(proposal.cumsum(), evenly), proposal.shape)
    effects = _draw_effects(model.profiles, counts, kinds, random)
    bins = to_bins(draw_statistics(model.noise, effects, random))
    in_order = missing[np.lexsort(missing.T)]  # so that the genes' order has no say
    bins[in_order[random.integers(len(missing), size=draws)]] = MISSING

    terms = gene_terms(model, bins)
    failing, meeting = split_density(joint_density(terms, model.profiles, weights), at_least)
    drawn_from = np.add(*split_density(joint_density(terms, model.profiles, proposal), at_least))
    shares = failing / drawn_from / draws
    log_odds = np.log(failing) - np.log(meeting)
    order = np.argsort(log_odds, kind="stable")
    return NullTail(log_odds[order], np.log(shares[order].cumsum()))


def _proposal(weights: np.ndarray, probes: int, at_least: int) -> np.ndarray:
    """Much like the fit on either side of r, but flatter, so that rare components are drawn."""
    proposal = np.zeros(weights.shape)
    proposal[at_least, -probes:] = 0.3 / probes
    for counts, power, share in (
        (slice(at_least), 1, 0.2),
        (slice(at_least), 0.3, 0.1),
        (slice(at_least, None), 1, 0.15),
        (slice(at_least, None), 0.2, 0.25),
    ):
        part = weights[counts] ** power
        proposal[counts] += share * part / part.sum()
    return proposal


def _draw_effects(
    profiles: Profiles, counts: np.ndarray, kinds: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    n = len(profiles.odds)
    # ways[i, k + 1] sums the odds over the sets of k among the first i conditions.
    ways = np.zeros((n + 1, n + 2, profiles.odds.shape[1]))
    ways[:, 1] = 1
    for i, odds in enumerate(profiles.odds):
        ways[i + 1, 2:] = ways[i, 2:] + odds * ways[i, 1:-1]
    atoms, left = np.empty((len(counts), n), int), counts.copy()
    for i in reversed(range(n)):
        chance = 1 - ways[i, left + 1, kinds] / ways[i + 1, left + 1, kinds]
        counted = random.random(len(counts)) < chance
        left -= counted
        given = np.where(counted[:, None], profiles.counted[i, kinds], profiles.other[i, kinds])
        atoms[:, i] = draw_rows(given, random)
    return random.normal(EFFECTS[atoms], EFFECT_SPREAD[atoms])
