"""The results of a symmetric mixture."""

import math
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from mixest._typing import Floats
from mixest.base.bandwidth import Bandwidth
from mixest.base.estimate import Estimate
from mixest.base.interval_kind import IntervalKind
from mixest.base.intervals import ProfiledResults
from mixest.distributions.mixture import MixtureDistribution
from mixest.distributions.normal_mixture import NormalMixtureDistribution
from mixest.symmetric import notes
from mixest.symmetric.cnm import Problem
from mixest.symmetric.estimators import solve
from mixest.symmetric.fit import SymmetricFit
from mixest.symmetric.options import Options, SymmetricSettings
from mixest.symmetric.profile import ScaleMixtureLikelihood
from mixest.symmetric.refit import bootstrap_spec
from mixest.symmetric.scale_mixture import packed_fit
from mixest.univariate.refits import PADDING
from mixest.univariate.resampling import BootstrapSpec
from mixest.univariate.results import UnivariateResults

if TYPE_CHECKING:
    from mixest.plotting.fit import Panel

# Far below the simulation error of any number of draws.
_REFIT_TOLERANCE = 1e-6


class SymmetricMixtureResults(ProfiledResults, UnivariateResults):
    """A fitted `SymmetricMixture`.

    ``objective`` is the log-likelihood for ``"scale_mixture"``, and NaN for
    ``"kernel"``, which has none. ``df_model``, ``aic`` and ``bic`` are NaN.
    """

    _estimate: Estimate[SymmetricSettings]

    @cached_property
    def _fit(self) -> SymmetricFit:
        _, locations = self._parameters.split(self._estimate.params)
        return SymmetricFit(self.weights, locations, self._estimate.settings.common)

    @cached_property
    def _standard_fit(self) -> SymmetricFit:
        sample = self._sample
        return self._fit.rescaled(1, -sample.center).rescaled(1 / sample.scale, 0)

    @property
    def locations(self) -> Floats:
        """The centre of each component."""
        return self._fit.locations.copy()

    @property
    def means(self) -> Floats:
        """The same as `locations`."""
        return self.locations

    @cached_property
    def dist(self) -> NormalMixtureDistribution:
        return self._fit.law()

    @cached_property
    def components(self) -> tuple[NormalMixtureDistribution, ...]:
        return tuple(self._fit.component(i) for i in range(self.k_components))

    @cached_property
    def llf(self) -> float:
        """The log-likelihood of the fitted density, whatever the estimator."""
        return super().llf if self.method == "kernel" else self.objective

    @property
    def min_scale(self) -> float:
        """The least scale that was allowed; NaN for ``"kernel"``."""
        return self._estimate.settings.min_scale or math.nan

    @property
    def bandwidth(self) -> float:
        """The bandwidth that was used; NaN for ``"scale_mixture"``."""
        return self._estimate.settings.bandwidth or math.nan

    @property
    def scales(self) -> Floats:
        """The support of the scale distribution Q, rising; empty for ``"kernel"``."""
        return np.empty(0) if self.method == "kernel" else self._fit.common[2].copy()

    @property
    def scale_masses(self) -> Floats:
        """The mass at each of `scales`."""
        return np.empty(0) if self.method == "kernel" else self._fit.common[0].copy()

    @property
    def max_gradient(self) -> float:
        """The maximum of `gradient` from `min_scale` up; NaN for ``"kernel"``.

        No other Q raises the log-likelihood by more, at these weights and locations.
        """
        return float(self._estimate.settings.max_gradient)

    def gradient(self, scale: ArrayLike) -> Floats:
        """The gradient function: the slope of the log-likelihood towards each `scale`.

        At the optimum it is zero on `scales`, and nowhere positive from `min_scale` up.

        Examples
        --------
        >>> import mixest
        >>> results = mixest.SymmetricMixture(mixest.datasets.elbow()["diameter"]).fit()
        >>> (results.gradient([0.5, 1.0, 2.0]) < 0).tolist()
        [True, True, True]
        """
        if self.method == "kernel":
            raise ValueError('Only method="scale_mixture" has a gradient function.')
        scales = np.asarray(scale, dtype=float) / self._sample.scale
        if not ((scales > 1e-60) & np.isfinite(scales)).all():
            raise ValueError("scale must hold positive, finite numbers.")
        packed = packed_fit(self._standard_fit)
        likelihood = self._problem().likelihood(packed)
        return likelihood.gradient_function(packed, scales.ravel())[0].reshape(
            scales.shape
        )[()]

    def _problem(self) -> Problem:
        sample = self._sample
        return Problem(sample.tally, self.k_components, self.min_scale / sample.scale)

    @property
    def _options(self) -> Options:
        settings = self._estimate.settings
        return Options(
            self.method,
            "none",
            settings.maxiter,
            max(settings.tol, _REFIT_TOLERANCE),
            settings.min_scale,
            Bandwidth(settings.bandwidth),
            start=self._standard_fit if settings.warm_start_ok else None,
        )

    def _likelihood(self) -> ScaleMixtureLikelihood | None:
        if self.method == "kernel":
            return None
        sample = self._sample
        floor, loglike = self.min_scale / sample.scale, self.llf - sample.log_jacobian
        return ScaleMixtureLikelihood(sample, self._standard_fit, floor, loglike)

    @cached_property
    def _default_intervals(self) -> IntervalKind:
        """The weights' Wald intervals cover well, and their profiles are too long."""
        usual = super()._default_intervals
        return (
            IntervalKind.PROFILE_FOR_LOCATIONS
            if usual == IntervalKind.PROFILE
            else usual
        )

    def _intervals(self, alpha: float, method: IntervalKind) -> Floats:
        if method != IntervalKind.PROFILE_FOR_LOCATIONS:
            return super()._intervals(alpha, method)
        ends = super()._intervals(alpha, IntervalKind.WALD)
        for row in range(self.k_components, len(ends)):
            ends[row] = self._profile_interval(row, alpha)
        return ends

    def _probes(self) -> list[int]:
        """A narrow atom can put a kink in the profile of a location."""
        return [*super()._probes(), *range(self.k_components, 2 * self.k_components)]

    def _refitted_laws(self, refits: Any) -> list[MixtureDistribution]:
        laws = []
        for normals in refits.normals:
            # Each location has the same atoms, and padding follows them.
            used = normals[:, (normals != PADDING).any(axis=0)]
            parts = np.array_split(used, self.k_components, axis=1)
            laws.append(
                MixtureDistribution(
                    np.array([part[0].sum() for part in parts]),
                    [
                        NormalMixtureDistribution(w / w.sum(), m, s**2)
                        for w, m, s in parts
                    ],
                )
            )
        return laws

    def _bootstrap_spec(self) -> BootstrapSpec:
        return bootstrap_spec(self._sample, self._standard_fit, self._options)

    def _tested_fit(self) -> BootstrapSpec:
        """Half the bandwidth, or else the bias of smoothing would count as misfit."""
        if self.method != "kernel":
            return self._bootstrap_spec()
        sample = self._sample
        finer = min(max(self.bandwidth, sample.resolution) / 2, self.bandwidth)
        options = replace(self._options, bandwidth=Bandwidth(finer))
        solution = solve(sample, self.k_components, options)
        return replace(
            bootstrap_spec(sample, solution.fit, options),
            notes=tuple(notes.on_tested_kernel(finer, solution.notes)),
        )

    def _describe_fit(self) -> tuple[str, list[tuple[str, Any]]]:
        rows: list[tuple[str, Any]] = [
            ("Model", "SymmetricMixture"),
            ("Method", self.method.replace("_", " ")),
            ("Components", self.k_components),
        ]
        if self.method == "kernel":
            rows.append(("Bandwidth", self.bandwidth))
        else:
            rows += [("Min. Scale", self.min_scale), ("Scales", self.scales.size)]
            # Less than this is rounding error, which differs between compilers.
            gradient = round(self.max_gradient, 10) + 0.0
            rows.append(("Max. Gradient", f"{gradient:.1e}"))
        return "Symmetric Mixture Results", rows

    def _extra_panels(self) -> dict[str, "Panel"]:
        from mixest.plotting.scales import plot_gradient, plot_masses

        if self.method == "kernel":
            return {}
        largest = self._problem().largest_scale(self._standard_fit.locations)
        grid = np.geomspace(self.min_scale, 1.2 * largest * self._sample.scale, 300)
        grid = np.union1d(grid, self.scales)
        return {
            "Gradient function": partial(
                plot_gradient, grid, self.gradient(grid), self.scales
            ),
            "Scale distribution": partial(
                plot_masses, grid, self.scales, self.scale_masses
            ),
        }
