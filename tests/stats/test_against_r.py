"""Stored results of R, limma and edgeR on simulated inputs."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import toxoverlap as tx
from toxoverlap.stats.count_filter import enough_counts
from toxoverlap.stats.tmm import tmm_factors

MODELS = {
    "plain": {},
    "covariates": {"covariates": ["batch", "weight"]},
    "paired": {"subject": "animal"},
}


def reference(name):
    path = Path(__file__).parents[1] / "references" / "stats" / f"{name}.tsv"
    return pd.read_csv(path, sep="\t", index_col=0)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("scale", "peer"), [("log2", "limma"), ("counts", "voom")])
def test_moderated_t_agrees_with_limma(scale, peer, model):
    values, samples = reference(f"simulated_{scale}"), reference("simulated_samples")
    evidence = tx.differential(
        values, samples, factor="dose", control=0, scale=scale, **MODELS[model]
    )
    expected = reference(f"{peer}_{model}").reindex(values.index)
    assert_allclose(np.log(evidence.p), np.log(expected[["p1", "p5"]]), atol=1e-6)
    assert_allclose(evidence.effect, expected[["effect1", "effect5"]], atol=1e-6)
    assert_allclose(evidence.se, expected[["se1", "se5"]], rtol=1e-6)
    assert_allclose(evidence.df.iloc[:, 1], expected["df"], rtol=1e-6)


def test_tmm_agrees_with_edger():
    counts = reference("simulated_counts").to_numpy(float)
    factors = tmm_factors(counts[enough_counts(counts, 4)])
    assert_allclose(factors, reference("tmm")["norm.factors"], rtol=1e-10)


@pytest.mark.parametrize("n", range(3, 14))
def test_shapiro_agrees_with_r(n):
    p = tx.stats.shapiro(reference("simulated_log2").iloc[1:40, :n]).p
    assert_allclose(p, reference("shapiro")[str(n)], atol=1e-8)
