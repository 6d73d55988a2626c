from functools import partial

import numpy as np
import pytest
from scipy import integrate, stats

from toxoverlap import InputError, power
from toxoverlap.power.adaptive import adaptive_test
from toxoverlap.power.resampling import tilting_weights
from toxoverlap.power.two_samples import _Groups


@pytest.fixture
def generator():
    return np.random.default_rng(1)


def test_epv_and_roc_of_normal_statistics(generator):
    null, alternative = generator.normal(0, 1, 200_000), generator.normal(1.5, 2, 200_000)

    def roc(level):
        return stats.norm.sf(stats.norm.isf(level), 1.5, 2)

    assert power.expected_p(null, alternative) == pytest.approx(
        stats.norm.sf(1.5 / 5**0.5), abs=3e-3
    )
    partial_epv = 1 - integrate.quad(roc, 0, 0.1)[0]
    assert power.expected_p(null, alternative, up_to=0.1) == pytest.approx(partial_epv, abs=5e-4)
    curve = power.roc_curve(null, alternative).query("level >= 0.01")
    assert curve["power"].to_numpy() == pytest.approx(roc(curve["level"]), abs=0.01)


def test_ties_count_against_a_test():
    assert power.expected_p(np.array([0, 1, 1, 2]), np.array([1])) == 0.75


def test_students_row_matches_the_noncentral_t():
    table = power.rank_methods([1.2], animals=4, control_animals=8, draws=10_000).table
    student = table.set_index("method").loc["student"]

    def exact(level):
        return stats.ncf.sf(stats.f.isf(level, 1, 10), 1, 10, 1.2**2 / (1 / 4 + 1 / 8))

    assert student["epv"] == pytest.approx(
        1 - integrate.quad(exact, 0, 1)[0], abs=4 * student["se"]
    )
    assert student["auc"] == pytest.approx(1 - student["epv"], abs=0.01)
    assert student["power"] == pytest.approx(exact(0.05), abs=0.02)
    assert (table["method"].iloc[0], table["method"].iloc[-1]) == ("moderated", "wilcoxon")


def test_a_liberal_test_is_named(caplog):
    options = {"animals": 5, "control_animals": 20, "sd_ratio": 3, "draws": 2000}
    power.rank_methods([2], tests=["student", "welch"], **options)
    assert "type I error of 'student' is above alpha" in caplog.text


def test_combiners_are_ranked_against_the_hardest_null():
    ranking = power.rank_methods(
        [9, 1, 1], combiners=["bonferroni", "fisher"], at_least=2, draws=2000
    )
    assert ranking.table["method"].tolist() == ["fisher", "bonferroni"]
    assert ranking.table["type_i_error"].to_numpy() == pytest.approx(0.05, abs=0.02)


@pytest.mark.parametrize("up_to", [1, 0.1])
def test_best_weights_of_normal_statistics(generator, up_to):
    covariance, shift = np.array([[1, 6, 0], [6, 100, 0], [0, 0, 1]]), np.array([1, 0, 0.5])
    null, alternative = generator.multivariate_normal(
        np.zeros(3), covariance, (2, 20_000), method="cholesky"
    )
    weights = power.best_weights(null, alternative + shift, up_to=up_to)
    best = np.sqrt(shift @ np.linalg.solve(covariance, shift))
    assert weights @ shift / np.sqrt(weights @ covariance @ weights) > 0.99 * best


def test_the_partial_epv_prefers_a_statistic_that_is_sometimes_large(generator):
    null, alternative = generator.normal(size=(2, 20_000, 2))
    alternative += np.column_stack([np.full(20_000, 0.7), 6 * (generator.random(20_000) < 0.25)])
    whole, part = (power.best_weights(null, alternative, up_to=up_to) for up_to in (1, 0.01))
    assert part[1] / part[0] > 2 * whole[1] / whole[0]


def test_the_likelihood_ratio_sees_what_no_sum_can(generator):
    null, alternative = generator.normal(size=(2, 20_000, 2))
    alternative = alternative * [1, 3] + [0.5, 0]
    ratio, weights = (
        power.likelihood_ratio(null, alternative),
        power.best_weights(null, alternative),
    )
    exact = stats.norm.logpdf(null, [0.5, 0], [1, 3]) - stats.norm.logpdf(null)
    assert np.median(np.abs(ratio(null) - exact.sum(axis=1))) < 0.03
    linear = power.expected_p(null @ weights, alternative @ weights)
    assert power.expected_p(ratio(null), ratio(alternative)) < linear - 0.1


