"""Simulated studies with a known truth, run through the real per-contrast tests.

Nothing here comes from the model of `joint`: effects are fold changes with no lower limit, genes
differ in variance, and the dependence arises from the samples.
"""

from dataclasses import dataclass, fields, replace
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

import toxoverlap as tx
from toxoverlap.evidence import Evidence

_TYPICAL_SD = 0.25
_VARIANCE_DF = 6
_ANIMAL_CORRELATION = 0.5
_HIDDEN_SHARE = 0.15
# Co-regulated genes: how many to a block, and the share of their noise that they have in common.
_BLOCKS = {"blocks": (50, 0.5), "modules": (100, 0.8)}


@dataclass(frozen=True)
class Cell:
    """One kind of study, and the question asked of it.

    Attributes:
        design: `separate` controls; one `shared` control; tissues of the same `animals`; two
            tissues of the same animals `crossed` with doses; a `serial` course in the same
            animals, where neighbouring times are the most alike; `sham` groups of real samples.
        overlap: The share of genes that respond in r conditions or more.
        partial: The share that respond in fewer; half of those in exactly r - 1.
        effect: The median effect, in standard errors of a typical gene.
        partial_effect: The same for the partial responders, where it differs.
        sizes: `varied` between genes and conditions; `equal` in standard errors; growing with
            `dose`, where the responses are at the highest doses; varied, with responses that fill
            one `tissue` before they start on the other.
        opposite: Each response has its own sign.
        noise: `normal`; `heavy` (t on 4 degrees of freedom); `blocks` of 50 genes that share half
            their noise, and also respond together; `modules` of 100 that share 80%; `samples`
            that differ as wholes, by a hidden factor that makes 15% of the variance.
        missing: The share of p-values removed.
        tables: Only what another tool's result tables hold: no design, no degrees of freedom.
    """

    n: int
    r: int
    design: Literal["separate", "shared", "animals", "crossed", "serial", "sham"]
    overlap: float = 0.0
    partial: float = 0.1
    effect: float = 4.0
    partial_effect: float | None = None
    replicates: int = 4
    genes: int = 4000
    sizes: Literal["varied", "equal", "dose", "tissue"] = "varied"
    opposite: bool = False
    noise: Literal["normal", "heavy", "blocks", "modules", "samples"] = "normal"
    direction: str = "any"
    test: str = "moderated"
    missing: float = 0.0
    tables: bool = False

    @property
    def label(self) -> str:
        """The question, the design and the shares, then whatever differs from the defaults."""
        parts = [f"{self.r} of {self.n}", self.design, f"{self.overlap:.0%} + {self.partial:.0%}"]
        for field in fields(self)[5:]:
            if (value := getattr(self, field.name)) != field.default:
                name = field.name.replace("_", " ")
                parts.append(name if value is True else f"{name} {value}")
        return ", ".join(parts)


class Study(NamedTuple):
    """`signs` is the truth: -1, 0 or 1 for each gene and contrast."""

    evidence: Evidence
    signs: np.ndarray


def simulate(cell: Cell, random: np.random.Generator, controls: np.ndarray | None = None) -> Study:
    """One study. Sham groups are drawn from `controls`, real untreated samples in columns."""
    samples = _sample_sheet(cell)
    if cell.design == "sham":
        assert controls is not None
        noise = controls[:, random.permutation(controls.shape[1])[: len(samples)]]
        sd = controls.std(axis=1, ddof=1)
    else:
        sd = _TYPICAL_SD * np.sqrt(_VARIANCE_DF / random.chisquare(_VARIANCE_DF, cell.genes))
        noise = 8 + sd[:, None] * _noise(cell, samples, random)
    unit = sd[:, None] if cell.sizes == "equal" else np.median(sd)
    effects = _effects(cell, len(sd), random) * unit * np.sqrt(2 / cell.replicates)
    values = noise + np.column_stack([effects, np.zeros(len(sd))])[:, samples["contrast"]]
    evidence = tx.differential(
        pd.DataFrame(values, columns=samples.index).rename(index="g{}".format),
        samples,
        factor="dose",
        control=0,
        within=["stratum"],
        subject="animal",
        test=cell.test,
        scale="log2",
    )
    if cell.missing:
        evidence = replace(evidence, p=evidence.p.mask(random.random(effects.shape) < cell.missing))
    if cell.tables:
        evidence = Evidence(evidence.p, evidence.effect)
    return Study(evidence, np.sign(effects) * evidence.p.notna().to_numpy())


