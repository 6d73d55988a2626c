"""The error rates of `riut` in simulated studies, for docs/riut.md.

Run `python -m benchmarks.riut_errors`. Every study goes through `toxoverlap.differential`.
"""

import argparse
import logging
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import toxoverlap as tx

LEVELS = (0.05, 0.01, 0.001)


@dataclass(frozen=True)
class Case:
    """`doses` against one control in each of `tissues`, and the question asked.

    Attributes:
        animals: The correlation between the tissues of an animal; 0 for separate animals.
        partial: The share of genes that respond in r - 1 conditions, all up or all down.
        effect: Their response, in standard errors.
        overlap: The share of genes that respond, by 5 standard errors, in every condition.
        known: What `riut` is given: the `design`, p-values with `signs`, or only `p`.
    """

    tissues: int = 1
    doses: int = 1
    at_least: int | None = None
    test: str = "student"
    replicates: int = 3
    controls: int | None = None
    animals: float = 0
    partial: float = 0
    effect: float = 0
    overlap: float = 0
    known: str = "design"
    direction: str = "any"
    genes: int = 10_000
    options: dict[str, Any] = field(default_factory=dict)


class Errors(NamedTuple):
    """The share of null genes with p at most each of `LEVELS`, and the calls at q <= 0.05."""

    per_gene: np.ndarray
    fdr: float
    fdr_error: float
    false_calls: float


def simulate(case: Case, random: np.random.Generator) -> tuple[tx.Evidence, np.ndarray]:
    """The evidence, and for each gene whether the null hypothesis holds."""
    sizes = [case.controls or case.replicates] + [case.replicates] * case.doses
    dose = np.repeat(np.arange(case.doses + 1), sizes)
    shifts, null = _shifts(case, random)
    shifts = np.pad(shifts.reshape(-1, case.tissues, case.doses), ((0, 0), (0, 0), (1, 0)))
    values = shifts[:, :, dose] * np.sqrt(1 / sizes[0] + 1 / sizes[1])
    values += np.sqrt(1 - case.animals) * random.standard_normal(values.shape)
    values += np.sqrt(case.animals) * random.standard_normal((case.genes, 1, dose.size))
    values *= 0.25 * np.sqrt(6 / random.chisquare(6, (case.genes, case.tissues, 1)))

    tissue, animal = np.indices((case.tissues, dose.size)).reshape(2, -1)
    samples = pd.DataFrame({"tissue": tissue, "animal": animal, "dose": dose[animal]})
    samples.index = samples.index.map("sample{}".format)
    genes = [f"gene{row}" for row in range(case.genes)]
    evidence = tx.differential(
        pd.DataFrame(8 + values.reshape(case.genes, -1), genes, samples.index),
        samples,
        factor="dose",
        control=0,
        within="tissue",
        subject="animal" if case.animals else None,
        test=case.test,
        scale="log2",
    )
    if case.known != "design":
        evidence = tx.Evidence(evidence.p, evidence.effect if case.known == "signs" else None)
    return evidence, null


def _shifts(case: Case, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    conditions = case.tissues * case.doses
    place = np.arange(case.genes) / case.genes
    responds = random.random((case.genes, conditions)).argsort() < (case.at_least or conditions) - 1
    shifts = np.where(responds & (place < case.partial)[:, None], float(case.effect), 0)
    null = place < 1 - case.overlap
    shifts[~null] = 5
    return shifts * random.choice([-1, 1], (case.genes, 1)), null


def measure(case: Case, runs: int, seed: int = 1) -> Errors:
    random = np.random.default_rng(seed)
    per_gene, false_share, false_calls = [], [], []
    for _ in range(runs):
        evidence, null = simulate(case, random)
        result = tx.combine(
            evidence, "riut", at_least=case.at_least, direction=case.direction, **case.options
        )
        per_gene.append([(result["p"][null] <= level).mean() for level in LEVELS])
        false_calls.append(result["called"][null].sum())
        false_share.append(false_calls[-1] / max(1, result["called"].sum()))
    return Errors(
        np.mean(per_gene, axis=0),
        float(np.mean(false_share)),
        float(np.std(false_share) / np.sqrt(runs)),
        float(np.mean(false_calls)),
    )


_PUBLISHED = {"correlation": "none"}
CASES = {
    "no response": {
        "2 doses, `correlation: none`": Case(doses=2, options=_PUBLISHED),
        "2 doses": Case(doses=2),
        "2 doses, moderated t": Case(doses=2, test="moderated"),
        "2 doses, Welch": Case(doses=2, test="welch"),
        "2 doses, Wilcoxon, 6 replicates": Case(doses=2, test="wilcoxon", replicates=6),
        "4 doses": Case(doses=4),
        "4 doses, 12 controls": Case(doses=4, controls=12),
        "4 doses, `direction: same`": Case(doses=4, direction="same"),
        "3 of 6 doses": Case(doses=6, at_least=3),
        "2 tissues by 4 doses": Case(tissues=2, doses=4),
        "2 tissues by 4 doses, same animals": Case(tissues=2, doses=4, animals=0.5),
        "3 tissues, same animals": Case(tissues=3, animals=0.5),
        "4 doses, p and signs only": Case(doses=4, known="signs"),
        "4 doses, p only": Case(doses=4, known="p"),
        "2 tissues": Case(tissues=2),
        "6 tissues": Case(tissues=6),
    },
    "a quarter of the genes respond in r - 1 conditions": {
        "2 tissues, by 8": Case(tissues=2, partial=0.25, effect=8),
        "6 tissues, by 2": Case(tissues=6, partial=0.25, effect=2),
        "6 tissues, by 8": Case(tissues=6, partial=0.25, effect=8),
        "6 tissues, by 1.5, `direction: same`": Case(
            tissues=6, partial=0.25, effect=1.5, direction="same"
        ),
        "3 of 6 tissues, by 8": Case(tissues=6, at_least=3, partial=0.25, effect=8),
        "4 doses, by 8": Case(doses=4, partial=0.25, effect=8),
        "6 tissues, by 8, `step_up`": Case(
            tissues=6, partial=0.25, effect=8, options={"step_up": True}
        ),
    },
    "strong responses in r - 1 conditions, moderated t": {
        f"{layout}, {partial:.1%} partial, {overlap:.0%} overlap": Case(
            tissues, doses, test="moderated", partial=partial, effect=12, overlap=overlap
        )
        for layout, tissues, doses in (("2 tissues", 2, 1), ("2 doses", 1, 2), ("4 doses", 1, 4))
        for partial, overlap in ((0.005, 0), (0.1, 0), (0.1, 0.02))
    },
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=150)
    runs = parser.parse_args().runs
    logging.disable(logging.WARNING)
    seed = 0
    for heading, cases in CASES.items():
        print(f"\n{heading}\n\n| Study | 0.05 | 0.01 | 0.001 | Real FDR | False calls per run |")
        print("|---|---|---|---|---|---|")
        for label, case in cases.items():
            seed += 1
            errors = measure(case, runs, seed)
            rates = " | ".join(f"{rate:.2g}" for rate in errors.per_gene)
            fdr = f"{errors.fdr:.3f} ± {errors.fdr_error:.3f}"
            print(f"| {label} | {rates} | {fdr} | {errors.false_calls:.2f} |", flush=True)


if __name__ == "__main__":
    main()
