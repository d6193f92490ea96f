"""A score test that the components have one spread, whatever their symmetric law.

The model's characteristic function is M(t) g(t), where M(t) is the sum of
weight * exp(i t location), and g is real because the law is symmetric. So at every t

    E Im[exp(i t x) conj M(t)] = 0.

These conditions are bounded, and free of g. The test is Neyman's C(alpha): the part of
their departure from zero that points to a wider or a narrower component, and that other
weights and locations cannot explain. Its variance is the sample's own.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from mixest._typing import Floats
from mixest.symmetric.fit import SymmetricFit
from mixest.univariate.sample import Tally

_LEVEL = 0.002
# In units of the components' scale. Were they evenly spaced, some distance between two
# locations would be a period of them all.
_FREQUENCIES = np.geomspace(0.2, 2.4, 16)
# The change in g with the log of its scale, for a law between the normal and Laplace's.
_WIDENING = -(_FREQUENCIES**2) / (1 + _FREQUENCIES**2 / 4) ** 3
# Neighbouring conditions are nearly collinear, so their covariance gets a ridge.
_RIDGE = 0.01
# Rounding to steps of h scales alters each component's log scale by up to about this
# times h^2, according to where its location falls between two steps.
_ROUNDING = 1 / 8
_NORMAL_QUARTILE = 0.6745


@dataclass(frozen=True)
class OddOneOut:
    """The component whose spread differs most clearly from the others'."""

    component: int
    is_wider: bool
    p_value: float


def unequal_spread(view: Tally, fit: SymmetricFit) -> OddOneOut | None:
    """None unless the test rejects."""
    k = fit.weights.size
    if k == 1:
        return None
    gap = _median_gap(view.points)
    scale = max(_median_residual(view, fit.locations) / _NORMAL_QUARTILE, gap)
    conditions = _Conditions(view, scale, gap)
    weights, locations = fit.weights, fit.locations / scale
    # The scores allow for a biased fit to first order only, so a rejection must also
    # survive a step towards the weights and locations that meet the conditions.
    for _ in range(2):
        scores, step = conditions.scores(weights, locations)
        # Two components make one comparison, which is told from the wider's side.
        odd = int(scores.argmax() if k == 2 else np.abs(scores).argmax())
        p_value = 2 * float(ndtr(-abs(scores[odd]))) * (1 if k == 2 else k)
        if not p_value < _LEVEL:
            return None
        weights = weights + np.append(step[: k - 1], -step[: k - 1].sum())
        locations = locations + step[k - 1 :]
    return OddOneOut(odd, bool(scores[odd] > 0), p_value)


def _median_gap(points: Floats) -> float:
    gaps = np.sort(points[1:] - points[:-1])
    return float(gaps[gaps.size // 2])


def _median_residual(view: Tally, locations: Floats) -> float:
    distances = np.abs(view.points - locations[:, None]).min(axis=0)
    order = distances.argsort()
    middle = np.cumsum(view.counts[order]).searchsorted(0.5 * view.nobs)
    return float(distances[order[middle]])


class _Conditions:
    """On one sample, in units of `scale`. `gap` is the usual one between its values."""

    def __init__(self, view: Tally, scale: float, gap: float) -> None:
        self.nobs, self.shares = view.nobs, view.counts / view.nobs
        cycles = np.outer(_FREQUENCIES / math.tau, view.points / scale)
        # Within one turn single precision is ample, and many times faster.
        phases = (math.tau * (cycles - np.rint(cycles))).astype(np.float32)
        self.cosines = np.cos(phases).astype(float)
        self.sines = np.sin(phases).astype(float)
        self.ecf = self.cosines @ self.shares + 1j * (self.sines @ self.shares)
        self.rounding_error = _ROUNDING * (gap / scale) ** 2

    def scores(self, weights: Floats, locations: Floats) -> tuple[Floats, Floats]:
        """Each component's z for being wider, and a Gauss-Newton step for the null."""
        turns = np.exp(-1j * np.outer(_FREQUENCIES, locations))
        conjugate = (turns @ weights)[:, None]
        terms = self.sines * conjugate.real + self.cosines * conjugate.imag
        mean, cov = terms @ self.shares, (terms * self.shares) @ terms.T

        # The slopes of the mean in the free weights, the locations and the log scales.
        centered = self.ecf[:, None] * turns
        by_weight = centered.imag[:, :-1] - centered.imag[:, -1:]
        by_location = -_FREQUENCIES[:, None] * weights * centered.real
        by_scale = _WIDENING[:, None] * weights * (turns.conj() * conjugate).imag
        nuisance = np.hstack([by_weight, by_location])

        ridge = _RIDGE * cov.diagonal().mean() + np.finfo(float).eps
        root = np.linalg.inv(np.linalg.cholesky(cov + ridge * np.eye(mean.size)))
        targets = root @ np.column_stack([by_scale, mean])
        slopes = np.linalg.lstsq(root @ nuisance, targets)[0]
        contrasts = root.T @ (targets - root @ nuisance @ slopes)[:, :-1]

        variances = np.sum(contrasts * (cov @ contrasts), axis=0) / self.nobs
        variances += (self.rounding_error * np.sum(contrasts * by_scale, axis=0)) ** 2
        errors = np.sqrt(np.maximum(variances, np.finfo(float).tiny))
        return mean @ contrasts / errors, -slopes[:, -1]