def truly_overlap(signs: np.ndarray, at_least: int, direction: str) -> np.ndarray:
    up, down = (signs > 0).sum(axis=1), (signs < 0).sum(axis=1)
    counts = {"any": up + down, "same": np.maximum(up, down), "up": up, "down": down}
    return counts[direction] >= at_least


def _sample_sheet(cell: Cell) -> pd.DataFrame:
    """`contrast` is the position of a treated sample's contrast, and -1 for a control."""
    strata = {"shared": 1, "sham": 1, "crossed": 2}.get(cell.design, cell.n)
    doses = cell.n // strata
    index = pd.MultiIndex.from_product([range(strata), range(doses + 1), range(cell.replicates)])
    stratum, dose, replicate = (index.get_level_values(level).to_numpy() for level in range(3))
    animal = (
        np.arange(len(index)) if cell.design == "separate" else dose * cell.replicates + replicate
    )
    contrast = np.where(dose > 0, stratum * doses + dose - 1, -1)
    columns = {"stratum": stratum, "dose": dose, "animal": animal, "contrast": contrast}
    return pd.DataFrame(columns).rename(index="s{}".format)


def _noise(cell: Cell, samples: pd.DataFrame, random: np.random.Generator) -> np.ndarray:
    """Genes by samples, with variance 1."""
    shape = (cell.genes, len(samples))
    noise = random.standard_normal(shape)
    if cell.noise == "heavy":
        noise = random.standard_t(4, shape) / np.sqrt(2)
    if cell.noise in _BLOCKS:
        size, share = _BLOCKS[cell.noise]
        common = random.standard_normal(shape)[np.arange(cell.genes) // size]
        noise = np.sqrt(share) * common + np.sqrt(1 - share) * noise
    if cell.noise == "samples":
        hidden = random.standard_normal((cell.genes, 1)) * random.standard_normal(len(samples))
        noise = np.sqrt(_HIDDEN_SHARE) * hidden + np.sqrt(1 - _HIDDEN_SHARE) * noise
    animal, stratum = samples["animal"].to_numpy(), samples["stratum"].to_numpy()
    apart = np.abs(stratum[:, None] - stratum)
    alike = 0.7**apart if cell.design == "serial" else _ANIMAL_CORRELATION ** (apart > 0)
    return noise @ np.linalg.cholesky(alike * (animal[:, None] == animal)).T


def _effects(cell: Cell, genes: int, random: np.random.Generator) -> np.ndarray:
    """Genes by contrasts, in standard errors."""
    n, r = cell.n, cell.r
    overlap, partial = round(cell.overlap * genes), round(cell.partial * genes) * (r > 1)
    counts = np.zeros(genes, int)
    counts[:overlap] = random.integers(r, n + 1, overlap)
    fewer = random.integers(1, max(r, 2), partial)
    counts[overlap : overlap + partial] = np.where(random.random(partial) < 0.5, r - 1, fewer)

    sizes = np.full((genes, n), cell.effect, float)
    sizes[overlap:] = cell.partial_effect or cell.effect
    rank = random.random((genes, n))
    if cell.sizes != "equal":
        sizes *= random.lognormal(0, 0.3, (genes, 1)) * random.lognormal(0, 0.2, (genes, n))
    if cell.sizes == "dose":
        doses = n // 2 if cell.design == "crossed" else n
        dose = np.arange(n) % doses
        rank -= dose
        sizes *= np.linspace(0.5, 1.5, doses)[dose]
    if cell.sizes == "tissue":
        rank += (np.arange(n) < n // 2) ^ (random.random((genes, 1)) < 0.5)
    responds = rank.argsort(axis=1).argsort(axis=1) < counts[:, None]
    signs = random.choice([-1, 1], (genes, n if cell.opposite else 1))
    if cell.noise == "blocks":
        return sizes * responds * signs[np.arange(genes) // _BLOCKS["blocks"][0]]
    return (sizes * responds * signs)[random.permutation(genes)]
