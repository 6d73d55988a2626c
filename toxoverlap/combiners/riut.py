"""The relaxed intersection-union test of Deng, Xu and Wang (2008). See docs/riut.md."""

import logging
from functools import reduce
from typing import Any

import numpy as np

from toxoverlap.combiners.berger import berger
from toxoverlap.combiners.conjunction import count_tested, with_direction
from toxoverlap.combiners.contract import Combined, Dependence, Question, combiner
from toxoverlap.combiners.request import is_number
from toxoverlap.errors import InputError
from toxoverlap.evidence import Evidence
from toxoverlap.relaxed import mixture
from toxoverlap.relaxed.blocks import NullModel, independent_model, null_model
from toxoverlap.relaxed.shares import bootstrap_lambda, product_weights, responding_share

logger = logging.getLogger(__name__)

FEWEST_GENES = 100
MOST_CONDITIONS = 100

Lambda = float | str


def _assumes(evidence: Evidence, *, correlation: Any, step_up: Any, **_: Any) -> Dependence:
    return "modelled" if _uses_design(correlation) and not step_up else "independent"


@combiner(
    dependence="modelled",
    null="fewer than r of the n conditions respond (error averaged over such genes)",
    reference="Deng, Xu and Wang (2008)",
    assumes=_assumes,
)
def riut(
    evidence: Evidence,
    question: Question,
    *,
    correlation: str | bool | None = "design",
    lambda_: Lambda = 0.25,
    step_up: bool = False,
) -> Combined:
    """The relaxed intersection-union test: Berger's p, lowered by how rare partial responses are.

    For two independent conditions, with p the larger p-value and pi_i the share of genes that
    respond in condition i,

        p' = [(1 - pi1) pi2 p + (1 - pi2) pi1 p + (1 - pi1)(1 - pi2) p^2] / (1 - pi1 pi2).

    `relaxed.mixture` extends it to r of n and to dependent contrasts. The error rate is an average
    over the null genes: one that responds strongly in r - 1 conditions is called more often.

    Args:
        correlation: "design" uses the contrasts' dependence, estimated from the genes if it is
            not known. "none" assumes independence, as the paper does.
        lambda_: The cutoff of Storey's estimate of the shares, or "bootstrap". Also `lambda`.
        step_up: Merge the conditions two at a time, as the paper suggests. This is liberal.
    """
    uses_design = _uses_design(correlation)
    _check_lambda(lambda_)
    _check_step_up(step_up, evidence, question)
    p = evidence.p.to_numpy(float)
    conditions = p.shape[1]
    tested = count_tested(p)
    sizes = _sizes_to_fit(tested, conditions, question.at_least)
    cautious = berger.run(evidence, question)
    if not sizes:
        return Combined(cautious.p, side=cautious.side, details={"fallback": "berger"})
    if step_up:
        return Combined(_step_up(p, lambda_), details={"step_up": True})

    model = null_model(evidence) if uses_design else independent_model(conditions)
    cutoffs = _cutoffs(p[np.isin(tested, sizes)], lambda_)
    weights = _weights(p, tested, sizes, question.at_least, model, cutoffs)
    directional = question.direction != "any"
    chances = mixture.NullChances(model, sides=1 if directional else 2)

    def test(values: np.ndarray) -> np.ndarray:
        decisive = np.sort(values, axis=1)[:, question.at_least - 1]
        relaxed = np.ones(len(values))
        for size, shares in weights.items():
            genes, spare = tested == size, size - question.at_least
            null = mixture.null_weights(shares, spare, directional=directional)
            relaxed[genes] = chances.tail(decisive[genes], null, spare)
        return relaxed

    relaxed, _ = with_direction(test, evidence, question.direction)
    details = {
        "lambda": cutoffs,
        "share_by_null_conditions": (weights[sizes[-1]] / weights[sizes[-1]].sum())
        .round(6)
        .tolist(),
        "dependent_blocks": _describe(model),
    }
    # Genes without a fit keep Berger's p-value, and the untested ones its NaN.
    return Combined(np.minimum(relaxed, cautious.p), details=details)


