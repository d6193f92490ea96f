"""Intervals and tests from an estimate and its covariance."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy.special import expit, logit, ndtri, stdtrit

from mixest._typing import Flags, Floats
from mixest.base.estimate import Errors, Estimate

_POSITIVE = ("threshold", "shape", "scale")


def is_weight(names: Sequence[str]) -> Flags:
    return np.array([name.startswith("weight[") for name in names])


def is_variance(names: Sequence[str]) -> Flags:
    return np.array([name.startswith("sigma2") for name in names])


def is_bounded(names: Sequence[str]) -> Flags:
    """Whether zero is on the boundary."""
    return is_weight(names) | is_variance(names) | np.isin(names, _POSITIVE)


def z_values(names: Sequence[str], values: Floats, errors: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(is_bounded(names), np.nan, values / errors)


def implied_last_weight(estimate: Estimate, errors: Errors) -> Errors:
    """`errors`, with a place for the weight that is 1 less the others."""
    last, names = estimate.weights.size - 1, estimate.names
    free = is_weight(names) & [name not in estimate.held for name in names]
    row = -errors.cov[free].sum(axis=0)
    variance = -row[free].sum()
    if f"weight[{last}]" in estimate.held or not variance > 0:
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
    names: Sequence[str], lower: Floats, upper: Floats, bias: Floats
) -> tuple[Floats, Floats]:
    """Intervals that reach further on the side away from the bias, within range."""
    least = np.where(is_bounded(names), 0, -np.inf)
    most = np.where(is_weight(names), 1, np.inf)
    return (
        np.maximum(lower - bias.clip(min=0), least),
        np.minimum(upper - bias.clip(max=0), most),
    )


def linear_hypothesis(
    names: Sequence[str], params: Floats, cov: Floats, df_resid: float, hypothesis: Any
) -> tuple[Any, tuple[Floats, Floats]]:
    """A statsmodels results object and restrictions, for the parameters in play.

    The others are left out because one NaN covariance would spoil every test.
    """
    from patsy import DesignInfo, PatsyError
    from statsmodels.base.model import LikelihoodModelResults

    try:
        parsed = DesignInfo(list(names)).linear_constraint(hypothesis)
    except (PatsyError, ValueError) as error:
        raise ValueError(
            f"Cannot read the hypothesis {hypothesis!r}; write linear restrictions on "
            f"{', '.join(names)}, or give a matrix with a column for each."
        ) from error

    used = np.flatnonzero(np.any(parsed.coefs != 0, axis=0)).tolist()
    if untestable := [names[i] for i in used if np.isnan(cov[i, i])]:
        raise ValueError(
            f"There is no standard error for {', '.join(untestable)} (see the notes "
            "and cov_type); leave that out of the hypothesis."
        )
    data = SimpleNamespace(cov_names=[names[i] for i in used])
    data.param_names = data.cov_names
    results = LikelihoodModelResults(
        SimpleNamespace(data=data), params[used], cov[np.ix_(used, used)], use_t=False
    )
    results.df_resid = df_resid
    return results, (parsed.coefs[:, used], parsed.constants)
