import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from mixest.distributions.tabulated import DiscreteLaw, PiecewiseLinearLaw

CASES = {
    "trapezoid": (
        PiecewiseLinearLaw(np.array([0.0, 1, 3, 4]), np.array([0.0, 7, 7, 0])),
        stats.trapezoid(0.25, 0.75, scale=4),
    ),
    "binomial": (
        DiscreteLaw(np.arange(4.0), np.array([8.0, 12, 6, 1])),
        stats.binom(3, 1 / 3),
    ),
}


@pytest.mark.parametrize(("law", "expected"), CASES.values(), ids=CASES)
def test_matches_scipy(law, expected):
    x = np.array([-np.inf, -1, 0, 0.3, 1, 2, 2.5, 3.9, 4, 9, np.nan])
    density = expected.pmf if isinstance(law, DiscreteLaw) else expected.pdf
    assert_allclose(law.pdf(x), density(x))
    assert_allclose(
        [law.cdf(x), law.sf(x)], [expected.cdf(x), expected.sf(x)], atol=1e-15
    )
    levels = np.array([-1, 1e-9, 0.1, 0.5, 0.97, 1, np.nan])
    assert_allclose(law.ppf(levels), expected.ppf(levels))
    assert_allclose(law.isf(0.2), expected.isf(0.2))
    assert_allclose([law.mean(), law.var()], expected.stats())
    assert law.rvs(10_000, rng=0).mean() == pytest.approx(law.mean(), abs=0.04)
    assert isinstance(law.cdf(1), float)
