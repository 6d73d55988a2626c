import logging

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import toxoverlap as tx
from toxoverlap.power import assumed_scenario, pilot_scenario, replicates
from toxoverlap.power.scenario import Scenario


@pytest.mark.parametrize("combiner", ["joint", "riut", "berger"])
def test_a_study_of_the_advised_size_reaches_the_power(run_study, combiner):
    scenario = assumed_scenario(
        conditions=3, at_least=2, shared_control=True, effect=1.8, responders=0.1, genes=2000
    )
    animals = replicates(scenario, combiners=[combiner], studies=8).animals[combiner]
    effects = np.zeros((2000, 3))
    effects[:200] = np.resize(
        [[1.8, 1.8, 0], [0, -1.8, -1.8], [1.8, 0, 1.8], [-1.8, -1.8, 0]], (200, 3)
    )
    effects[200:300] = np.resize(1.8 * np.eye(3), (100, 3))

    def found(size):
        studies = (run_study(effects, size, seed) for seed in range(8))
        return np.mean([tx.combine(x, combiner, at_least=2)["called"][:200] for x in studies])

    assert found(animals) >= 0.8
    assert found(animals - 3) < 0.8


def test_one_condition_needs_what_the_textbook_says():
    scenario = assumed_scenario(conditions=1, effect=1, responders=0.5, genes=2000)
    plan = replicates(scenario, combiners=["berger"], error="per_gene", test="student", power=0.9)
    sizes = plan.table["animals"].to_numpy()
    exact = stats.ncf.sf(stats.f.isf(0.05, 1, 2 * sizes - 2), 1, 2 * sizes - 2, sizes / 2)
    assert plan.table["power"].to_numpy() == pytest.approx(exact, abs=0.035)
    assert plan.animals["berger"] == 23
    assert plan.table["error"].mean() == pytest.approx(0.05, abs=0.005)


@pytest.mark.parametrize(("shared", "correlation", "groups"), [(True, 0.5, 4), (False, 0, 6)])
def test_controls(shared, correlation, groups):
    scenario = assumed_scenario(conditions=3, shared_control=shared, responders=0.001)
    z = scenario.simulate(4, study=0, test="moderated", seed=1).z()[300:]
    assert np.corrcoef(z.T)[0, 1] == pytest.approx(correlation, abs=0.05)
    assert scenario.groups == groups


def test_the_truth_follows_the_direction():
    effects = np.array([[[2, 2], [-2, -2], [2, -2], [2, 0.5], [2, 0]]])
    scenario = Scenario(effects, (0, 1), 2, 1, "")
    for direction, wanted, null in [
        ("any", [0, 1, 2], [4]),
        ("same", [0, 1], [2, 4]),
        ("up", [0], [1, 2, 4]),
    ]:
        assert [np.flatnonzero(x).tolist() for x in scenario.truth(direction)] == [wanted, null]


def test_no_size_is_advised_where_the_power_or_the_error_rate_fails():
    scenario = assumed_scenario(shared_control=True, responders=0.02, partial_responders=0)
    filtered = {"method": "adafilter", "label": "filtered"}
    plan = replicates(scenario, combiners=["berger", filtered], power=0.6, max_animals=8)
    assert plan.animals == {"berger": None, "filtered": None}
    assert not plan.table["advised"].any()
    assert "even with 8 animals" in plan.advice["berger"]
    assert "'filtered' reaches 60% power" in plan.advice["filtered"]
    assert "do not use 'filtered'" in plan.advice["filtered"]


def test_a_plan_is_repeatable_and_the_simulations_are_quiet(caplog):
    scenario = assumed_scenario(at_least=1, effect=4, genes=200)
    with caplog.at_level(logging.INFO):
        plans = [replicates(scenario, combiners=["simes"], studies=4, seed=s) for s in (1, 1, 2)]
    pd.testing.assert_frame_equal(plans[0].table, plans[1].table)
    assert not plans[0].table.equals(plans[2].table)
    assert not caplog.records


def test_a_pilot_is_spared_the_winners_curse(run_study, effects):
    pilot = run_study(effects, 4, seed=1)
    scenario = pilot_scenario(pilot, at_least=2)
    winners = pilot.p.to_numpy() < 0.01
    truth = np.abs(effects[winners]).mean()
    assert np.abs(pilot.statistic.to_numpy()[winners] * np.sqrt(2 / 4)).mean() > 1.4 * truth
    assert np.abs(scenario.effects[:, winners]).mean() == pytest.approx(truth, rel=0.15)
    assert scenario.controls == (0, 0, 0)


def test_a_study_planned_from_a_pilot_comes_near_the_power(run_study, effects):
    scenario = pilot_scenario(run_study(effects, 6, seed=2), at_least=2)
    animals = replicates(scenario, combiners=["berger"], studies=6).animals["berger"]
    wanted = (np.abs(effects) >= 1).sum(axis=1) >= 2
    studies = (run_study(effects, animals, seed) for seed in range(10, 16))
    found = np.mean([tx.combine(x, "berger", at_least=2)["called"][wanted] for x in studies])
    assert 0.75 < found < 0.92


@pytest.mark.parametrize("test", ["moderated", "student"])
def test_a_pilot_of_noise_gives_no_plan(run_study, test):
    with pytest.raises(tx.InputError, match="than chance would give"):
        pilot_scenario(run_study(np.zeros((3000, 3)), 3, 1, test))


def test_a_pilot_without_shared_responses_gives_no_plan(run_study, effects):
    with pytest.raises(tx.InputError, match="too few to plan from"):
        pilot_scenario(run_study(effects * [1, 0, 0], 5, 1))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"at_least": 3}, "`at_least` is 3"),
        ({"conditions": 3, "responding": 2}, "`responding` is 2"),
        ({"effect": 0}, "`effect` is 0"),
        ({"responders": 5}, "`responders` is 5"),
        ({"responders": 0.6, "partial_responders": 0.5}, "stays below 1"),
        ({"responders": 1e-5}, "under two responders"),
    ],
)
def test_bad_scenario(options, message):
    with pytest.raises(tx.InputError, match=message):
        assumed_scenario(**options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"power": 80}, "`power` is 80"),
        ({"combiners": ["berger", "burger"]}, "Did you mean 'berger'"),
        ({"combiners": ["berger", "berger"]}, "listed twice"),
        ({"combiners": [{"method": "berger", "alpha": 0.3}]}, "same for all combiners"),
        ({"combiners": []}, "is empty"),
    ],
)
def test_bad_plan(options, message):
    with pytest.raises(tx.InputError, match=message):
        replicates(assumed_scenario(), **options)
