"""The checked arguments of ``fit``, in standard units."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from mixest._checks import (
    as_params,
    check_choice,
    check_cov_type,
    check_length,
    check_maxiter,
    check_omitted,
    check_positive,
)
from mixest._typing import Floats
from mixest.base.bandwidth import Bandwidth
from mixest.base.settings import Settings
from mixest.contaminated.contaminant import Contaminant, rough_background
from mixest.contaminated.fit import Start
from mixest.univariate.sample import Sample


@dataclass(frozen=True)
class Options:
    method: str
    cov_type: str
    maxiter: int
    tol: float
    bandwidth: Bandwidth
    start: Start | None


@dataclass(frozen=True, kw_only=True)
class ContaminatedSettings(Settings):
    """`bandwidth` is in the data's units, and NaN for a normal background.

    `background` has rows of the weights, means and sds of normal laws, and `maxima` a
    `Start.row` for the fit and each close rival, both in standard units.
    """

    bandwidth: float
    background: Floats
    maxima: Floats


def check_options(
    sample: Sample,
    law: Contaminant,
    methods: Sequence[str],
    method: str,
    *,
    bandwidth: Any,
    start_params: Any,
    cov_type: str | None,
    maxiter: int,
    tol: float,
) -> Options:
    check_choice(method, "method", methods)
    if method == "normal":
        check_omitted(method, bandwidth=bandwidth)
    checked = Bandwidth.checked(
        bandwidth, lambda h: check_length(h, "bandwidth", sample.scale) / sample.scale
    )
    return Options(
        method,
        check_cov_type(cov_type, method, ("bootstrap", "none")),
        check_maxiter(maxiter),
        check_positive(tol, "tol"),
        checked,
        None if start_params is None else _start(start_params, sample, law, method),
    )


def _start(start_params: Any, sample: Sample, law: Contaminant, method: str) -> Start:
    parameters = law.parameters(is_smoothed=method != "normal")
    values = as_params(start_params, "start_params", parameters.names)
    (weight, _), others = parameters.split(values)
    params, center = law.read(others[: len(law.names)]), others[len(law.names)]
    center = sample.in_standard_units(center)
    points = sample.tally.points
    if not (
        0 < weight < 1
        and points[0] <= center <= points[-1]
        and law.can_fit(sample.tally, params)
        and (method != "normal" or values[-1] > 0)
    ):
        raise ValueError(
            f"start_params is {values}. The weight must lie between 0 and 1, both "
            "components must lie among the data, and a variance must be positive."
        )
    spread = rough_background(sample.tally, sample.tally.smallest_gap)[1]
    if method == "normal":
        spread = 0.6745 * math.sqrt(values[-1]) / sample.scale
    return Start(weight, params, center, spread)
