import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import betainc, betaincinv

from sim.simulation.beta import beta_quantile, beta_share

SHAPES = st.floats(-0.5, 6).map(lambda exponent: 10**exponent)
SHARES = st.sampled_from([1e-7, 1e-3, 0.025, 0.5, 0.975, 1 - 1e-3, 1 - 1e-7])


@settings(max_examples=300)
@given(SHAPES, SHAPES, SHARES)
def test_both_functions_agree_with_scipy(a, b, share):
    x = float(betaincinv(a, b, share))
    assert beta_quantile(a, b, share) == pytest.approx(x, rel=1e-7, abs=1e-15)
    assert beta_share(a, b, x) == pytest.approx(betainc(a, b, x), rel=1e-7)


def test_far_tails_keep_their_digits_and_the_ends_are_exact():
    assert beta_share(200, 1, 0.5) == pytest.approx(2.0**-200, rel=1e-10, abs=0)
    assert [beta_share(2, 3, x) for x in (-1, 0, 1, 2)] == [0, 0, 1, 1]
