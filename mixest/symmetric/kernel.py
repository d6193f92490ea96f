"""The semiparametric EM of Benaglia, Chauveau and Hunter, which the paper calls SPEM.

Weights and locations are posterior means. The common law is a Gaussian kernel estimate
from the residuals and their mirror images, weighted by the posterior. The iteration
has a fixed point, but no objective.
"""

from dataclasses import dataclass

import numpy as np

from mixest._kernels.spem import iterate
from mixest._typing import Flags, Floats
from mixest.base.bandwidth import silverman
from mixest.distributions.kernel_estimate import symmetric_normals
from mixest.symmetric.fit import SymmetricFit
from mixest.symmetric.pilot import Pilot
from mixest.univariate.binning import evenly_binned
from mixest.univariate.sample import Tally

# A value this many pilot scales from every location is left out of their means. The
# cut is symmetric, so it adds no bias, and ordinary data never reach it.
FAR = 50


@dataclass(frozen=True)
class FixedPoint:
    fit: SymmetricFit
    iterations: int
    converged: bool
    n_far: float


def default_bandwidth(pilot: Pilot, nobs: float, step: float) -> float:
    """Silverman's rule for the pilot's own law, whose IQR / 1.34 is 1 / 0.9 scales."""
    return max(silverman(nobs, pilot.scale / 0.9), 0.5 * step)


def _within_reach(points: Floats, pilot: Pilot) -> Flags:
    near = np.zeros(points.size, dtype=bool)
    for location in pilot.locations:
        near |= np.abs(points - location) <= FAR * pilot.scale
    return near


def solve(
    tally: Tally, pilot: Pilot, bandwidth: float, tol: float, maxiter: int
) -> FixedPoint:
    """Iterate from the pilot's posterior."""
    # These bins are a quarter of the smoother's step, and add nothing to its error.
    view = evenly_binned(tally, bandwidth / 12)
    points, near = view.points, _within_reach(view.points, pilot)
    weights, locations, smoother, masses, iterations, converged = iterate(
        points,
        np.ascontiguousarray(view.counts),
        view.counts * near,
        pilot.posterior(points),
        pilot.locations,
        pilot.scale,
        bandwidth,
        tol,
        maxiter,
    )
    fit = SymmetricFit(weights, locations, symmetric_normals(smoother, masses))
    n_far = float(view.counts[~near].sum())
    return FixedPoint(fit.ordered(), iterations, converged, n_far)
