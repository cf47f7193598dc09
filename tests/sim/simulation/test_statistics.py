from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy import stats

from benchmarks.intervals import of_differences, synthetic_differences, synthetic_losses, tally
from sim.export import tables
from sim.export.report import experiment_to_json
from sim.scenario import Scenario
from sim.simulation.experiment import run_experiment
from sim.simulation.statistics import mean_interval, paired_margin
from tests.sim.support import CROSSING, enumerated_plan

LOSSES, DIFFERENCES = synthetic_losses(20_000), synthetic_differences(20_000)
SAMPLE = np.random.default_rng(0).normal(0.6, 1, 60)


@pytest.mark.parametrize("runs", [20, 100])
@pytest.mark.parametrize(
    "law", ["exponential in 0.2%", "exponential in 15.0%", "lognormal 1 in 10%"]
)
def test_intervals_hold_on_skewed_laws_where_students_do_not(law, runs):
    found = tally(LOSSES[law], partial(mean_interval, typical=1.0), runs, 400)
    assert found.student_held < 0.93
    assert found.wrong <= 0.07 * found.shown
    assert found.shown == 1 or runs < 100


def test_an_interval_is_not_much_wider_than_students():
    assert 1 < tally(LOSSES["exponential in 15.0%"], mean_interval, 200, 100).width < 2


@pytest.mark.parametrize("runs", [20, 100])
@pytest.mark.parametrize("law", ["normal", "lognormal 1", "wins 4 times in 5"])
def test_the_paired_test_keeps_its_level(law, runs):
    assert tally(DIFFERENCES[law], of_differences, runs, 1000).wrong <= 0.05


def test_the_ends_are_quantiles_of_the_mean_under_random_weights():
    losses = LOSSES["exponential in 50.0%"][:100]
    weights = np.random.default_rng(0).dirichlet(np.ones(101), 20_000)
    low = np.quantile(weights @ np.append(losses, 0), 0.025)
    high = np.quantile(weights @ np.append(losses, 2 * losses.max()), 0.975)
    assert mean_interval(losses).ends == pytest.approx((low, high), rel=0.03)


@pytest.mark.parametrize("wins", [6, 15])
def test_wins_of_one_size_give_the_sign_test(wins):
    margin = paired_margin(np.full(wins, 3.0))
    assert margin.p_value == pytest.approx(stats.binomtest(wins, wins).pvalue)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_corrected_test_agrees_with_its_interval(sign):
    verdicts = set()
    for comparisons in (1, 3, 100, 10_000, 10**7):
        margin = paired_margin(sign * SAMPLE, comparisons)
        plain = paired_margin(sign * SAMPLE).p_value
        assert margin.p_value == pytest.approx(min(1, comparisons * plain))
        assert margin.significant == (margin.interval[0] * margin.interval[1] > 0)
        verdicts.add(margin.significant)
    assert verdicts == {True, False}


@pytest.mark.parametrize("unit", [2.0**-600, 1e-9, 1e12, 2.0**600])
def test_nothing_depends_on_the_unit(unit):
    for losses in (np.abs(SAMPLE), np.zeros(100)):
        scaled = np.divide(mean_interval(unit * losses, unit).ends, unit)
        assert scaled == pytest.approx(mean_interval(losses, 1.0).ends)
    assert paired_margin(unit * SAMPLE).p_value == pytest.approx(paired_margin(SAMPLE).p_value)


def test_no_loss_so_far_is_no_proof_of_none():
    assert mean_interval(np.zeros(99), 1.0).too_few
    assert mean_interval(np.zeros(100)).too_few
    ends, too_few = mean_interval(np.zeros(100), 1.0)
    assert (ends, too_few) == (pytest.approx((0, 2 * (1 - 0.025**0.01))), False)


def test_samples_without_spread():
    assert paired_margin(np.zeros(5)).p_value == 1
    assert paired_margin(np.ones(6)).significant
    assert not paired_margin(np.ones(5)).significant
    single = paired_margin(np.ones(1))
    assert (single.interval, single.p_value, single.significant) == (None, None, False)


def test_too_few_runs_keep_their_pair_and_say_so():
    experiment = run_experiment(Scenario(CROSSING, runs=5), enumerated_plan(CROSSING), ["spt"])
    report = experiment_to_json(experiment)
    score, hindsight = report["summary"]["spt"], report["hindsight"]
    low, high = score["mean_regret_95_pct"]
    assert score["too_few_runs"] is True
    assert low <= score["mean_regret_pct"] < high
    assert (hindsight["mean_regret_95_pct"], hindsight["too_few_runs"]) == ((0, 0), False)


def test_exact_times_give_a_point_only_if_the_runs_end_alike():
    shop = CROSSING.with_times(*[CROSSING.nominal] * 3)
    experiment = run_experiment(Scenario(shop, runs=4), enumerated_plan(shop), ["spt"])
    score = experiment.summary["spt"]
    assert score.mean_regret_95_pct == pytest.approx((score.mean_regret_pct,) * 2)
    assert not score.too_few_runs
    *others, last = experiment.runs
    unlucky = replace(last.outcomes["spt"], value=2 * last.outcomes["spt"].value)
    runs = (*others, replace(last, outcomes={"spt": unlucky}))
    assert replace(experiment, runs=runs).summary["spt"].too_few_runs


def test_reports_and_tables_bound_regret_against_unproved_optima():
    experiment = run_experiment(Scenario(CROSSING, runs=2), enumerated_plan(CROSSING), ["spt"])
    runs = tuple(
        replace(run, optimum=value, lower_bound=value / 1.5, optimum_proved=False)
        for run, value in zip(experiment.runs, experiment.values("spt"), strict=True)
    )
    experiment = replace(experiment, runs=runs)
    report = experiment_to_json(experiment)
    summary, run = (
        dict(zip(columns, next(iter(rows)), strict=True))
        for columns, rows in (tables.summary(experiment), tables.runs(experiment))
    )
    for score in (report["summary"]["spt"], summary):
        assert (score["optimal_share_at_least"], score["optimal_share"]) == (0, 1)
        for name in ("mean", "p95", "worst"):
            ends = score[f"{name}_regret_pct"], score[f"{name}_regret_at_most_pct"]
            assert ends == pytest.approx((0, 50))
    for result in (next(report["runs"])["results"]["spt"], run):
        assert (result["regret_pct"], result["regret_at_most_pct"]) == pytest.approx((0, 50))
