import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import toxoverlap as tx
from toxoverlap.stats.t_tail import two_sided_p

EXHAUSTIVE = stats.PermutationMethod(n_resamples=np.inf)


def groups(n_x, n_y, *, genes=25, missing=0.1, decimals=12):
    rng = np.random.default_rng([n_x, n_y])
    x = rng.normal(size=(genes, n_x)) + rng.normal(size=(genes, 1))
    y = rng.normal(size=(genes, n_y)) * 2
    for group in (x, y):
        group[:, 3:][rng.random(group[:, 3:].shape) < missing] = np.nan
    return x.round(decimals), y.round(decimals)


def present(row):
    return row[~np.isnan(row)]


def row_by_row(test, x, y, **options):
    results = [test(present(a), present(b), **options) for a, b in zip(x, y, strict=True)]
    return [[result.statistic for result in results], [result.pvalue for result in results]]


@pytest.mark.parametrize("sizes", [(2, 2), (3, 3), (4, 9), (30, 25)])
def test_student_and_welch(sizes):
    x, y = groups(*sizes)
    assert_allclose(tx.stats.student(x, y), row_by_row(stats.ttest_ind, x, y), rtol=1e-9)
    expected = row_by_row(stats.ttest_ind, x, y, equal_var=False)
    assert_allclose(tx.stats.welch(x, y), expected, rtol=1e-9)


def test_paired_t():
    x, y = groups(7, 7)
    expected = stats.ttest_rel(x, y, axis=1, nan_policy="omit")
    assert_allclose(tx.stats.student(x, y, paired=True), tuple(expected), rtol=1e-9)


@pytest.mark.parametrize(
    ("sizes", "decimals", "method"),
    [
        ((3, 3), 12, "exact"),
        ((12, 3), 12, "exact"),
        ((20, 24), 12, "exact"),
        ((5, 5), 0, EXHAUSTIVE),
        ((7, 4), 0, EXHAUSTIVE),
        ((25, 30), 0, "asymptotic"),
        ((70, 70), 12, "asymptotic"),
    ],
)
def test_rank_sum(sizes, decimals, method):
    x, y = groups(*sizes, decimals=decimals)
    expected = row_by_row(stats.mannwhitneyu, x, y, method=method)
    assert_allclose(tx.stats.wilcoxon(x, y), expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("n", "decimals", "method"), [(12, 12, "exact"), (7, 0, EXHAUSTIVE), (110, 0, "asymptotic")]
)
def test_signed_rank(n, decimals, method):
    x, y = groups(n, n, decimals=decimals, genes=12)
    expected = [
        stats.wilcoxon(present(row[row != 0]), method=method, correction=True).pvalue
        for row in x - y
    ]
    assert_allclose(tx.stats.wilcoxon(x, y, paired=True).p, expected, rtol=1e-9)


@pytest.mark.parametrize("n", [3, 4, 5, 6, 11, 12, 50, 400])
def test_shapiro(n):
    x = np.exp(groups(n, n)[0] / 3)
    expected = np.transpose([stats.shapiro(present(row)) for row in x])
    assert_allclose(tx.stats.shapiro(x), expected, atol=1e-6)


@pytest.mark.parametrize("test", [tx.stats.student, tx.stats.welch, tx.stats.wilcoxon])
def test_constant_or_empty_rows_are_missing(test):
    x = np.array([[0.1] * 3, [np.nan] * 3, [np.nan] * 3])
    y = np.array([[0.1] * 3, [1, 2, 3], [np.nan] * 3])
    assert np.isnan(test(x, y)).all()
    assert test(np.empty((0, 3)), np.empty((0, 3))).p.shape == (0,)


def test_groups_without_spread_never_give_p_of_zero():
    x, y = [[3.322] * 3], [[0.1] * 3]
    assert np.isnan([tx.stats.student(x, y).p, tx.stats.welch(x, y).p]).all()
    shifted = np.array([[1000.1, 2000.2, 3000.7]])
    assert np.isnan(tx.stats.student(shifted + 0.1, shifted, paired=True).p).all()
    assert np.isnan(tx.stats.shapiro([[0.1] * 6, [1, 2, *[np.nan] * 4]])).all()


def test_bad_shapes_and_infinite_values_are_refused():
    with pytest.raises(tx.InputError, match="same rows"):
        tx.stats.wilcoxon(np.ones((2, 3)), np.ones((3, 3)))
    with pytest.raises(tx.InputError, match="Row 2 holds an infinite"):
        tx.stats.shapiro([[1, 2, 3], [1, 2, np.inf]])


@pytest.mark.parametrize("df", [1, 2, 4.37, 30, 5000, 9e5, np.inf])
def test_the_table_of_t_tails(df):
    t = np.concatenate([np.linspace(-15, 15, 20_001), np.geomspace(1e-5, 1e14, 2000), [np.nan]])
    each = np.where(np.arange(t.size) % 50, df, 1)
    assert_allclose(two_sided_p(t, each), 2 * stats.t.sf(np.abs(t), each), rtol=1e-10)


def test_tables_and_masks_keep_their_gaps_and_their_genes():
    x, y = groups(6, 6)
    expected = tx.stats.wilcoxon(x, y)
    nullable, masked = (
        pd.DataFrame(x).astype("Float64"),
        np.ma.array(np.nan_to_num(y), mask=np.isnan(y)),
    )
    assert_allclose(tx.stats.wilcoxon(nullable, masked), expected)
    with pytest.raises(tx.InputError, match="differ in their genes"):
        tx.stats.wilcoxon(nullable, pd.DataFrame(y)[::-1])
