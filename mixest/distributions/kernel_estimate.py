"""A kernel estimate on the smoother's grid, as a mixture of normal laws."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr

from mixest._kernels.smoother import Smoother
from mixest._typing import Floats, Indices
from mixest.distributions.base import Distribution
from mixest.distributions.normal_mixture import NormalMixtureDistribution, log_sum

# Nodes are at least a third of a bandwidth apart, so no others matter to a point.
_BAND = np.arange(-32, 32)
_CHUNK = 512


class KernelEstimate(NormalMixtureDistribution):
    """Many normals with one variance and rising means. Only those nearby are summed."""

    def __repr__(self) -> str:
        return (
            f"<Kernel estimate with mean {self.mean():.6g} and sd {self.std():.6g}, as "
            f"a mixture of {self.means.size:,} normals>"
        )

    cdf, sf = Distribution.cdf, Distribution.sf

    def logpdf(self, x: ArrayLike) -> Floats:
        if self.means.size < 8 * _BAND.size:  # the full sum is compiled
            return super().logpdf(x)
        top = -math.log(math.sqrt(2 * math.pi) * self._sds[0])
        return self._log_sum(x, lambda z: top - 0.5 * z**2, np.zeros(self.means.size))

    def logcdf(self, x: ArrayLike) -> Floats:
        return self._log_sum(x, log_ndtr, np.append(0, self.weights.cumsum()))

    def logsf(self, x: ArrayLike) -> Floats:
        above = np.append(self.weights[::-1].cumsum()[::-1], 0)[_BAND.size :]
        return self._log_sum(x, lambda z: log_ndtr(-z), above)

    def _log_sum(
        self, x: ArrayLike, log_term: Callable[[Floats], Floats], beyond: Floats
    ) -> Floats:
        """`beyond[i]` is what the other nodes add, if the band begins at node i."""
        x = np.asarray(x, dtype=float)
        flat, values = x.ravel(), np.empty(x.size)
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            log_weights, log_beyond = np.log(self.weights), np.log(beyond)
            for start in range(0, x.size, _CHUNK):
                points = flat[start : start + _CHUNK]
                near = self._near(points)
                z = (points - self.means[near]) / self._sds[0]
                logs = np.vstack([log_term(z) + log_weights[near], log_beyond[near[0]]])
                values[start : start + _CHUNK] = log_sum(logs)
        return values.reshape(x.shape)[()]

    def _near(self, points: Floats) -> Indices:
        middle = self.means.searchsorted(points)
        return _BAND[:, None] + middle.clip(-_BAND[0], self.means.size + _BAND[0])


def law_of(normals: Floats) -> NormalMixtureDistribution:
    """The law of `symmetric_normals`, or of a single normal."""
    weights, means, sds = normals
    kind = KernelEstimate if means.size > _BAND.size else NormalMixtureDistribution
    return kind(weights, means, sds**2)


def symmetric_normals(smoother: Smoother, masses: Floats) -> Floats:
    """Rows of weights, means and sds: a normal at each node and at its mirror image."""
    used = masses > 1e-12 * min(masses.sum(), 1)
    nodes, masses = smoother.nodes[used], masses[used] / (2 * masses[used].sum())
    # The splines have already added this much variance.
    sd = math.sqrt(smoother.bandwidth**2 - smoother.step**2 / 3)
    return np.array(
        [
            np.concatenate([masses[::-1], masses]),
            np.concatenate([-nodes[::-1], nodes]),
            np.full(2 * nodes.size, sd),
        ]
    )
