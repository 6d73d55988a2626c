"""Seeded, simulated studies. Their designs are real ones; every value and gene is made up."""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

_PATHWAYS = 40
_PLANTED_PATHWAYS = 3


class Simulated(NamedTuple):
    """log2 values, the sample sheet, gene sets, and each gene's planted `pattern`."""

    expression: pd.DataFrame
    samples: pd.DataFrame
    gene_sets: dict[str, list[str]]
    pattern: pd.Series


def simulate(study: str, *, seed: int, genes: int | None = None) -> Simulated:
    """The study `demo`, `maqc` or `cadmium`, at its own number of genes unless one is given."""
    build, own_size = _STUDIES[study]
    rng = np.random.default_rng(seed)
    samples, values, pattern = build(rng, genes or own_size)
    ids = pd.Index([f"simulated_{k + 1:04d}" for k in range(len(values))], name="gene")
    samples.index.name = "sample"
    planted = pd.Series(pattern, ids, name="pattern")
    expression = pd.DataFrame(
        (rng.normal(8, 1.5, (len(ids), 1)) + values).round(4), ids, samples.index
    )
    return Simulated(expression, samples, _gene_sets(rng, planted), planted)


_Built = tuple[pd.DataFrame, np.ndarray, np.ndarray]


def _demo(rng: np.random.Generator, genes: int) -> _Built:
    """Two tissues at three doses and a control, with four animals of their own in each group."""
    samples = _sheet(tissue=["liver", "kidney"], dose=["0", "10", "30", "100"], replicate="1234")
    shares = {"shared": 0.06, "opposite": 0.01, "liver": 0.08, "kidney": 0.05}
    pattern = _patterns(rng, genes, shares)
    in_liver = np.isin(pattern, ["shared", "opposite", "liver"])
    in_kidney = np.isin(pattern, ["shared", "kidney"]) * 1.0 - (pattern == "opposite")
    by_tissue = _effects(rng, genes, 2) * np.column_stack([in_liver, in_kidney])
    potency = samples["dose"].map({"0": 0, "10": 0.35, "30": 0.7, "100": 1}).to_numpy(float)
    signal = by_tissue[:, (samples["tissue"] == "kidney").to_numpy(int)] * potency
    return samples, signal + _noise_sd(rng, genes) * rng.normal(size=signal.shape), pattern


def _maqc(rng: np.random.Generator, genes: int) -> _Built:
    """Guo et al. (2006): the same 36 RNA samples, six groups of six, at five platform-sites."""
    groups = ["L_AA", "L_CFY", "L_RDL", "L_CTL", "K_AA", "K_CTL"]
    sites = ["ABI", "AG1", "GEH", "AFX", "AFX2"]
    names = _sheet(site=sites, group=groups, replicate="123456").index
    pattern = _patterns(rng, genes, {"shared": 0.04, "liver": 0.04, "some": 0.2})
    treated = np.array([not group.endswith("CTL") for group in groups])
    responds = treated & (
        (pattern == "shared")[:, None]
        | np.outer(pattern == "liver", [group.startswith("L") for group in groups])
        | ((pattern == "some")[:, None] & (rng.random((genes, len(groups))) < 0.4))
    )
    sd = _noise_sd(rng, genes)
    rna = np.repeat(_effects(rng, genes, len(groups)) * responds, 6, axis=1)
    rna += sd * rng.normal(size=rna.shape)
    values = np.tile(rna, len(sites)) + 0.6 * sd * rng.normal(size=(genes, len(names)))
    # Only titles, so that the config derives the groups as it must for the real series.
    return pd.DataFrame({"title": names}, names), values, pattern


def _cadmium(rng: np.random.Generator, genes: int) -> _Built:
    """Tan et al. (2006): hepatocytes of three rats, two cultures each, three doses, five times."""
    times = ["0", "3", "6", "12", "24"]
    samples = _sheet(
        animal=["rat1", "rat2", "rat3"], dose=["0", "1.25", "2.0"], time=times, culture="ab"
    )
    courses = {
        "shared": [0.5, 1, 1, 1, 0.8],
        "early": [0.5, 1, 0.6, 0, 0],
        "late": [0, 0, 0, 0.8, 1],
    }
    pattern = _patterns(rng, genes, dict.fromkeys(courses, 0.07))
    by_time = _effects(rng, genes, len(times)) * [courses.get(kind, [0] * 5) for kind in pattern]
    signal = by_time[:, samples["time"].map(times.index)] * samples["dose"].to_numpy(float) / 2
    of_animal = rng.normal(size=(genes, 3))[:, pd.factorize(samples["animal"])[0]]
    noise = _noise_sd(rng, genes) * (0.4 * of_animal + rng.normal(size=signal.shape))
    return samples, signal + noise, pattern


_STUDIES: dict[str, tuple[Callable[[np.random.Generator, int], _Built], int]] = {
    "demo": (_demo, 4000),
    "maqc": (_maqc, 4609),
    "cadmium": (_cadmium, 972),
}


def _sheet(**levels: list[str] | str) -> pd.DataFrame:
    rows = list(product(*levels.values()))
    return pd.DataFrame(rows, ["_".join(row) for row in rows], list(levels))


def _patterns(rng: np.random.Generator, genes: int, shares: dict[str, float]) -> np.ndarray:
    return rng.choice([*shares, "none"], genes, p=[*shares.values(), 1 - sum(shares.values())])


def _effects(rng: np.random.Generator, genes: int, conditions: int) -> np.ndarray:
    """log2 fold changes of about 0.8, with one sign per gene and some spread between conditions."""
    size = rng.choice([-1, 1], (genes, 1)) * rng.lognormal(np.log(0.8), 0.4, (genes, 1))
    return size * rng.lognormal(0, 0.2, (genes, conditions))


def _noise_sd(rng: np.random.Generator, genes: int) -> np.ndarray:
    return 0.28 * np.sqrt(8 / rng.chisquare(8, (genes, 1)))


def _gene_sets(rng: np.random.Generator, pattern: pd.Series) -> dict[str, list[str]]:
    """Random sets; in the planted ones, a gene with the shared response is ten times as likely."""
    sets = {}
    for k in range(_PATHWAYS):
        planted = k < _PLANTED_PATHWAYS
        odds = np.where(planted & (pattern == "shared"), 10.0, 1.0)
        members = rng.choice(pattern.index, rng.integers(30, 80), False, odds / odds.sum())
        sets[f"Simulated pathway {k + 1}{' (planted)' if planted else ''}"] = sorted(members)
    return sets
