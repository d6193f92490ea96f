"""Check that a stored estimate is one that its model could have given.

The checksum shows damage, but a program that rewrites a file can renew it. The kernels
trust the shapes and ranges of what they are given, so those are checked here.
"""

import math
from typing import Any

import numpy as np

from mixest._checks import check_choice
from mixest._typing import Floats
from mixest.base.estimate import Covariance, Estimate
from mixest.base.parameters import Parameters, Range
from mixest.base.specification import Specification
from mixest.contaminated.contaminant import ContaminatedSpecification
from mixest.contaminated.fit import Start
from mixest.contaminated.options import ContaminatedSettings
from mixest.normal.layout import NormalSpecification
from mixest.normal.options import METHODS, NormalSettings
from mixest.panel.observations import PanelSpecification
from mixest.panel.options import PanelSettings, check_bandwidth, check_terms
from mixest.parametric.options import ParametricSettings
from mixest.parametric.specification import ParametricSpecification
from mixest.symmetric.options import SymmetricSettings
from mixest.univariate.sample import Sample

# Whitening may magnify the last digit of a moment 1e10 times.
_ROUNDING_ERROR, _WHITENING_ERROR = 1e-6, 1e-3
# In standard units. Beyond these a square overflows, and no estimator goes there.
_TINY, _HUGE = 1e-70, 1e70
# In the data's units, with room for the variance of any data that a model accepts.
_LARGEST = 1e250


def _require(is_sound: Any, what: str) -> None:
    if not np.all(is_sound):
        raise ValueError(f"its {what} cannot be from a fit of its model")


def _shaped(values: Any, what: str, *shape: int | None) -> Floats:
    """None stands for any length but zero."""
    _require(isinstance(values, np.ndarray) and values.ndim == len(shape), what)
    for length, wanted in zip(values.shape, shape, strict=True):
        _require(length > 0 if wanted is None else length == wanted, what)
    return values


def _check_shares(shares: Floats, what: str) -> None:
    """Along the first axis."""
    _require((shares >= 0) & (shares <= 1 + _ROUNDING_ERROR), what)
    _require(abs(shares.sum(axis=0) - 1) < _ROUNDING_ERROR, what)


def _check_normals(normals: Floats, what: str) -> None:
    """Rows of weights, means and standard deviations, in standard units."""
    weights, means, sds = normals
    _check_shares(weights, what)
    _require((abs(means) < _HUGE) & (sds > _TINY) & (sds < _HUGE), what)


def check_estimate(estimate: Estimate[Any], spec: Specification[Any]) -> None:
    parameters = spec.parameters
    _require(estimate.names == parameters.names, "names")
    _require(estimate.fixed_or_bound <= set(parameters.row_names), "names")
    params = _shaped(estimate.params, "estimates", len(parameters.names))
    weights = _shaped(estimate.weights, "weights", spec.k)
    _require(abs(weights) < _HUGE, "weights")
    if parameters.sum_to_one:
        _check_shares(weights, "weights")
        rows = parameters.expand(params)
        # The degrees of freedom of a t distribution may be infinite.
        may_be_infinite = parameters.within(Range.HALF_LINE)
        _require(np.isfinite(rows) | (may_be_infinite & (rows > 0)), "estimates")
        unit = rows[parameters.within(Range.UNIT_INTERVAL)]
        _require(abs(unit - 0.5) < 0.5 + _ROUNDING_ERROR, "estimates")
    _require(
        math.isnan(estimate.df_model) or 0 <= estimate.df_model <= params.size,
        "degrees of freedom",
    )
    settings = estimate.settings
    _require(0 <= settings.maxiter <= 2**31 and 0 < settings.tol < math.inf, "settings")
    _require(np.ndim(estimate.retvals["trace"]) == 1, "trace")
    if isinstance(spec.data, Sample):
        _require(spec.data.rounding.steps < _HUGE, "rounding")
    if estimate.errors:
        _check_errors(estimate.errors, parameters)


def _check_errors(errors: Covariance, parameters: Parameters) -> None:
    _require(parameters.sum_to_one or errors.all_rows, "standard errors")
    for each, names in (
        (errors, parameters.names),
        (errors.all_rows, parameters.row_names),
    ):
        if each:
            cov = _shaped(each.cov, "standard errors", len(names), len(names))
            _require(~(cov.diagonal() < 0), "standard errors")
            if each.draws is not None:
                _shaped(each.draws, "draws", None, len(names))


def _check_finite(estimate: Estimate[Any]) -> None:
    errors = estimate.errors
    _require(~(abs(estimate.params) > _LARGEST), "estimates")
    for each in errors, errors and errors.all_rows:
        if each and each.draws is not None:
            _require(~(abs(each.draws) > _LARGEST), "draws")


