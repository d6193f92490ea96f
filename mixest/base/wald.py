"""Intervals and z statistics from an estimate and its covariance."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import expit, logit, ndtri, stdtrit

from mixest._typing import Flags, Floats
from mixest.base.estimate import Covariance, Estimate


def is_weight(names: Sequence[str]) -> Flags:
    return np.array([name.startswith("weight[") for name in names])


def is_variance(names: Sequence[str]) -> Flags:
    return np.array([name.startswith("sigma2") for name in names])


def z_values(values: Floats, errors: Floats, bounded: Flags) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(bounded, np.nan, values / errors)


def implied_last_weight(estimate: Estimate[Any], errors: Covariance) -> Covariance:
    """`errors`, with a place for the weight that is 1 less the others."""
    last, names = estimate.weights.size - 1, estimate.names
    free = is_weight(names) & [name not in estimate.fixed_or_bound for name in names]
    row = -errors.cov[free].sum(axis=0)
    variance = -row[free].sum()
    if f"weight[{last}]" in estimate.fixed_or_bound or not variance > 0:
        variance = np.nan
    cov = np.insert(errors.cov, last, row, axis=0)
    cov = np.insert(cov, last, np.insert(row, last, variance), axis=1)
    if (draws := errors.draws) is not None:
        draws = np.insert(draws, last, 1 - draws[:, :last].sum(axis=1), axis=1)
    return replace(errors, cov=cov, draws=draws)


def intervals(
    names: Sequence[str],
    values: Floats,
    errors: Floats,
    alpha: float,
    sizes: Mapping[str, float],
) -> Floats:
    """On the logit scale for weights, and the log scale for variances.

    A parameter in `sizes` is treated as the mean of that many normal observations
    would be, by Student's t. The rest have normal intervals.
    """
    points = np.full(len(names), ndtri(alpha / 2))
    for name, size in sizes.items():
        points[names.index(name)] = stdtrit(size - 1, alpha / 2) / (1 - 1 / size) ** 0.5
    reach = np.outer(errors * points, [1, -1])
    values = values[:, None]
    bounds = values + reach
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        rows = is_weight(names)
        weights = values[rows]
        bounds[rows] = expit(logit(weights) + reach[rows] / (weights * (1 - weights)))
        rows = is_variance(names)
        bounds[rows] = values[rows] * np.exp(reach[rows] / values[rows])
    return bounds


def stretched(
    names: Sequence[str], lower: Floats, upper: Floats, bias: Floats, bounded: Flags
) -> tuple[Floats, Floats]:
    """Intervals that reach further on the side away from the bias, within range."""
    least = np.where(bounded & (lower >= 0), 0, -np.inf)
    most = np.select([is_weight(names), bounded & (upper < 0)], [1, 0], np.inf)
    return (
        np.maximum(lower - bias.clip(min=0), least),
        np.minimum(upper - bias.clip(max=0), most),
    )
