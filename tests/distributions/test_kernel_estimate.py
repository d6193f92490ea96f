import numpy as np
import pytest
from numpy.testing import assert_allclose

import mixest
from mixest._kernels.smoother import Smoother
from mixest.distributions.kernel_estimate import (
    KernelEstimate,
    law_of,
    symmetric_normals,
)


@pytest.mark.parametrize("method", ["logpdf", "logcdf", "logsf", "cdf", "sf"])
def test_nearby_nodes_give_the_full_sum(method):
    rng = np.random.default_rng(0)
    smoother = Smoother(rng.standard_cauchy(1000), 0.1)
    law = law_of(symmetric_normals(smoother, smoother.spread(rng.random(1000))))
    assert isinstance(law, KernelEstimate)
    assert law.means.size > 512  # or logpdf would be the full sum itself
    full = mixest.NormalMixtureDistribution(law.weights, law.means, law.variances)
    x = np.append(rng.standard_cauchy(700), [-1e6, 1e6, np.inf, -np.inf, np.nan])
    assert_allclose(getattr(law, method)(x), getattr(full, method)(x), 1e-10, 1e-14)
