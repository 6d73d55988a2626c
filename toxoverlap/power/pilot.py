"""A scenario from a pilot study, without the winner's curse.

The genes that top a small study owe part of their effects to luck. So the distribution of true
effects is estimated from all genes, and each gene's effects are drawn from their posterior.
"""

import logging
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from toxoverlap.combiners.simes import simes
from toxoverlap.dependence import null_correlation
from toxoverlap.errors import InputError
from toxoverlap.evidence import Evidence
from toxoverlap.power.checks import require_count, require_positive
from toxoverlap.power.scenario import Scenario, control_groups

logger = logging.getLogger(__name__)

_FEWEST_GENES = 200
_FEWEST_CLEAR = 5
_SMALL_P, _BY_CHANCE = 0.02, 0.001
_VERSIONS = 16
_PATTERNS = 40
# Responses, as normal scores. Anything much weaker than the first cannot be told from noise.
_SIZES = (1.5, 2.0, 2.6, 3.3, 4.2, 5.5, 8.0, 14.0)
_SPREADS = (0.1, 0.35)
_NULL_PSEUDO_GENES = 10
_EM_STEPS = 400
_LARGEST_EFFECT = 20


class _Component(NamedTuple):
    """True scores are N(mean, diag(sd^2)), or the negative of that with equal chance."""

    mean: np.ndarray
    sd: np.ndarray


def pilot_scenario(
    pilot: Evidence,
    *,
    at_least: int | None = None,
    shared_control: bool | None = None,
    effect: float = 1.0,
    genes: int = 5000,
    seed: int = 1,
) -> Scenario:
    """A study of the pilot's conditions, with effects like the pilot's true ones.

    The prior is a mixture of patterns of response at several sizes, weighted by EM; the noise
    has the contrasts' null correlation.

    Args:
        effect: The smallest effect worth finding, in standard deviations.
        shared_control: By default, conditions share a control where they did in the pilot.
        genes: A larger pilot is sampled down to this many.
    """
    conditions = pilot.p.shape[1]
    r = conditions if at_least is None else at_least
    require_count("at_least", r, 1, conditions)
    require_positive("effect", effect)
    require_count("genes", genes, _FEWEST_GENES, 100_000)
    require_count("seed", seed, 0)
    if pilot.signs() is None or pilot.sizes is None or pilot.sizes.isna().any(axis=None):
        raise InputError(
            "A pilot needs fold changes and group sizes, which a run on an expression matrix "
            "has. Without them, state the effect and the share of responders instead."
        )
    generator = np.random.default_rng(seed)
    z = pilot.z()
    complete = np.flatnonzero(~np.isnan(z).any(axis=1))
    if complete.size < _FEWEST_GENES:
        raise InputError(
            f"The pilot has {complete.size} genes that were tested in all {conditions} contrasts, "
            f"and {_FEWEST_GENES} are needed. Pick fewer contrasts."
        )
    used = np.sort(generator.permutation(complete)[:genes])
    logger.info(
        f"The plan rests on {used.size:,} of the pilot's {len(z):,} genes; {complete.size:,} were "
        "tested in every contrast."
    )
    _require_signal(pilot.p.to_numpy(float)[used])
    scores = _posterior_draws(z[used], null_correlation(pilot), generator)
    df = np.inf if pilot.df is None else pilot.df.to_numpy(float)[used]
    per_animal = np.sqrt((1 / pilot.sizes[["n_treated", "n_control"]].to_numpy(float)).sum(axis=1))
    effects = np.clip(_noncentrality(scores, df) * per_animal, -_LARGEST_EFFECT, _LARGEST_EFFECT)

    wanted = (np.abs(effects) >= effect).sum(axis=2) >= r
    if np.count_nonzero(wanted.mean(axis=0) >= 0.75) < _FEWEST_CLEAR:
        raise InputError(
            f"Fewer than {_FEWEST_CLEAR} of the pilot's genes are likely to respond by {effect:g} "
            f"standard deviations in {r} conditions, which is too few to plan from. Lower "
            "`effect` or `at_least`, or state the effect and the share of responders instead."
        )
    if effect < (faintest := _SIZES[0] * per_animal.max()):
        logger.warning(
            f"A pilot this small cannot tell effects under about {faintest:.1f} standard "
            "deviations from noise. If many genes respond that weakly, finding them takes more "
            "animals than advised."
        )
    controls = _controls(pilot, shared_control)
    return Scenario(
        effects,
        controls,
        r,
        effect,
        f"By the pilot, about {wanted.mean():.1%} of the genes respond by {effect:g} or more "
        f"standard deviations in at least {r} of {conditions} conditions. A study has "
        f"{conditions + len(set(controls))} groups, controls included. The pilot's own sampling "
        "error is not in the intervals.",
    )


