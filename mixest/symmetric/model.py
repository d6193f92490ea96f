"""The symmetric mixture model."""

import copy
import math
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from mixest._checks import as_params, check_choice, check_integer, check_positive
from mixest._typing import Floats
from mixest.base.estimate import Errors, Estimate
from mixest.base.information import analytic_errors
from mixest.base.model import MixtureModel, check_size, warn_of_doubts
from mixest.base.notes import on_convergence
from mixest.base.sample import Sample
from mixest.symmetric import notes, scale_mixture
from mixest.symmetric.cnm import Problem
from mixest.symmetric.estimators import Options, Solution, solve
from mixest.symmetric.results import SymmetricMixtureResults

# The covariances that each method offers, its default first.
_COV_TYPES = {
    "scale_mixture": ("oim", "opg", "robust", "bootstrap", "none"),
    "kernel": ("bootstrap", "none"),
}
# For min_scale and the bandwidth, in units of the sample's standard deviation.
_TUNING_LIMITS = (1e-50, 1e3)


class SymmetricMixture(MixtureModel):
    """A mixture of one unknown symmetric law at several locations.

    Parameters
    ----------
    endog : array_like
        One numeric variable. A pandas index and name carry through to the outputs.
    k_components : int, default 2
        The number of locations, from 1 to 30.
    freq_weights, missing, resolution
        As for `NormalMixture`.

    Examples
    --------
    >>> import mixest
    >>> diameter = mixest.datasets.elbow()["diameter"]
    >>> mixest.SymmetricMixture(diameter).fit().params.round(3)
    weight[0]       0.561
    location[0]    12.463
    location[1]    14.563
    dtype: float64
    """

    _criteria = ("cv", "lrt")

    def __init__(
        self,
        endog: ArrayLike,
        k_components: int = 2,
        *,
        freq_weights: ArrayLike | None = None,
        missing: str = "raise",
        resolution: float | None = None,
    ) -> None:
        self._k = check_integer(k_components, "k_components")
        super().__init__(
            endog, freq_weights=freq_weights, missing=missing, resolution=resolution
        )
        check_size(self._sample, self._k, 2 * self._k)

    @property
    def k_components(self) -> int:
        """The number of components."""
        return self._k

    @property
    def param_names(self) -> list[str]:
        weights = [f"weight[{i}]" for i in range(self._k - 1)]
        return weights + [f"location[{i}]" for i in range(self._k)]

    def fit(
        self,
        method: str = "scale_mixture",
        *,
        min_scale: float | None = None,
        bandwidth: float | str | None = None,
        start_params: ArrayLike | None = None,
        cov_type: str | None = None,
        maxiter: int | None = None,
        tol: float = 1e-8,
    ) -> SymmetricMixtureResults:
        """Estimate the mixture. The same data always give the same results.

        Parameters
        ----------
        method : {"scale_mixture", "kernel"}
            Maximum likelihood with the common law a normal scale mixture (Xiang, Yao
            and Seo), or the kernel estimator of Benaglia, Chauveau and Hunter.
        min_scale : float, optional
            For ``"scale_mixture"``: the least scale, c, which keeps the likelihood
            bounded. By default 0.3 of a robust pilot scale, and at least half the
            resolution.
        bandwidth : float or "undersmooth", optional
            For ``"kernel"``. By default Silverman's rule on the pilot scale, and at
            least half the resolution; ``"undersmooth"`` halves that.
        start_params : array_like, optional
            One start, in the order of ``params``, in place of the default search.
        cov_type : {"oim", "opg", "robust", "bootstrap", "none"}, optional
            By default the observed information for ``"scale_mixture"``. ``"kernel"``
            has only the bootstrap: 199 draws with a fixed seed, made on first use.
        maxiter : int, optional
            The most passes: by default 100 for ``"scale_mixture"``, and 5000 for
            ``"kernel"``.
        tol : float, default 1e-8
            Stop when the gradient function is at most `tol` * n, or when the kernel
            estimator's weights, and its locations in pilot scales, move by less.

        Returns
        -------
        SymmetricMixtureResults

        Warns
        -----
        ConvergenceWarning, EstimationWarning
            From statsmodels, for each doubt in the results' ``notes``.

        Examples
        --------
        >>> import mixest
        >>> model = mixest.SymmetricMixture(mixest.datasets.elbow()["diameter"])
        >>> model.fit("kernel", bandwidth=0.25).locations.round(2)
        array([12.52, 14.49])
        """
        offered = _COV_TYPES[check_choice(method, "method", _COV_TYPES)]
        cov_type = offered[0] if cov_type is None else cov_type
        check_choice(cov_type, f"For method {method!r}, cov_type", offered)
        by_kernel = method == "kernel"
        if (min_scale if by_kernel else bandwidth) is not None:
            name = "min_scale" if by_kernel else "bandwidth"
            raise ValueError(
                f"{name} does not apply to method={method!r}; leave it out."
            )
        name, tuning = (
            ("bandwidth", bandwidth) if by_kernel else ("min_scale", min_scale)
        )
        if undersmooth := by_kernel and isinstance(tuning, str):
            check_choice(tuning, name, ("undersmooth",))
            tuning = None
        maxiter = (5000 if by_kernel else 100) if maxiter is None else maxiter
        options = Options(
            method,
            min(check_integer(maxiter, "maxiter", least=0), 2**31),
            check_positive(tol, "tol"),
            None if tuning is None else self._standard_length(tuning, name),
            0.5 if undersmooth else 1.0,
            None if start_params is None else self._start(start_params),
        )
        solution = solve(self._sample, self._k, options)
        used = {
            name: solution.tuning * self._sample.scale if tuning is None else tuning
        }
        results = SymmetricMixtureResults(
            self, self._estimate(solution, options, cov_type, used)
        )
        warn_of_doubts(results._all_notes(errors=False))
        return results

    def _respecified(self, k: int, sample: Sample) -> Self:
        check_size(sample, k, 2 * k)
        model = copy.copy(self)
        model._sample, model._k = sample, k
        return model

    def _standard_length(self, length: Any, argument: str) -> float:
        standard = check_positive(length, argument) / self._sample.scale
        if not _TUNING_LIMITS[0] <= standard <= _TUNING_LIMITS[1]:
            raise ValueError(
                f"{argument} is {length:g}, but is in the data's units, and their "
                f"standard deviation is {self._sample.scale:.3g}; check its size."
            )
        return standard

    def _start(self, start_params: Any) -> Floats:
        values = as_params(start_params, "start_params", self.param_names)
        free, locations = np.split(values, [self._k - 1])
        weights = np.append(free, 1 - free.sum())
        locations = (locations - self._sample.center) / self._sample.scale
        if weights.min() <= 0 or np.abs(locations).max() > 1e12:
            raise ValueError(
                f"start_params gives the weights {weights}, the last being 1 less the "
                "others; all must be positive, with locations on the scale of the data."
            )
        return np.array([weights, locations])

    def _estimate(
        self, solution: Solution, options: Options, cov_type: str, used: dict[str, Any]
    ) -> Estimate:
        sample, shift = self._sample, self._sample.log_jacobian
        fit = solution.fit.rescaled(sample.scale, sample.center)
        return Estimate(
            method=options.method,
            names=tuple(self.param_names),
            params=np.concatenate([fit.weights[:-1], fit.locations]),
            errors=self._errors(solution, cov_type),
            df_model=math.nan,
            objective=solution.trace[-1] + shift if solution.trace.size else math.nan,
            converged=solution.converged,
            retvals={
                "iterations": solution.iterations,
                "trace": solution.trace + shift,
                "optima": solution.optima + shift,
            },
            notes=(
                *on_convergence(solution.converged, options.maxiter),
                *notes.on_components(solution.fit, sample),
                *solution.notes,
                *self._input_notes(),
            ),
            settings={
                "weights": fit.weights,
                "common": fit.common,
                "max_gradient": solution.max_gradient,
                "maxiter": options.maxiter,
                "tol": options.tol,
                "clear": solution.clear,
                **used,
            },
        )

    def _errors(self, solution: Solution, cov_type: str) -> Errors | None:
        names, k = self.param_names, self._k
        if cov_type == "bootstrap":
            return None
        if cov_type == "none":
            return Errors(cov_type, np.full((len(names),) * 2, np.nan))
        problem = Problem(self._sample.tally, k, solution.tuning)
        cov = scale_mixture.covariance(problem, solution.fit, cov_type)
        units = np.repeat([1, self._sample.scale], [k - 1, k])
        return analytic_errors(cov_type, cov * units * units[:, None], names)
