"""Whether the design allows what a combiner assumes, and saying so when it does not."""

import logging
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from toxoverlap.combiners.faults import blame
from toxoverlap.combiners.links import ZERO, Links
from toxoverlap.combiners.registry import Method
from toxoverlap.combiners.request import Request, make_request
from toxoverlap.evidence import Evidence

logger = logging.getLogger(__name__)


def check_question(
    evidence: Evidence | pd.DataFrame,
    method: Method,
    *,
    at_least: int | str | None = None,
    direction: str = "any",
    error: str = "fdr",
    alpha: float = 0.05,
    min_fold_change: float | None = None,
    seed: int = 1,
    **options: Any,
) -> None:
    """Raise and warn as `combine` would about the question, without combining any gene."""
    request = make_request(
        evidence,
        method,
        options,
        at_least=at_least,
        direction=direction,
        error=error,
        alpha=alpha,
        min_fold_change=min_fold_change,
        seed=seed,
    )
    with blame(f"The combiner '{request.combiner.name}'", request.combiner.script):
        review(request, Links(request.evidence))
        _rehearse(request)


def review(request: Request, links: Links) -> bool:
    """Log what a reader must know of this question. True if the combiner's assumption holds."""
    combiner, question = request.combiner, request.question
    conditions = request.evidence.p.shape[1]
    if question.at_least == 1 and conditions > 1:
        logger.warning(
            f"With `at_least: 1`, a response in any one of the {conditions} conditions is enough. "
            "That is ordinary meta-analysis, and says nothing about overlap."
        )
    assumption: str | np.ndarray = combiner.dependence
    if combiner.assumes:
        assumption = combiner.assumes(request.evidence, **(combiner.options | request.options))
    pairs = links.breaking(assumption, question.direction)
    # With r = n, a rule that looks at one gene at a time rests on a single p-value.
    if len(pairs) and (combiner.learns_across_genes or question.at_least < conditions):
        logger.warning(_breach(request, links, assumption, pairs))
    return not len(pairs)


def _breach(request: Request, links: Links, assumption: str | np.ndarray, pairs: np.ndarray) -> str:
    strengths = links.correlation[tuple(pairs.T)]
    worst = np.abs(strengths).argmax()
    first, second = request.evidence.p.columns[pairs[worst]]
    if abs(strengths[worst]) <= ZERO:
        link = "share one estimate of the variance"
    elif request.evidence.correlation is None:
        link = f"appear correlated (about {strengths[worst]:.2f}, estimated from the genes)"
    else:
        link = f"are correlated ({strengths[worst]:.2f}) by the design, as with a shared control"
    if isinstance(assumption, np.ndarray):
        assumed = "that the contrasts within a group are independent"
    elif assumption == "independent":
        assumed = "independent contrasts"
    else:
        assumed = "that no two contrasts are negatively correlated"
    more = f" ({len(pairs)} pairs are dependent in all)" if len(pairs) > 1 else ""
    negative = len(links.breaking("positive", request.question.direction))
    valid = "'berger' is" if negative else "'berger' and 'simes' are"
    return (
        f"'{request.combiner.name}' assumes {assumed}, but '{first}' and '{second}' {link}{more}. "
        f"It may call more false genes than its error rate allows. {valid} valid here, and "
        "'joint' models the dependence."
    )


def _rehearse(request: Request) -> None:
    """Run the combiner on no genes: only it can judge the values of its options."""
    evidence = request.evidence
    per_gene = ("p", "effect", "se", "df", "statistic")
    tables = {name: getattr(evidence, name) for name in per_gene}
    empty = replace(evidence, **{k: t.iloc[:0] for k, t in tables.items() if t is not None})
    before = logging.root.manager.disable
    logging.disable(logging.WARNING)  # what it says of having no genes is not true of the study
    try:
        request.combiner.run(empty, request.question, **request.options)
    finally:
        logging.disable(before)
