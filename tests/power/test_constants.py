from itertools import pairwise, product

import numpy as np
import pytest
from scipy import integrate, stats

from toxoverlap import InputError
from toxoverlap.power import StatisticModel, StepModel, fit_step, optimal_constants, step_up_power
from toxoverlap.power.constants import levels_of_size
from toxoverlap.power.recurrence import rejection_chance

LAWS = [
    (StatisticModel(1.7), stats.norm(), stats.norm(1.7)),
    (StatisticModel(2.5, "t", (4,)), stats.t(4), stats.nct(4, 2.5)),
    (StatisticModel(2, "chi_square", (3,)), stats.chi2(3), stats.ncx2(3, 4)),
    (StatisticModel(3, "f", (2, 9)), stats.f(2, 9), stats.ncf(2, 9, 9)),
]


@pytest.mark.parametrize(("model", "null", "alternative"), LAWS)
def test_step_models_match_the_moments_of_the_p_value(model, null, alternative):
    mean, square = (alternative.expect(lambda x, k=k: null.sf(x) ** k) for k in (1, 2))
    step = fit_step(model)
    for k, moment in ((1, mean), (2, square)):
        found = integrate.quad(
            lambda p, k=k: k * p ** (k - 1) * (1 - step.cdf(p)), 0, 1, points=[step.edge]
        )
        assert found[0] == pytest.approx(moment, rel=1e-5)
    assert fit_step(model, simplified=True).f == pytest.approx(1 / (2 * mean), rel=1e-5)


def test_the_step_variance_has_the_term_that_the_paper_lacks():
    f, g = 2.937, 0.288
    numerator = 1 - 6 * f * g + 4 * f * g**2 + 4 * f**2 * g - 3 * f**2 * g**2
    assert StepModel(f, g).moments()[1] == pytest.approx(numerator / (12 * (f - g) ** 2))


@pytest.mark.parametrize("shift", [0, 1e-8, 1e-3, 9, 20])
@pytest.mark.parametrize(
    "law", [(), ("t", (1,)), ("t", (500,)), ("chi_square", (1,)), ("f", (1, 4))]
)
def test_extreme_shifts_still_fit(shift, law):
    model = StatisticModel(shift, *law)
    assert fit_step(model).moments()[0] == pytest.approx(model.moments()[0], abs=1e-7)
    assert model.cdf(np.array([0.0, 1.0])) == pytest.approx([0, 1])


def enumerated_power(levels, models):
    """Place every p-value in every interval between the levels."""
    edges = np.array([0, *levels[::-1], 1])
    masses = [np.diff(model.cdf(edges)) for model in models]
    return sum(
        np.prod([mass[cell] for mass, cell in zip(masses, cells, strict=True)])
        for cells in product(range(len(levels) + 1), repeat=len(models))
        if any(cell <= rank for rank, cell in enumerate(sorted(cells)))
    )


@pytest.mark.parametrize(
    "models",
    [
        [StepModel(1)] * 5,
        [StepModel(30)] * 2 + [StepModel(1)] * 3,
        [StepModel(9, 0.06), StepModel(3), StatisticModel(0), *(law[0] for law in LAWS[:2])],
    ],
)
def test_the_recurrence_equals_enumeration(models):
    constants = np.array([3, 1.2, 1.2, 0.3, 0.1])
    exact = enumerated_power(0.05 * constants, models)
    assert step_up_power(constants, models) == pytest.approx(exact, rel=1e-10)


def test_the_recurrence_keeps_its_digits_at_twenty_hypotheses():
    # Equal constants test the smallest p-value, and are the worst case for cancellation.
    power = step_up_power([3] * 20, [StepModel(6)] * 20)
    assert power == pytest.approx(1 - 0.1**20, abs=1e-8)
    assert step_up_power(np.arange(20, 0, -1) / 20, [StepModel(1)] * 20) == pytest.approx(0.05)


def test_optimal_constants_have_size_alpha_and_beat_a_random_search():
    shifts = [2, 2, 1, 0]
    table = optimal_constants(shifts, alpha=0.01, models=["step", "normal", "simes", "rom"])
    for constants in table.filter(regex=r"^c\d").to_numpy():
        assert all(a >= b for a, b in pairwise(constants))
        assert enumerated_power(0.01 * constants, [StepModel(1)] * 4) == pytest.approx(0.01)
    shapes = np.cumprod(np.random.default_rng(1).random((5000, 4)) ** [0, 0.5, 1, 1], axis=1)
    models = [StatisticModel(shift) for shift in shifts]
    steps = [fit_step(model, simplified=True) for model in models]
    for row, assumed in enumerate([steps, models]):
        assert table["power"][row] >= rejection_chance(levels_of_size(shapes, 0.01), assumed).max()
    assert table["actual_power"].idxmax() == 1


def test_where_many_constants_are_sure_to_reject_simes_are_chosen():
    row = optimal_constants([6, 0], models=["step"]).iloc[0]
    assert [row["c1"], row["c2"], row["power"]] == pytest.approx([1, 0.5, 1])


@pytest.mark.parametrize(
    ("shifts", "options", "message"),
    [
        ([2], {}, "two or more"),
        ([0, 0], {}, "not only zeros"),
        ([2, -1], {}, "size of each shift"),
        ([2, 0], {"statistic": "t"}, "takes one `df`"),
        ([2, 0], {"models": ["t"]}, "Unknown model"),
        (list(range(9)), {}, "too many"),
        ([1] * 200, {}, "too many"),
    ],
)
def test_bad_input(shifts, options, message):
    with pytest.raises(InputError, match=message):
        optimal_constants(shifts, **options)
