"""A change to the data changes the fit accordingly, and in no other way."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from tests.helpers import draw, fit

few = settings(max_examples=30)


@st.composite
def problems(pick):
    """Data, and the arguments of a model that they identify."""
    k, seed = pick(st.integers(1, 3)), pick(st.integers(0, 10_000))
    constraint = pick(st.sampled_from([None, "equal_variances", "equal_means"]))
    rng = np.random.default_rng(seed)
    means, sds = np.cumsum(rng.uniform(4, 7, k)), rng.uniform(0.7, 1.4, k)
    if constraint == "equal_means":
        means, sds = np.zeros(k), 4.0 ** np.arange(k)
    x = draw(
        pick(st.sampled_from([200, 1500])), rng.dirichlet([20] * k), means, sds, seed
    )
    x = x.round(1) if pick(st.booleans()) else x
    method = pick(st.sampled_from(["mle", "mle", "cecf"]))
    return x, {"k": k, "method": method, "constraint": constraint}


def table(results, scale=1.0, shift=0.0):
    rows = np.array(
        [results.weights, (results.means - shift) / scale, results.variances / scale**2]
    )
    return rows[:, np.lexsort((rows[2], rows[1]))]


@few
@given(problems(), st.floats(-12, 12), st.floats(-1e3, 1e3), st.sampled_from([1, -1]))
def test_units_and_mirroring(problem, exponent, offset, sign):
    x, arguments = problem
    scale = sign * 10**exponent
    base, moved = fit(x, **arguments), fit(scale * (x + offset), **arguments)
    # The iterated decay is settled to 1e-4 of itself.
    tolerance = 1e-6 if arguments["method"] == "mle" else 1e-4
    assert_allclose(
        table(moved, scale, scale * offset), table(base), tolerance, tolerance
    )
    assert_allclose(moved.llf + x.size * np.log(abs(scale)), base.llf, rtol=tolerance)
    assert len(moved.notes) == len(base.notes)


@few
@given(problems(), st.integers(0, 99))
def test_shuffling(problem, seed):
    x, arguments = problem
    order = np.random.default_rng(seed).permutation(x.size)
    base, shuffled = fit(x, **arguments), fit(x[order], **arguments)
    assert_array_equal(shuffled.params, base.params)
    assert_array_equal(shuffled.bse, base.bse)
    assert_array_equal(shuffled.posterior(), base.posterior().iloc[order])


@few
@given(problems(), st.integers(0, 99))
def test_weights_equal_repeated_rows(problem, seed):
    x, arguments = problem
    counts = np.random.default_rng(seed).integers(0, 5, x.size)
    weighted = fit(x, freq_weights=counts, **arguments)
    repeated = fit(np.repeat(x, counts), **arguments)
    for name in ("params", "bse", "llf", "nobs", "bic"):
        assert_allclose(getattr(weighted, name), getattr(repeated, name), 1e-5, 1e-7)
