"""The asymptotic covariance of the CECF estimator, and the decay that minimises it.

Near the truth the estimator is least squares of the ecf on the derivatives J of the
model's cf, so one observation x has the influence (J'WJ)^-1 J'W exp(itx). The
covariance is the variance of that influence under the mixture.
"""

import math
from bisect import bisect
from collections.abc import Callable
from functools import cache

import numpy as np

from mixest._kernels.influence import variance_on_grid
from mixest._typing import Floats

CRITERIA = ("det", "trace")

_MAX_FREQUENCIES = 400


def influence_variance(mixture: Floats, decay: float, directions: Floats) -> Floats:
    """n times the covariance along `directions`; NaN if they are not identified."""
    weights, means, sds = mixture
    # Units in which the decay is 1, about the centre of the mixture.
    root = math.sqrt(decay)
    scaled = np.array([weights, (means - weights @ means) / root, sds / root])
    span = np.max(scaled[1] + 9 * scaled[2]) - np.min(scaled[1] - 9 * scaled[2])
    step = 2 * np.pi / (span + 16)
    if 8 / step <= _MAX_FREQUENCIES:
        variance = variance_on_grid(scaled, step, round(8 / step), directions)
    else:
        variance = _in_closed_form(scaled, directions)
    units = np.repeat([1, root, decay], weights.size)[np.abs(directions).argmax(axis=0)]
    return variance * units * units[:, None]


def _in_closed_form(mixture: Floats, directions: Floats) -> Floats:
    """The sandwich itself. It suits a small decay, where a grid would be huge."""
    weights, means, sds = mixture
    k, variances = weights.size, sds**2
    factors = np.array([np.ones(k), weights, 0.5 * weights])

    # Derivatives of the overlap of components c and d, in each one's parameters.
    total = 2 + variances + variances[:, None]
    overlap = _normal_derivatives(means - means[:, None], total, 5)
    bread = np.array(
        [[(-1) ** b * overlap[a + b] for b in range(3)] for a in range(3)]
    ).transpose(0, 2, 1, 3)
    bread = bread * factors[:, :, None, None] * factors
    mean_score = np.einsum("acd,d->ac", bread[:, :, 0], weights).ravel()

    # A product of two scores and component m's density is a Gaussian times a
    # quartic, which the three-point Gauss-Hermite rule integrates exactly.
    c, d, m = np.ix_(range(k), range(k), range(k))
    widths = 2 + variances
    precision = 1 / widths[c] + 1 / widths[d] + 1 / variances[m]
    shift = (means[c] - means[m]) / widths[c] + (means[d] - means[m]) / widths[d]
    nodes, masses = np.polynomial.hermite_e.hermegauss(3)
    offset = (shift + np.multiply.outer(nodes, np.sqrt(precision))) / precision
    rule = np.multiply.outer(masses * np.exp(nodes**2 / 2), precision**-0.5)
    rule = rule * weights[m] * _normal_derivatives(offset, variances[m], 1)[0]
    left = _normal_derivatives(means[m] - means[c] + offset, widths[c], 3)
    right = _normal_derivatives(means[m] - means[d] + offset, widths[d], 3)
    meat = np.einsum("ancdm,bncdm,ncdm->acbd", left, right, rule)
    meat = (meat * factors[:, :, None, None] * factors).reshape(3 * k, 3 * k)
    meat -= np.outer(mean_score, mean_score)

    bread = directions.T @ bread.reshape(3 * k, 3 * k) @ directions
    lengths = np.sqrt(np.abs(np.diag(bread)))
    if not lengths.all() or np.linalg.cond(bread / lengths / lengths[:, None]) > 1e7:
        return np.full(bread.shape, np.nan)
    projection = np.linalg.solve(bread, directions.T)
    return projection @ meat @ projection.T


def _normal_derivatives(x: Floats, variance: Floats, count: int) -> Floats:
    """The N(mean, variance) density at x + mean, and its derivatives in the mean."""
    terms = [np.exp(-0.5 * x * x / variance) / np.sqrt(2 * np.pi * variance)]
    for order in range(count - 1):
        terms.append((x * terms[-1] - order * terms[max(order - 1, 0)]) / variance)
    return np.array(terms)


def log_criterion(
    mixture: Floats, decay: float, criterion: str, directions: Floats, units: Floats
) -> float:
    """The log of the covariance's determinant or trace; infinite if it has none."""
    variance = influence_variance(mixture, decay, directions)
    diagonal = np.diag(variance)
    if not (diagonal > 0).all():
        return math.inf
    if criterion == "trace":
        return math.log(diagonal @ units[np.abs(directions).argmax(axis=0)] ** 2)
    sign, log_det = np.linalg.slogdet(variance)
    return float(log_det) if sign > 0 else math.inf


def best_decay(
    mixture: Floats,
    criterion: str,
    directions: Floats,
    units: Floats,
    bounds: tuple[float, float],
    points: int = 25,
    near: float | None = None,
) -> float:
    """The decay within `bounds` that minimises the criterion; NaN if none is finite.

    `units` are those of the 3k entries, on which the trace depends. Given `near`,
    only the valley around that decay is searched.
    """

    @cache
    def loss(log_decay: float) -> float:
        return log_criterion(mixture, math.exp(log_decay), criterion, directions, units)

    grid = np.linspace(math.log(bounds[0]), math.log(bounds[1]), points).tolist()
    if near is None:
        best = min(range(points), key=lambda i: loss(grid[i]))
    else:
        best = _descend(loss, grid, min(bisect(grid, math.log(near)), points - 1))
    return math.exp(_refine(loss, grid, best))


def _descend(loss: Callable[[float], float], grid: list[float], i: int) -> int:
    while True:
        around = (i, max(i - 1, 0), min(i + 1, len(grid) - 1))
        if (lowest := min(around, key=lambda j: loss(grid[j]))) == i:
            return i
        i = lowest


def _refine(loss: Callable[[float], float], grid: list[float], best: int) -> float:
    """Brent's method, between the neighbours of the best point of the grid."""
    from scipy.optimize import minimize_scalar

    least = loss(grid[best])
    if math.isinf(least):
        return math.nan
    just_inside = grid[best] + (-1e-5 if best else 1e-5)
    if best in (0, len(grid) - 1) and loss(just_inside) > least:
        return grid[best]
    refined = minimize_scalar(
        lambda point: min(loss(point), least + 1e3),
        bounds=(grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]),
        method="bounded",
        options={"xatol": 1e-5},
    )
    return refined.x if refined.fun < least else grid[best]