def _sizes_to_fit(tested: np.ndarray, conditions: int, at_least: int) -> list[int]:
    """The numbers of tested conditions that enough genes have for a fit of their own."""
    if conditions == 1:
        return []
    if conditions > MOST_CONDITIONS:
        logger.warning(
            f"'riut' learns how responses spread over at most {MOST_CONDITIONS} conditions, and "
            f"this question has {conditions:,}. It falls back on Berger's test, which is valid but "
            "finds fewer genes. Narrow the overlap with `where` or `each`."
        )
        return []
    sizes, genes = np.unique(tested[tested >= at_least], return_counts=True)
    enough = genes >= FEWEST_GENES
    if not enough.any():
        logger.warning(
            f"'riut' needs {FEWEST_GENES} genes, tested in the same number of conditions, to "
            f"estimate how many respond, and has {genes.max(initial=0)}: too few. It falls back on "
            "Berger's test, which is valid but finds fewer genes."
        )
    elif not enough.all():
        logger.info(
            f"For {genes[~enough].sum():,} genes 'riut' falls back on Berger's test: fewer than "
            f"{FEWEST_GENES} genes were tested in the same number of conditions as they were."
        )
    return sizes[enough].tolist()


def _cutoffs(p: np.ndarray, lambda_: Lambda) -> list[float]:
    """Each condition's lambda. The fit for more than two conditions needs a common one."""
    if not isinstance(lambda_, str):
        return [float(lambda_)] * p.shape[1]
    if p.shape[1] == 2:
        return [bootstrap_lambda(column) for column in p.T]
    return [bootstrap_lambda(p)] * p.shape[1]


def _weights(
    p: np.ndarray,
    tested: np.ndarray,
    sizes: list[int],
    at_least: int,
    model: NullModel,
    cutoffs: list[float],
) -> dict[int, np.ndarray]:
    """For each number of tested conditions, the shares of genes with 0, 1, ... null ones.

    They come from the two-sided p-values whatever the direction. In one-sided p-values, the genes
    that move the other way pile up near 1 and would hide those that respond.
    """
    above = np.count_nonzero(p > cutoffs, axis=1)
    if p.shape[1] == at_least == 2:
        shares = product_weights(*map(responding_share, p[tested == 2].T, cutoffs))
        published = model.independent
        return {2: shares if published else mixture.with_margin(shares, above[tested == 2], 0)}
    likelihood = mixture.count_likelihood(model, cutoffs[0])
    weights = {}
    for size in sizes:
        counts = above[tested == size]
        shares = mixture.fitted_weights(counts, likelihood, size)
        weights[size] = mixture.with_margin(shares, counts, size - at_least)
    return weights


def _step_up(p: np.ndarray, lambda_: Lambda) -> np.ndarray:
    """Apply the two-condition formula to the result so far and the next condition."""
    if p.shape[1] > 2:
        logger.warning(
            "The step-up form of 'riut' is liberal: it calls more false genes than its error rate "
            "allows. Use it to compare with the paper, and leave `step_up` out otherwise."
        )
    chances = mixture.NullChances(independent_model(2), sides=2)

    def merge(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        pair = np.column_stack([first, second])
        shares = product_weights(*map(responding_share, pair.T, _cutoffs(pair, lambda_)))
        null = mixture.null_weights(shares, 0, directional=False)
        return np.minimum(1, chances.tail(pair.max(axis=1), null, 0))

    complete = ~np.isnan(p).any(axis=1)
    merged = np.full(len(p), np.nan)
    merged[complete] = reduce(merge, p[complete].T)
    return merged


def _describe(model: NullModel) -> list[dict[str, Any]]:
    return [
        block._asdict() | {"df": block.df if np.isfinite(block.df) else None}
        for block in model.strongest
        if block.size > 1
    ]


def _uses_design(correlation: object) -> bool:
    if correlation is None or correlation is False:
        return False
    if isinstance(correlation, str) and correlation.casefold() in ("design", "none"):
        return correlation.casefold() == "design"
    raise InputError(
        "The `correlation` of 'riut' must be 'design', to use the dependence between the "
        f"contrasts, or 'none', for the published formula, not {correlation!r}."
    )


def _check_lambda(value: Any) -> None:
    if not (value == "bootstrap" if isinstance(value, str) else is_number(value) and 0 < value < 1):
        raise InputError(
            "The `lambda` of 'riut' must be a number between 0 and 1, such as 0.25, or "
            f"'bootstrap', not {value!r}."
        )


def _check_step_up(step_up: object, evidence: Evidence, question: Question) -> None:
    if not isinstance(step_up, bool):
        raise InputError(f"The `step_up` of 'riut' must be true or false, not {step_up!r}.")
    if step_up and (question.at_least < evidence.p.shape[1] or question.direction != "any"):
        raise InputError(
            "The step-up form of 'riut' answers only `at_least: all` with `direction: any`. "
            "Leave `step_up` out for this question."
        )
