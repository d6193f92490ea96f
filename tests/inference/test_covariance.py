"""Against statsmodels, on a model that is no mixture."""

from types import SimpleNamespace

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from mixest.inference.covariance import covariance, outer_product

RNG = np.random.default_rng(0)
EXOG = sm.add_constant(RNG.normal(size=(200, 2)))
ENDOG = RNG.negative_binomial(2, 1 / (1 + np.exp(EXOG @ [0.5, 0.3, -0.2]) / 2))
COUNTS, CLUSTERS = RNG.integers(1, 4, 200), RNG.integers(15, size=200)


@pytest.mark.parametrize(
    ("cov_type", "clusters", "theirs"),
    [
        ("oim", None, {}),
        ("robust", None, {"cov_type": "HC0"}),
        (
            "robust",
            CLUSTERS,
            {
                "cov_type": "cluster",
                "cov_kwds": {
                    "groups": CLUSTERS.repeat(COUNTS),
                    "use_correction": False,
                },
            },
        ),
    ],
)
def test_counted_units_are_repeated_rows(cov_type, clusters, theirs):
    model = sm.Poisson(ENDOG.repeat(COUNTS), EXOG.repeat(COUNTS, axis=0))
    expected = model.fit(disp=False, **theirs)
    scores = sm.Poisson(ENDOG, EXOG).score_obs(expected.params)
    curvature = SimpleNamespace(
        hessian=lambda: model.hessian(expected.params),
        outer_product=lambda: outer_product(scores, COUNTS, clusters),
    )
    cov, flat = covariance(curvature, cov_type)
    assert_allclose(cov, expected.cov_params(), rtol=1e-9)
    assert not flat.size


def test_a_flat_direction_is_set_apart():
    scores = EXOG[:, [1, 2, 2]]
    curvature = SimpleNamespace(outer_product=lambda: outer_product(scores))
    cov, flat = covariance(curvature, "opg")
    assert_allclose(cov, np.linalg.pinv(scores.T @ scores), atol=1e-12)
    assert_allclose(np.abs(flat.ravel()), [0, 0.5**0.5, 0.5**0.5], atol=1e-12)
