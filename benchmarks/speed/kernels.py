"""Single statistics against SciPy, limma and metapod, in CPU seconds, best of several runs."""

import subprocess
import time
import timeit
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from scipy import stats

import toxoverlap as tx
from benchmarks.speed.result import Ratio

GENES = 30_000
REPEATS = 7


def measure() -> Iterator[Ratio]:
    rng = np.random.default_rng(1)
    values = 8 + rng.normal(size=(GENES, 12)) * np.sqrt(4 / rng.chisquare(4, (GENES, 1)))
    x, y = values[:, :6], values[:, 6:]
    yield Ratio(
        "Shapiro-Wilk, 30,000 by 12, against SciPy (s)",
        _seconds(lambda: tx.stats.shapiro(values)),
        _seconds(lambda: stats.shapiro(values, axis=1), repeats=2),
        faster=30,
    )
    yield Ratio(
        "Exact Wilcoxon, 30,000 by 6 against 6, against SciPy (s)",
        _seconds(lambda: tx.stats.wilcoxon(x, y)),
        _seconds(lambda: stats.mannwhitneyu(x, y, axis=1, method="exact")),
        faster=3,
    )
    matrix, samples = pd.DataFrame(values), pd.DataFrame({"dose": np.repeat([0, 1], 6)})
    yield Ratio(
        "Moderated t, 30,000 by 12, all of tx.differential, against limma (s)",
        _seconds(lambda: tx.differential(matrix, samples, factor="dose", control=0, scale="log2")),
        _r_seconds(
            f"y <- 8 + matrix(rnorm({GENES} * 12), {GENES}) * sqrt(4 / rchisq({GENES}, 4));"
            "design <- cbind(1, rep(0:1, each = 6))",
            "limma::eBayes(limma::lmFit(y, design))",
        ),
        faster=3,
    )
    p = pd.DataFrame(rng.random((1_000_000, 8)))
    yield Ratio(
        "Fisher, 1,000,000 by 8, all of tx.combine, against metapod (s)",
        _seconds(lambda: tx.combine(p, "fisher", at_least=1)),
        _r_seconds("p <- replicate(8, runif(1e6), simplify = FALSE)", "metapod::parallelFisher(p)"),
        faster=2,
    )


def _seconds(work: Callable[[], object], repeats: int = REPEATS) -> float:
    return min(timeit.Timer(work, timer=time.process_time).repeat(repeats, number=1))


def _r_seconds(setup: str, work: str) -> float:
    code = f"{setup}; cat(min(replicate({REPEATS}, sum(system.time({work})[1:2]))))"
    return float(subprocess.check_output(["Rscript", "-e", code], text=True))
