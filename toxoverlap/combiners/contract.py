"""What a combiner is. Built-in ones and users' scripts are declared in the same two ways."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

Direction = Literal["any", "same", "up", "down"]
ErrorRate = Literal["fdr", "per_gene", "fwer"]
Dependence = Literal["any", "positive", "independent", "modelled"]

PARTIAL_NULL = "fewer than r of the n conditions respond"


@dataclass(frozen=True)
class Question:
    """Does a gene respond in `at_least` conditions, in this `direction`?"""

    at_least: int
    direction: Direction = "any"
    error: ErrorRate = "fdr"
    alpha: float = 0.05
    seed: int = 1


@dataclass(frozen=True)
class Combined:
    """A combiner's answer, with one value per gene in every array.

    Attributes:
        p: The p-values; NaN where a gene cannot be tested.
        q, fwer: Adjusted values, for a method that has its own. Otherwise the framework applies
            Benjamini-Hochberg and Holm to `p`.
        columns: Further columns for the overlap table.
        details: Facts about the fit, as plain JSON values, for the report.
    """

    p: np.ndarray
    q: np.ndarray | None = None
    fwer: np.ndarray | None = None
    columns: dict[str, np.ndarray] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Combiner:
    """A method with what it assumes. `run` takes the evidence, the question and its options."""

    name: str
    run: Callable[..., Combined]
    dependence: Dependence
    null: str
    summary: str
    reference: str = ""
    learns_across_genes: bool = False


def combiner(
    *,
    dependence: Dependence,
    null: str = PARTIAL_NULL,
    reference: str = "",
    learns_across_genes: bool = True,
) -> Callable[[Callable[..., Combined]], Combiner]:
    """The long form: declare `function(evidence, question, *, options...) -> Combined`."""

    def declare(function: Callable[..., Combined]) -> Combiner:
        summary = (function.__doc__ or "").strip().partition("\n")[0]
        return Combiner(
            function.__name__, function, dependence, null, summary, reference, learns_across_genes
        )

    return declare
