"""The stated null correlations, against those seen over many simulated null genes."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import toxoverlap as tx

GENES = 40_000  # a correlation is then known to about 0.005


def null_study(samples, *, animal_sd=0.0, **options):
    rng = np.random.default_rng(5)
    values = rng.normal(8, 1, (GENES, len(samples)))
    if animal_sd:
        animals = pd.factorize(samples["animal"])[0]
        values += animal_sd * rng.normal(size=(GENES, animals.max() + 1))[:, animals]
    frame = pd.DataFrame(values, columns=samples.index)
    return tx.differential(frame, samples, factor="dose", control=0, scale="log2", **options)


def test_a_shared_control_follows_the_formula():
    samples = pd.DataFrame({"dose": [0] * 6 + [1] * 3 + [2] * 4})
    evidence = null_study(samples)
    assert evidence.correlation.iloc[0, 1] == pytest.approx(((1 + 6 / 3) * (1 + 6 / 4)) ** -0.5)


@pytest.mark.parametrize("test", ["student", "welch"])
def test_variance_estimates_share_the_control(test):
    evidence = null_study(pd.DataFrame({"dose": [0] * 3 + [1] * 5 + [2] * 8}), test=test)
    assert_allclose(evidence.variance_correlation, (evidence.se**2).corr(), atol=0.025)


def test_covariates_change_the_correlation():
    samples = pd.DataFrame({"dose": np.repeat([0, 1, 2], 4), "batch": list("aaababbbbbba")})
    evidence = null_study(samples, covariates=["batch"])
    assert evidence.correlation.iloc[0, 1] > 0.55
    assert_allclose(evidence.correlation, evidence.effect.corr(), atol=0.02)


@pytest.mark.parametrize("test", ["moderated", "student"])
@pytest.mark.parametrize("animal_sd", [0, 0.7, 2])
def test_tissues_of_the_same_animals(animal_sd, test):
    rows = [(t, d, f"{d}{k}") for t, d, k in product(["liver", "lung"], [0, 1, 2], range(3))]
    samples = pd.DataFrame(rows[:-1], columns=["tissue", "dose", "animal"])
    evidence = null_study(
        samples, animal_sd=animal_sd, within="tissue", subject="animal", test=test
    )
    assert_allclose(evidence.correlation, evidence.effect.corr(), atol=0.03)


@pytest.mark.parametrize("paired", [True, False])
def test_a_donor_in_every_group_cancels_between_strata(paired):
    samples = pd.DataFrame(product([3, 12], [0, 1], "abc"), columns=["time", "dose", "animal"])
    evidence = null_study(samples, animal_sd=1, within="time", subject="animal", paired=paired)
    assert_allclose(evidence.correlation, evidence.effect.corr(), atol=0.03)


def test_animals_numbered_within_their_groups_still_link_the_tissues():
    samples = pd.DataFrame(product("ab", [0, 1], "1234"), columns=["tissue", "dose", "number"])
    samples["animal"] = samples["dose"].astype(str) + samples["number"]
    evidence = null_study(samples, animal_sd=1, within="tissue", subject="number", paired=False)
    assert_allclose(evidence.correlation, evidence.effect.corr(), atol=0.03)


@pytest.mark.parametrize("animal_sd", [0, 1])
def test_shared_animals_that_the_design_omits_are_warned_of(caplog, animal_sd):
    samples = pd.DataFrame(product("ab", range(8)), columns=["tissue", "animal"])
    samples["dose"] = samples["animal"] // 4
    tx.combine(null_study(samples, animal_sd=animal_sd, within="tissue"), "riut")
    assert ("set `subject`" in caplog.text) == bool(animal_sd)
