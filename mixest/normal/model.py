"""The normal mixture model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mixest._checks import check_choice, check_integer, check_positive, plural
from mixest._kernels.likelihood import Likelihood
from mixest._typing import Floats
from mixest.base.model import MixtureModel, warn_of_doubts
from mixest.normal.cecf_covariance import CRITERIA
from mixest.normal.estimators import Options, estimate
from mixest.normal.information import derivatives
from mixest.normal.layout import (
    CONSTRAINTS,
    Layout,
    entry_units,
    to_mixture,
    unfixed_layout,
)
from mixest.normal.results import NormalMixtureResults

MAX_COMPONENTS = 30

# The covariances that each method offers, its default first.
_COV_TYPES = {"mle": ("oim", "opg", "robust", "none"), "cecf": ("robust", "none")}
# In units of the sample's variance. Beyond these the distance has no digits left.
_DECAY_LIMITS = (1e-30, 1e4)


class NormalMixture(MixtureModel):
    """A finite mixture of normal laws.

    Parameters
    ----------
    endog : array_like
        One numeric variable. A pandas index and name carry through to the outputs.
    k_components : int, default 2
        The number of components, from 1 to 30.
    constraint : {None, "equal_variances", "equal_means"}
        Whether the components share a variance or a mean.
    freq_weights : array_like, optional
        How many times each row occurs.
    missing : {"raise", "drop"}
        What to do with rows that have a missing value.
    resolution : float, optional
        The step to which the data were rounded, or 0 if they were not. By default it
        is inferred from whether the values lie on a lattice. Maximum likelihood keeps
        each standard deviation above half of it.

    Examples
    --------
    >>> import mixest
    >>> waiting = mixest.datasets.faithful()["waiting"]
    >>> results = mixest.NormalMixture(waiting, k_components=2).fit()
    >>> results.params.round(2)
    weight[0]     0.36
    mean[0]      54.61
    mean[1]      80.09
    sigma2[0]    34.47
    sigma2[1]    34.43
    dtype: float64
    """

    def __init__(
        self,
        endog: ArrayLike,
        k_components: int = 2,
        *,
        constraint: str | None = None,
        freq_weights: ArrayLike | None = None,
        missing: str = "raise",
        resolution: float | None = None,
    ) -> None:
        k = check_integer(k_components, "k_components")
        if k > MAX_COMPONENTS:
            raise ValueError(f"k_components must be at most {MAX_COMPONENTS}, not {k}.")
        check_choice(constraint, "constraint", CONSTRAINTS)
        self._layout = unfixed_layout(k, constraint)
        super().__init__(
            endog, freq_weights=freq_weights, missing=missing, resolution=resolution
        )
        distinct, needed = self._sample.tally.points.size, self._layout.df + 1
        if self.nobs < needed or distinct <= k:
            raise ValueError(
                f"A mixture of {plural(k, 'component')} needs at least {needed} "
                f"observations with {k + 1} distinct values, but endog has "
                f"{self.nobs:,} with {distinct:,}; use more data or fewer components."
            )

    @property
    def k_components(self) -> int:
        """The number of components."""
        return self._layout.k

    @property
    def constraint(self) -> str | None:
        """What the components share."""
        return self._layout.constraint

    @property
    def param_names(self) -> list[str]:
        return list(self._layout.names)

    def fit(
        self,
        method: str = "mle",
        *,
        decay: float | str | None = None,
        start_params: ArrayLike | None = None,
        cov_type: str | None = None,
        maxiter: int = 1000,
        tol: float = 1e-14,
    ) -> NormalMixtureResults:
        """Estimate the mixture. The same data always give the same results.

        Parameters
        ----------
        method : {"mle", "cecf"}
            Maximum likelihood, or the continuous empirical characteristic function
            estimator of Xu and Knight.
        decay : float or {"det", "trace"}, optional
            For ``"cecf"``: b in the weight exp(-b t^2), in the data's squared units,
            or the measure of the asymptotic covariance that b should minimise. The
            default is ``"det"``; the trace depends on the units.
        start_params : array_like, optional
            One start, in the order of ``params``, in place of the default search.
        cov_type : {"oim", "opg", "robust", "none"}, optional
            Observed information (the default for ``"mle"``), the outer product of
            scores, a sandwich (the default for ``"cecf"``), or no covariance.
        maxiter : int, default 1000
            The most steps in any one climb.
        tol : float, default 1e-14
            Stop when a Newton step promises less than this: in log-likelihood, or as
            a share of the distance.

        Returns
        -------
        NormalMixtureResults

        Warns
        -----
        ConvergenceWarning, EstimationWarning
            From statsmodels, for each doubt in the results' ``notes``.

        Examples
        --------
        >>> import mixest
        >>> returns = mixest.datasets.sp500()["returns"]
        >>> results = mixest.NormalMixture(returns).fit("cecf", decay="trace")
        >>> round(results.decay, 3)
        0.261
        """
        results = self._fit(
            self._layout, method, decay, start_params, cov_type, maxiter, tol
        )
        warn_of_doubts(results._estimate)
        return results

    def fit_constrained(
        self,
        constraints: Mapping[str, float],
        method: str = "mle",
        *,
        decay: float | str | None = None,
        start_params: ArrayLike | None = None,
        cov_type: str | None = None,
        maxiter: int = 1000,
        tol: float = 1e-14,
    ) -> NormalMixtureResults:
        """Estimate the mixture with some weights, means or variances held fixed.

        The other arguments are those of `fit`.

        Parameters
        ----------
        constraints : dict
            Values by parameter name. They stay in ``params``, with NaN errors, and do
            not count in ``df_model``. A component with a fixed value keeps its label,
            even if the best fit then has the means out of order.

        Examples
        --------
        >>> import mixest
        >>> model = mixest.NormalMixture(mixest.datasets.faithful()["waiting"])
        >>> restricted = model.fit_constrained({"mean[1]": 80.0})
        >>> round(2 * (model.fit().llf - restricted.llf), 2)
        0.03
        """
        layout = self._layout.fixing(constraints)
        check_scale(to_mixture(layout.fixed_rows, self._sample), "constraints")
        results = self._fit(layout, method, decay, start_params, cov_type, maxiter, tol)
        warn_of_doubts(results._estimate)
        return results

    def loglike(self, params: ArrayLike) -> float:
        """The log-likelihood at `params`."""
        mixture = self._mixture(params, "params")
        return self._likelihood()(mixture) + self._sample.log_jacobian

    def score(self, params: ArrayLike) -> Floats:
        """The gradient of the log-likelihood at `params`."""
        return self._derivatives(params)[0]

    def hessian(self, params: ArrayLike) -> Floats:
        """The Hessian of the log-likelihood at `params`."""
        return self._derivatives(params)[1]

    def _fit(
        self,
        layout: Layout,
        method: str,
        decay: Any,
        start_params: Any,
        cov_type: str | None,
        maxiter: int,
        tol: float,
    ) -> NormalMixtureResults:
        offered = _COV_TYPES[check_choice(method, "method", _COV_TYPES)]
        options = Options(
            method=method,
            cov_type=check_choice(
                offered[0] if cov_type is None else cov_type,
                f"For method {method!r}, cov_type",
                offered,
            ),
            maxiter=min(check_integer(maxiter, "maxiter", least=0), 2**31),
            tol=check_positive(tol, "tol"),
            start=None
            if start_params is None
            else self._mixture(start_params, "start_params"),
            decay=self._checked_decay(decay, method),
        )
        found = estimate(self._sample, layout, options)
        found = replace(found, notes=(*found.notes, *self._input_notes()))
        return NormalMixtureResults(self, found)

    def _checked_decay(self, decay: Any, method: str) -> float | str | None:
        if method != "cecf":
            if decay is not None:
                raise ValueError('decay applies only to method="cecf"; leave it out.')
            return None
        if decay is None or isinstance(decay, str):
            return check_choice("det" if decay is None else decay, "decay", CRITERIA)
        variance = self._sample.scale**2
        low, high = (limit * variance for limit in _DECAY_LIMITS)
        if not low <= check_positive(decay, "decay") <= high:
            raise ValueError(
                f"decay is {decay:g}, but is in the data's squared units, and their "
                f"variance is {variance:.3g}; try about a quarter of that, or 'det'."
            )
        return float(decay)

    def _mixture(self, params: Any, argument: str) -> Floats:
        mixture = to_mixture(self._layout.expand(params, argument), self._sample)
        check_scale(mixture, argument)
        return mixture

    def _likelihood(self) -> Likelihood:
        tally = self._sample.tally
        return Likelihood(tally.points, tally.counts, self.k_components)

    def _derivatives(self, params: Any) -> tuple[Floats, Floats]:
        mixture = self._mixture(params, "params")
        gradient, hessian = derivatives(self._likelihood(), mixture)
        units = entry_units(self.k_components, self._sample.scale)
        basis = self._layout.directions / units[:, None]
        return gradient @ basis, basis.T @ hessian @ basis


def check_scale(mixture: Floats, argument: str) -> None:
    """Refuse values so far from the data's that the arithmetic would overflow."""
    _, means, sds = mixture
    if (np.abs(means) > 1e12).any() or (sds > 1e12).any() or (sds < 1e-60).any():
        raise ValueError(
            f"{argument} has a mean or variance far off the scale of the data; "
            "check its units."
        )
