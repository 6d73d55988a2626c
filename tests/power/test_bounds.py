from fractions import Fraction
from math import comb

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import toxoverlap as tx
from toxoverlap.power import convolution, power_bounds, sum_cdf_bounds
from toxoverlap.power.bounds import binomial_interval

ONE_SUM = ["fisher", "chi_square", "stouffer_abs", "fisher_left", "fisher_right", "marden_right"]


def test_bounds_hold_a_gamma_cdf_from_tail_to_tail():
    cdfs = [stats.gamma(shape).cdf for shape in (0.5, 3)]
    bounds = sum_cdf_bounds(cdfs, copies=[5, 6], step=0.005, points=30_000)
    exact = stats.gamma(20.5).cdf(0.005 * np.arange(30_000))
    assert (bounds.lower <= exact).all()
    assert (exact <= bounds.upper).all()
    assert (bounds.upper - bounds.lower).max() < 0.005
    for x in (-1, 0, 17.123, 1e9):
        assert bounds.cdf(x).lower <= stats.gamma(20.5).cdf(x) <= bounds.cdf(x).upper


def test_rounding_error_stays_inside_the_bounds():
    """Atoms on the grid leave no slack from rounding up: the lower bound is the CDF itself."""
    bounds = sum_cdf_bounds([lambda y: np.where(y < 7, 0.25, 1)], copies=[200], step=1, points=2000)
    mass = [Fraction(comb(200, k) * 3**k, 4**200) for k in range(201)]
    exact = [sum(mass[: x // 7 + 1]) for x in range(0, 2000, 7)]
    assert all(Fraction(low) <= x for low, x in zip(bounds.lower[::7], exact, strict=True))
    assert all(Fraction(high) >= x for high, x in zip(bounds.upper[::7], exact, strict=True))
    assert np.abs(bounds.lower[::7] - np.array(exact, float)).max() < 1e-8


def test_the_allowance_for_one_convolution_covers_its_real_error():
    mass = np.random.default_rng(1).dirichlet(np.full(3000, 0.05))
    total = convolution._add(convolution._Masses(mass, 0), convolution._Masses(mass[::-1], 0))
    direct = np.convolve(mass.astype(np.longdouble), mass[::-1].astype(np.longdouble))[:3000]
    assert 0 < np.abs(total.mass - direct).sum() < total.error


@pytest.mark.parametrize(
    ("shifts", "alpha"),
    [
        ([1, 1, 0, 0], 0.01),
        ([2.5], 0.05),
        ([-3, 0.5, 1], 0.9),
        ([4, 4, 4], 1e-7),
        ([4, 4, 4], 1e-13),
        ([40, 0], 0.05),
        ([0.5] * 200, 0.001),
    ],
)
def test_bounds_hold_the_exact_chi_square_values(shifts, alpha):
    table = power_bounds(shifts, alpha=alpha, methods=["chi_square", "fisher"], points=20_000)
    square, fisher = table.itertuples()
    critical = stats.chi2.isf(alpha, len(shifts))
    assert square.critical_lower <= critical <= square.critical_upper
    assert square.lower <= stats.ncx2.sf(critical, len(shifts), np.sum(np.square(shifts)))
    assert square.upper >= stats.ncx2.sf(critical, len(shifts), np.sum(np.square(shifts)))
    assert fisher.critical_lower <= stats.chi2.isf(alpha, 2 * len(shifts)) <= fisher.critical_upper


def test_without_an_effect_every_power_is_alpha():
    table = power_bounds([0] * 5, alpha=0.03, points=20_000)
    assert ((table["lower"] <= 0.03) & (table["upper"] >= 0.03)).all()
    assert (table["upper"] - table["lower"]).max() < 0.001


def test_bounds_are_narrow_at_sixteen_different_conditions():
    table = power_bounds(np.linspace(-0.5, 1.7, 16), alpha=0.01, methods=ONE_SUM)
    assert (table["upper"] - table["lower"]).max() < 0.005


@pytest.mark.parametrize(
    ("method", "combiner", "direction"),
    [
        *((name, name, "any") for name in ("fisher", "chi_square", "stouffer_abs")),
        *((name, name, "any") for name in ("pearson", "marden")),
        ("stouffer_same", "stouffer", "same"),
        *((f"{name}_left", name, "down") for name in ("fisher", "marden", "stouffer")),
        *((f"{name}_right", name, "up") for name in ("fisher", "marden", "stouffer")),
    ],
)
def test_bounds_hold_the_power_of_the_combiner_itself(method, combiner, direction):
    shifts, genes = [2, 1.5, 0, -1], 40_000
    z = pd.DataFrame(np.random.default_rng(2).normal(shifts, 1, (genes, 4)))
    evidence = tx.Evidence(pd.DataFrame(2 * stats.norm.sf(z.abs())), effect=z)
    p = tx.combine(evidence, combiner, at_least=1, direction=direction)["p"]
    seen = binomial_interval(int((p <= 0.05).sum()), genes)
    (row,) = power_bounds(shifts, methods=[method], points=10_000, draws=30_000).itertuples()
    assert row.lower <= seen.upper
    assert seen.lower <= row.upper
    assert row.lower <= row.simulated_upper
    assert row.simulated_lower <= row.upper


def test_owens_interval_adds_his_pseudo_counts():
    lower, upper = binomial_interval(500, 1000)
    assert (lower, upper) == pytest.approx((0.5 - 0.05203, 0.5 + 0.05203), abs=1e-5)
    assert binomial_interval(0, 1000).upper > 0.01


@pytest.mark.parametrize(
    ("shifts", "options", "message"),
    [
        ([], {}, "one or more finite"),
        ([np.nan], {}, "one or more finite"),
        ([1], {"alpha": 1}, "`alpha` is 1"),
        ([1], {"methods": ["fischer"]}, "Did you mean 'fisher'"),
        ([1], {"points": 5}, "`points` is 5"),
    ],
)
def test_bad_input(shifts, options, message):
    with pytest.raises(tx.InputError, match=message):
        power_bounds(shifts, **options)
