"""The checked arguments of ``SymmetricMixture.fit``."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mixest._checks import (
    as_params,
    check_choice,
    check_cov_type,
    check_length,
    check_maxiter,
    check_omitted,
    check_positive,
    check_shrinkage,
)
from mixest._typing import Floats
from mixest.base.sample import Sample
from mixest.symmetric.fit import SymmetricFit, param_names

# For each method: the name of its tuning, its default maxiter, and the covariances
# that it offers, the default first.
TUNINGS = {"scale_mixture": "min_scale", "kernel": "bandwidth"}
_MAXITERS = {"scale_mixture": 100, "kernel": 5000}
_COV_TYPES = {
    "scale_mixture": ("opg", "oim", "robust", "bootstrap", "none"),
    "kernel": ("bootstrap", "none"),
}


@dataclass(frozen=True)
class Options:
    """`tuning` is the least scale or the bandwidth, in the data's units.

    `start` is a row of weights and a row of locations, or a whole earlier fit.
    """

    method: str
    cov_type: str
    maxiter: int
    tol: float
    tuning: float | str | None = None
    start: Floats | SymmetricFit | None = None

    def length_in(self, sample: Sample) -> float | None:
        """The tuning in standard units, if it was given as a number."""
        return self.tuning / sample.scale if isinstance(self.tuning, float) else None


def check_options(
    sample: Sample,
    k: int,
    method: str,
    cov_type: str | None,
    maxiter: int | None,
    tol: float,
    start_params: Any,
    tunings: dict[str, Any],
) -> Options:
    name = TUNINGS[check_choice(method, "method", TUNINGS)]
    check_omitted(method, **(tunings | {name: None}))
    maxiter = _MAXITERS[method] if maxiter is None else maxiter
    return Options(
        method,
        check_cov_type(cov_type, method, _COV_TYPES[method]),
        check_maxiter(maxiter),
        check_positive(tol, "tol"),
        _check_tuning(tunings[name], name, sample),
        None if start_params is None else _check_start(start_params, k, sample),
    )


def _check_tuning(value: Any, name: str, sample: Sample) -> float | str | None:
    if value is None or (name == "bandwidth" and isinstance(value, str)):
        check_shrinkage(value)
        return value
    return check_length(value, name, sample.scale)


def _check_start(start_params: Any, k: int, sample: Sample) -> Floats:
    values = as_params(start_params, "start_params", param_names(k))
    weights = np.append(values[: k - 1], 1 - values[: k - 1].sum())
    locations = (values[k - 1 :] - sample.center) / sample.scale
    if weights.min() <= 0 or np.abs(locations).max() > 1e12:
        raise ValueError(
            f"start_params gives the weights {weights}, the last being 1 less the "
            "others; all must be positive, with locations on the scale of the data."
        )
    return np.array([weights, locations])
