"""The relaxed p-value: the chance of a result this small, averaged over the null genes.

    p' = sum_k w_k T_k(p_(r)) / sum_k w_k,  over k > n - r,

where w_k is the share of genes with k null conditions and T_k(p) is the chance that at most n - r
of k null p-values lie above p. A condition that responds is taken to have p = 0.
"""

from functools import cached_property

import numpy as np
from scipy import special

from toxoverlap.relaxed.blocks import NullModel
from toxoverlap.relaxed.null_counts import packed_counts, scattered_counts
from toxoverlap.relaxed.shares import mixture_weights

# Log odds of the levels at which T_k is tabulated: from 2e-12 to 0.9999, closest in the middle.
_LEVELS = special.expit(2 * np.sinh(np.arange(-3.3, 2.3, 0.05)))


class NullChances:
    """What a null model implies for one call. Each table is made once, when first needed."""

    def __init__(self, model: NullModel, *, sides: int) -> None:
        self.model, self.sides = model, sides

    @cached_property
    def _packed(self) -> list[np.ndarray]:
        # Null conditions that sit together, as the doses of a tissue that does not respond, are
        # the most dependent, and so the case to guard against.
        return packed_counts(self.model.strongest, _LEVELS, sides=self.sides)

    def tail(self, p: np.ndarray, weights: np.ndarray, spare: int) -> np.ndarray:
        """sum_k w_k T_k(p) over k > `spare`, which is n - r."""
        nulls = range(spare + 1, len(weights))
        if self.model.independent:
            return np.sum([weights[k] * _independent_tail(p, k, spare) for k in nulls], axis=0)
        # Dependence makes it rarer for a few of many p-values to be small, but only if it is as
        # strong as assumed; T_k is therefore never taken below its value under independence.
        table = sum(
            weights[k]
            * np.maximum(
                self._packed[k][:, : spare + 1].sum(axis=1), _independent_tail(_LEVELS, k, spare)
            )
            for k in nulls
        )
        # T_k(p) / p falls as p does, so holding it constant below the table is safe.
        log_ratio = np.log(np.maximum(table / _LEVELS, 1e-300))
        return p * np.exp(np.interp(np.log(np.maximum(p, _LEVELS[0])), np.log(_LEVELS), log_ratio))


def count_likelihood(model: NullModel, cutoff: float) -> np.ndarray:
    """In row k and column x, the chance that x of k null two-sided p-values exceed lambda."""
    tables = scattered_counts(model.typical, np.array([cutoff]), sides=2)
    return np.array([np.pad(table[0], (0, len(tables) - table.size)) for table in tables])


def fitted_weights(above: np.ndarray, likelihood: np.ndarray, conditions: int) -> np.ndarray:
    """w_0, ..., w_n from each gene's number of p-values above lambda."""
    size = conditions + 1
    return mixture_weights(np.bincount(above, minlength=size), likelihood[:size, :size])


def with_margin(weights: np.ndarray, above: np.ndarray, spare: int) -> np.ndarray:
    """Add a counting error's worth of genes that respond in just r - 1 conditions.

    Small p-values rest on that one weight, and a few such genes hide in the noise of the counts.
    Were it estimated at zero, they would all be called.
    """
    weights = weights.copy()
    weights[spare + 1] += np.sqrt(1 + np.count_nonzero(above <= spare + 1)) / above.size
    return weights


def null_weights(weights: np.ndarray, spare: int, *, directional: bool) -> np.ndarray:
    """The weights among the genes for which the null hypothesis may hold; they sum to 1.

    A gene with r or more responses still fails a question of direction if some go the wrong way.
    Unless r = n, its null conditions can then make up the number, so it counts as the hardest null.
    """
    null = np.where(np.arange(len(weights)) > spare, weights, 0)
    if directional and spare:
        null[spare + 1] += weights[: spare + 1].sum()
    if not null.any():
        null[spare + 1] = 1
    return null / null.sum()


def _independent_tail(p: np.ndarray, nulls: int, spare: int) -> np.ndarray:
    return special.betainc(nulls - spare, spare + 1, p) if spare else p**nulls