def _require_signal(p: np.ndarray) -> None:
    """The mixture takes the noise to be normal, and may see responders in t statistics' tails."""
    small = np.count_nonzero(simes(p) <= _SMALL_P)
    if special.bdtrc(small - 1, len(p), _SMALL_P) > _BY_CHANCE:
        raise InputError(
            "The pilot has no more small p-values than chance would give, so it says nothing of "
            "the effects. State the effect and the share of responders instead."
        )


def _controls(pilot: Evidence, shared: bool | None) -> tuple[int, ...]:
    if shared is None and pilot.design is not None:
        strata = [tuple(labels[:-1]) for labels in pilot.design.itertuples(index=False)]
        return tuple(map(strata.index, strata))
    return control_groups(pilot.p.shape[1], shared=bool(shared))


def _noncentrality(scores: np.ndarray, df: np.ndarray | float) -> np.ndarray:
    """The noncentrality whose median t has this normal score, taking median t = nc / median s."""
    df = np.minimum(df, 1e6)
    t = -special.stdtrit(df, special.ndtr(-np.minimum(np.abs(scores), 20)))
    return np.sign(scores) * t * np.sqrt(special.chdtri(df, 0.5) / df)


def _components(z: np.ndarray) -> Iterator[_Component]:
    """No response; the commonest patterns of signs; and broad ones for what those miss."""
    conditions = z.shape[1]
    nothing = np.zeros(conditions)
    yield _Component(nothing, nothing)
    signs = (np.sign(z) * (np.abs(z) > 2))[np.abs(z).max(axis=1) > 3]
    signs *= signs[np.arange(len(signs)), np.abs(signs).argmax(axis=1), None]
    seen, counts = np.unique(signs + 0.0, axis=0, return_counts=True)
    common = seen[np.argsort(-counts, kind="stable")[:_PATTERNS]]
    patterns = np.unique(np.vstack([common, np.ones(conditions), np.eye(conditions)]), axis=0)
    for size in _SIZES:
        yield _Component(nothing, np.full(conditions, size))
        for pattern in patterns:
            for spread in _SPREADS:
                yield _Component(size * pattern, spread * size * np.abs(pattern))


def _log_densities(
    z: np.ndarray, component: _Component, noise: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For the component and for its negative, up to a constant."""
    covariance = noise + np.diag(component.sd**2)
    precision = np.linalg.inv(covariance)
    pull = precision @ component.mean
    common = np.einsum("ij,ij->i", z @ precision, z) + component.mean @ pull
    common = -(common + np.linalg.slogdet(covariance)[1]) / 2
    return common + z @ pull, common - z @ pull


def _posterior_draws(
    z: np.ndarray, correlation: np.ndarray, generator: np.random.Generator
) -> np.ndarray:
    """True scores: versions by genes by conditions."""
    # A trace of independent noise keeps an estimated correlation invertible.
    noise = 0.999 * correlation + 0.001 * np.eye(len(correlation))
    components = list(_components(z))
    likelihood = np.column_stack([np.logaddexp(*_log_densities(z, c, noise)) for c in components])
    likelihood = np.exp(np.maximum(likelihood - likelihood.max(axis=1, keepdims=True), -200))
    weights = np.full(len(components), 0.1 / (len(components) - 1))
    weights[0] = 0.9
    for _ in range(_EM_STEPS):
        weights *= (1 / (likelihood @ weights)) @ likelihood
        weights[0] += _NULL_PSEUDO_GENES
        weights = np.maximum(weights / weights.sum(), 1e-30)
    running = np.cumsum(likelihood * weights, axis=1)
    spots = generator.random((_VERSIONS, len(z))) * running[:, -1]
    chosen = np.array([(running < spot[:, None]).sum(axis=1) for spot in spots])

    draws = np.zeros((_VERSIONS, *z.shape))
    for index in np.unique(chosen[chosen > 0]):
        version, gene = np.nonzero(chosen == index)
        draws[version, gene] = _draw(z[gene], components[index], noise, generator)
    return draws


def _draw(
    z: np.ndarray, component: _Component, noise: np.ndarray, generator: np.random.Generator
) -> np.ndarray:
    """Draw a truth and its data from the prior, then correct it by how the real data differ."""
    positive, negative = _log_densities(z, component, noise)
    sign = np.where(generator.random(len(z)) < special.expit(positive - negative), 1, -1)
    truth = sign[:, None] * component.mean + component.sd * generator.standard_normal(z.shape)
    data = truth + generator.standard_normal(z.shape) @ np.linalg.cholesky(noise).T
    variance = component.sd**2
    return truth + (z - data) @ np.linalg.inv(noise + np.diag(variance)) * variance
