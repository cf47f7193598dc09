"""The method, on values whose law is known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from sim.history.fitting import fit_log
from sim.history.intervals import intervals, of_all
from sim.history.log import Labels, Log

LAWS = {
    "lognormal": stats.lognorm(0.5),
    "pareto with no variance": stats.pareto(1.1),
    "uniform": stats.uniform(5, 2),
}


def log_of(values, kind=None, when=None):
    kind = np.zeros(len(values), int) if kind is None else kind
    labels = {"op": Labels(kind, [f"K{k}" for k in range(kind.max() + 1)])}
    return Log("log", np.asarray(values, float), np.arange(len(values)), when=when, labels=labels)


@pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
@pytest.mark.parametrize("cover", [0.5, 0.9])
@pytest.mark.parametrize("sizes", [[1], [6], [20], [200], [1, 2, 3, 8, 19, 60]], ids=str)
def test_intervals_hold_their_share_of_the_true_law(law, cover, sizes):
    rng = np.random.default_rng(1)
    count = np.tile(sizes, 12_000 // sum(sizes))
    kind, scale = np.repeat(np.arange(len(count)), count), rng.lognormal(3, 1, len(count))
    if sizes == [1]:
        scale[:] = 1
    values = law.rvs(len(kind), random_state=rng) * scale[kind]
    lower, _, upper = intervals(values, kind, len(count), cover).bounds.T
    held = law.cdf(upper / scale) - law.cdf(lower / scale)
    for size in sizes:
        assert held[count == size].mean() == pytest.approx(cover, abs=0.06 * (1.4 - cover) * 1.5)


def test_the_ends_are_weibulls_quantiles():
    values = np.random.default_rng(0).exponential(size=137)
    expected = np.quantile(values, [0.1, 0.5, 0.9], method="weibull")
    assert of_all(values, 0.8) == pytest.approx(expected)


def test_with_ties_the_lower_end_gives_way_and_the_upper_does_not():
    values = np.repeat([15.0, 30, 45, 60, 75], [6, 24, 40, 24, 6]).repeat(10)
    assert of_all(values, 0.9).tolist() == [30, 45, 75]
    assert of_all(values, 0.95).tolist() == [15, 45, 75]
    assert of_all(np.full(50, 0.3), 0.9).tolist() == [0.3] * 3


@given(
    st.lists(st.tuples(st.integers(0, 3), st.sampled_from([1e-6, 1, 1, 2.5, 7, 1e9])), min_size=2),
    st.sampled_from([0.01, 0.5, 0.9, 0.999]),
)
def test_any_log_gives_ordered_positive_intervals(rows, cover):
    kind, values = map(np.array, zip(*rows, strict=True))
    fit = fit_log(log_of(values, kind, np.arange(len(rows), dtype=float)), ["op"], cover)
    assert fit.rows == len(rows)
    assert all(0 < g.lower <= g.nominal <= g.upper < np.inf for g in fit.groups)


def drifting(factor, shuffled=False):
    rng = np.random.default_rng(2)
    when = np.linspace(0, 1, 3000)
    values, kind = rng.lognormal(0, 0.2, 3000) * factor(when), rng.integers(3, size=3000)
    order = rng.permutation(3000) if shuffled else np.arange(3000)
    return fit_log(log_of(values[order], kind[order], when[order]), ["op"])


def test_a_steady_log_is_used_whole_and_borne_out():
    fit = drifting(lambda when: 10)
    assert fit.holdout.count == 900 and fit.holdout.coverage == pytest.approx(0.9, abs=0.03)
    assert not fit.warnings and not any(group.outdated for group in fit.groups)


def test_after_a_change_only_the_new_times_count():
    fit = drifting(lambda when: np.where(when < 0.45, 10, 20))
    assert fit.holdout.coverage == pytest.approx(0.9, abs=0.05)
    for group in fit.groups:
        assert (group.lower, group.nominal, group.upper) == pytest.approx((14.4, 20, 27.8), rel=0.1)


@pytest.mark.parametrize("shuffled", [False, True])
def test_a_late_change_fails_the_check_whatever_the_order_of_the_file(shuffled):
    fit = drifting(lambda when: np.where(when < 0.7, 10, 40), shuffled)
    assert (fit.holdout.coverage, fit.holdout.above) == (0, 1)
    assert "took longer: the times are changing" in fit.warnings[0]
    assert [group.nominal for group in fit.groups] == pytest.approx([40] * 3, rel=0.1)


def test_without_dates_each_kind_is_held_out_and_nothing_is_outdated():
    rng = np.random.default_rng(3)
    kind = np.repeat(np.arange(4), 500)
    values = rng.uniform(1, 2, 2000) * 10.0**kind
    assert fit_log(log_of(values, kind), ["op"]).holdout.coverage == pytest.approx(0.9, abs=0.04)
    by_duration = fit_log(log_of(np.sort(values), kind), ["op"])
    assert [group.count for group in by_duration.groups] == [500] * 4
    assert "down the file" in by_duration.warnings[0]


def test_a_kind_that_first_comes_late_counts_in_the_check():
    values, kind = np.r_[np.full(70, 5), np.full(30, 50)], np.repeat([0, 1], [70, 30])
    holdout = fit_log(log_of(values, kind, np.arange(100.0)), ["op"]).holdout
    assert (holdout.count, holdout.coverage) == (30, 0)


def test_a_tiny_log_says_that_it_is_rough_and_unchecked():
    fit = fit_log(log_of([10, 12, 11, 14]), ["op"])
    assert fit.holdout.coverage is None and "too few rows" in fit.warnings[0]
