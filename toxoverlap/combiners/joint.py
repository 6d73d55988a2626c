"""An empirical Bayes test of r of n that models the contrasts' dependence. See docs/joint.md."""

import logging
from dataclasses import replace

import numpy as np

from toxoverlap.combiners.bonferroni import bonferroni
from toxoverlap.combiners.conjunction import count_tested
from toxoverlap.combiners.contract import Combined, Question, combiner
from toxoverlap.evidence import Evidence
from toxoverlap.mixture.densities import scores_to_bins
from toxoverlap.mixture.fit import fit_mixture
from toxoverlap.mixture.null import null_model
from toxoverlap.mixture.rates import error_rates

logger = logging.getLogger(__name__)

FEWEST_GENES = 200
MOST_CONDITIONS = 48


@combiner(
    dependence="modelled",
    null="fewer than r of the n conditions respond (error averaged over such genes)",
)
def joint(evidence: Evidence, question: Question) -> Combined:
    """Learn from all genes how responses go together, and weigh each gene against that."""
    valid = bonferroni.run(evidence, question)
    z = evidence.z()
    tested = count_tested(z) >= question.at_least
    if obstacle := _obstacle(evidence, np.count_nonzero(tested)):
        logger.warning(
            f"'joint' {obstacle}. It falls back on Bonferroni's rule, which is valid but finds "
            "fewer genes."
        )
        return replace(valid, details={"fallback": "bonferroni"})
    null = null_model(evidence)
    fit = fit_mixture(
        scores_to_bins(z[tested], null.noise, null.widening),
        null.noise,
        at_least=question.at_least,
        direction=question.direction,
        seed=question.seed,
    )
    rates = error_rates(fit, z[tested], question.at_least, valid.p[tested])

    def spread(values: np.ndarray) -> np.ndarray:
        full = np.full(len(z), np.nan)
        full[tested] = values
        return full

    chances = zip(evidence.p.columns, fit.chances.T, strict=True)
    return Combined(
        *map(spread, rates),
        columns={"lfdr": spread(fit.lfdr)} | {f"prob:{c}": spread(v) for c, v in chances},
        details={
            "converged": all(side.converged for side in fit.proportions),
            "widening": null.widening.round(3).tolist(),
        },
        side=spread(fit.side) if question.direction == "same" else None,
    )


def _obstacle(evidence: Evidence, genes: int) -> str | None:
    if evidence.signs() is None:
        return "needs the sign of each change, and these are bare p-values"
    if genes < FEWEST_GENES:
        return f"needs {FEWEST_GENES} genes to learn from, and has {genes}: too few"
    if (n := evidence.p.shape[1]) > MOST_CONDITIONS:
        return f"models at most {MOST_CONDITIONS} conditions, and this question has {n:,}"
    return None
