"""Widen the intervals of a component that holds few observations.

Its variance is then too uncertain for normal theory. As in Satterthwaite's rule, a
variance v with error e is as well known as from 2 (v / e)^2 normal observations. The
intervals for it, and for the means that it belongs to, use Student's t for that many.
"""

from mixest.base.estimate import Covariance, Estimate
from mixest.normal.options import NormalSettings

# From here up, normal intervals fall short by under a point.
_ENOUGH = 80
_LEAST_SIZE = 3.0
# The errors of the other methods are large enough to cover as they are.
_METHODS = ("mle", "decf")


def effective_sizes(
    estimate: Estimate[NormalSettings], errors: Covariance, nobs: int
) -> dict[str, float]:
    if estimate.method not in _METHODS or errors.draws is not None:
        return {}
    names = estimate.names
    sizes: dict[str, float] = {}
    for i, weight in enumerate(estimate.weights):
        variance = "sigma2" if "sigma2" in names else f"sigma2[{i}]"
        place = names.index(variance)
        component_size = nobs if variance == "sigma2" else nobs * weight
        if component_size < _ENOUGH and (spread := errors.cov[place, place]) > 0:
            size = max(2 * estimate.params[place] ** 2 / spread, _LEAST_SIZE)
            sizes |= {name: size for name in (f"mean[{i}]", variance) if name in names}
    return sizes