def test_the_normal_likelihood_ratio(generator):
    x = generator.normal(size=(5, 12))
    for options, law in [
        ({"mean": 0.3, "variance": 4}, stats.norm(0.3, 2)),
        ({}, stats.norm(x.mean(axis=1, keepdims=True), x.std(axis=1, keepdims=True))),
    ]:
        exact = (law.logpdf(x) - stats.norm.logpdf(x)).sum(axis=1)
        assert power.normal_likelihood_ratio(x, **options) == pytest.approx(exact)


def test_tilting_gives_the_empirical_likelihoods_weights(generator):
    x = generator.normal(0.4, 1, (3, 25))
    weights = tilting_weights(x, 0.1)
    assert (weights * x).sum(axis=1) == pytest.approx(0.1)
    assert np.abs(np.corrcoef(1 / weights[0], x[0])[0, 1]) == pytest.approx(1)
    drawn = power.tilted_bootstrap(np.vstack([x[0], x[0] + 10]), 2000, generator)
    assert drawn.mean(axis=(1, 2)) == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize(
    "options",
    [
        {"alternative": power.fitted_normal},
        {"alternative": power.bootstrap, "up_to": 0.1},
        {"alternative": power.bootstrap, "null": power.tilted_bootstrap},
    ],
)
def test_repeating_the_choice_restores_the_error_rate(generator, options):
    test = partial(
        adaptive_test,
        statistics=lambda x: np.column_stack([x.mean(axis=1), x.var(axis=1)]),
        draw_null=lambda count, generator: generator.normal(size=(count, 20)),
    )
    samples = generator.normal(size=(3000, 20))
    result = test(samples, signed=True, resamples=20, repeats=2999, **options)
    assert (result.p <= 0.05).mean() == pytest.approx(0.05, abs=0.02)
    assert stats.binomtest((result.naive_p <= 0.05).sum(), 3000, 0.05, "greater").pvalue < 1e-6


def test_the_two_sample_statistics_are_scipys(generator):
    rows = generator.normal(size=(4, 19)).round(1)
    shift, shape = _Groups(12, 7).statistics(rows).T
    u = stats.mannwhitneyu(rows[:, :12], rows[:, 12:], axis=1, method="asymptotic").statistic
    assert shift == pytest.approx(np.abs(u - 42) / np.sqrt(12 * 7 * 20 / 12))
    assert stats.norm.sf(shape) == pytest.approx([stats.shapiro(x[:12])[1] for x in rows], abs=1e-5)


def test_two_samples_put_the_weight_on_the_claim_that_fails():
    quantiles = (np.arange(30) + 0.5) / 30
    normal, skewed = stats.norm.ppf(quantiles), stats.expon.ppf(quantiles) ** 2

    def compare(control, treated):
        table = power.compare_samples(np.exp(control), np.exp(treated), repeats=199).table
        return table.set_index("method")

    assert compare(normal, normal[::2] + 0.1).at["best_linear", "p"] > 0.5
    for table, test in (
        (compare(normal, normal + 1.2), "wilcoxon"),
        (compare(skewed, skewed), "shapiro"),
    ):
        assert table.at["best_linear", "p"] <= 0.02
        assert table.at[test, "weight"] > 0.6


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: power.rank_methods([1, 1]), "together with the combiners"),
        (lambda: power.rank_methods([1], tests=["welsh"]), "Did you mean 'welch'"),
        (lambda: power.rank_methods([1], animals=1), "`animals` is 1"),
        (lambda: power.rank_methods([1], draws=10**6, animals=99), "fill the memory"),
        (lambda: power.compare_samples([1, 2, 3], [1, 2, 3, 4]), "has 3 values"),
        (lambda: power.compare_samples([1, 2, 3, 4], [0, 2, 3, 4]), "no logarithm"),
        (lambda: power.compare_samples([1, 1, 1, 1], [1, 2, 3, 4]), "all alike"),
        (lambda: power.best_weights(np.ones((9, 2)), np.ones((9, 2))), "never varies"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(("effects", "direction"), [([-9, 6, 6], "up"), ([9, -6, -6], "same")])
def test_the_hardest_null_lies_in_the_asked_direction(effects, direction):
    """Beside one sure response, each of two null conditions passes with chance alpha / 2."""
    ranking = power.rank_methods(effects, combiners=["berger"], at_least=2, direction=direction)
    each = 0.05 / 2 / (2 if direction == "same" else 1)
    assert ranking.table["type_i_error"][0] == pytest.approx(1 - (1 - each) ** 2, abs=0.009)


def test_effects_that_fail_the_question_are_pointed_out(caplog):
    power.rank_methods([2, 2, 0], combiners=["berger"], draws=100)
    assert "not a response in 3 conditions" in caplog.text