def check_normal(estimate: Estimate[NormalSettings], spec: NormalSpecification) -> None:
    check_choice(estimate.method, "method", METHODS)
    _check_finite(estimate)
    _, means, variances = spec.layout.rows(estimate.params)
    sample, settings = spec.data, estimate.settings
    normals = (
        estimate.weights,
        sample.in_standard_units(means),
        variances**0.5 / sample.scale,
    )
    _check_normals(np.array(normals), "estimates")
    _require(settings.fixed.keys() <= set(spec.parameters.row_names), "names")
    if estimate.method == "cecf":
        _require(0 < (settings.decay or 0) < math.inf, "decay")
    if estimate.method in ("decf", "mgf"):
        _require(np.isfinite(_shaped(settings.grid, "grid", None)), "grid")


def check_symmetric(
    estimate: Estimate[SymmetricSettings], spec: Specification[Sample]
) -> None:
    sample, settings = spec.data, estimate.settings
    method = check_choice(estimate.method, "method", ("scale_mixture", "kernel"))
    _check_finite(estimate)
    length = settings.bandwidth if method == "kernel" else settings.min_scale
    _require(_TINY < (length or 0) / sample.scale < _HUGE, "settings")
    common = _shaped(settings.common, "distribution", 3, None)
    _check_normals(common / np.c_[[1, sample.scale, sample.scale]], "distribution")
    locations = sample.in_standard_units(spec.parameters.split(estimate.params)[1])
    _require(abs(locations) < _HUGE, "estimates")


def check_contaminated(
    estimate: Estimate[ContaminatedSettings], spec: ContaminatedSpecification
) -> None:
    sample, law, settings = spec.data, spec.law, estimate.settings
    is_smoothed = "sigma2" not in estimate.names
    check_choice(estimate.method, "method", ["smoothed" if is_smoothed else "normal"])
    _check_finite(estimate)
    if is_smoothed:
        _require(_TINY < settings.bandwidth / sample.scale < _HUGE, "bandwidth")
    _check_normals(_shaped(settings.background, "background", 3, None), "background")
    others = spec.parameters.split(estimate.params)[1]
    params = law.read(others[: len(law.names)])
    dist, size, tally = law.dist(params), len(params), law.tally_of(sample)
    _require(np.square([dist.loc, dist.scale]) < _LARGEST, "distribution")
    for start in map(Start.of_row, _shaped(settings.maxima, "maxima", None, 3 + size)):
        _require(0 <= start.weight <= 1 and abs(start.center) < _HUGE, "maxima")
        _require(_TINY < start.spread < _HUGE, "maxima")
        law.read(law.report(start.law))
        _require(law.can_fit(tally, start.law), "maxima")


def check_panel(estimate: Estimate[PanelSettings], spec: PanelSpecification) -> None:
    settings = estimate.settings
    _check_finite(estimate)
    if check_choice(estimate.method, "method", ("spectral", "smoothed")) == "smoothed":
        check_bandwidth(settings.bandwidth)
        posterior = _shaped(settings.posterior, "posterior", spec.k, spec.data.nobs)
        _check_shares(posterior, "posterior")
        _require(posterior.any(axis=1), "posterior")
        return
    _require(settings.posterior is None, "posterior")
    pairs = spec.moments.pairs
    directions = _shaped(settings.directions, "directions", spec.k, len(pairs))
    whitened = directions @ pairs @ directions.T
    _require(abs(whitened - np.eye(spec.k)) < _WHITENING_ERROR, "directions")
    if settings.n_terms is not None:
        check_terms(settings.n_terms, spec.k)


def check_parametric(
    estimate: Estimate[ParametricSettings], spec: ParametricSpecification
) -> None:
    settings, size = estimate.settings, len(spec.parameters.rows)
    check_choice(estimate.method, "method", ["mle"])
    rivals = estimate.retvals["rival_params"]
    if np.shape(rivals) != (0,):
        _shaped(rivals, "maxima", None, estimate.params.size)
    for params in estimate.params, *rivals:
        table = spec.layout.table_of(spec.parameters.expand(params))
        _require(all(spec.layout.own_in_range(table).values()), "estimates")
    if settings.constraints is not None:
        constraints = _shaped(settings.constraints, "constraints", None, size + 1)
        _require(np.isfinite(constraints), "constraints")
        _require(abs(constraints[:, :-1]) < _LARGEST, "constraints")
    if settings.clusters is not None:
        _require(_shaped(settings.clusters, "clusters", None) >= 0, "clusters")
    for matrix in settings.factor, settings.flat:
        _require(matrix is None or matrix.shape[:-1] == (size,), "standard errors")
