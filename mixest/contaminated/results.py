"""The results of the two contaminated models."""

import math
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from mixest._typing import Floats
from mixest.base.estimate import Covariance, Estimate, Note
from mixest.base.interval_kind import IntervalKind
from mixest.base.notes import STRETCHED
from mixest.contaminated.contaminant import ContaminatedSpecification
from mixest.contaminated.em import Problem
from mixest.contaminated.fit import Fit, Start
from mixest.contaminated.options import ContaminatedSettings
from mixest.contaminated.pareto import MAX_SHAPE, ParetoLaw
from mixest.contaminated.refit import Refitter, whole_law
from mixest.contaminated.report import rows_of
from mixest.contaminated.search import climb_from, least_scale
from mixest.contaminated.threshold import ThresholdProfile
from mixest.distributions.kernel_estimate import law_of
from mixest.distributions.normal_mixture import NormalMixtureDistribution
from mixest.distributions.scipy_law import ScipyLaw
from mixest.inference.draws import DrawSettings
from mixest.univariate.resampling import BootstrapSpec
from mixest.univariate.results import UnivariateResults

if TYPE_CHECKING:
    from mixest.plotting.fit import FitPicture, Panel

# Far below the simulation error of any number of draws.
_REFIT_TOLERANCE = 3e-5


class ContaminatedMixtureResults(UnivariateResults):
    """A fitted `ContaminatedMixture`. Component 0 is the parametric one.

    ``objective`` is the smoothed log-likelihood, and ``df_model``, ``aic`` and ``bic``
    are NaN.
    """

    _spec: ContaminatedSpecification
    _estimate: Estimate[ContaminatedSettings]
    _order_advice = ""
    _params_fix_components = False

    @property
    def bandwidth(self) -> float:
        """The bandwidth that was used; NaN for ``method="normal"``."""
        return float(self._estimate.settings.bandwidth)

    @cached_property
    def components(self) -> tuple[ScipyLaw, NormalMixtureDistribution]:
        sample, law = self._sample, self._spec.law
        weights, means, sds = self._estimate.settings.background
        return (
            law.in_data_units(self._row_values[self._parameters.of_component(0)]),
            law_of(
                np.array([weights, sample.in_data_units(means), sample.scale * sds])
            ),
        )

    @cached_property
    def llf(self) -> float:
        """The log-likelihood of the fitted density, whatever the estimator."""
        # On the values as given: one on the threshold must not be rounded below it.
        values, counts = self.model.endog, self.model.freq_weights
        if counts is None:
            return float(self.dist.logpdf(values).sum())
        return float(counts[counts > 0] @ self.dist.logpdf(values[counts > 0]))

    def _log_joint(self, data: Floats) -> Floats:
        """Beyond the data a kernel estimate falls faster than any plausible law.

        There it is given an exponential tail, with the weight of one observation.
        """
        joint, fitted = super()._log_joint(data), self._sample.endog
        if self.method == "smoothed":
            sd = self._starts[0].scale * self._sample.scale
            with np.errstate(divide="ignore"):
                peak = np.log(self.weights[1] / (2 * sd * self.nobs))
            tail = peak - np.abs(data - self.params["center"]) / sd
            beyond = (data < fitted.min()) | (data > fitted.max())
            joint[beyond, 1] = np.maximum(joint[:, 1], tail)[beyond]
        return joint

    def _bootstrap_errors(self, kind: str, plan: DrawSettings) -> Covariance:
        errors = super()._bootstrap_errors(kind, plan)
        changes = [STRETCHED] if self.method == "smoothed" else []
        if "threshold" in set(self._estimate.names) - self._estimate.fixed_or_bound:
            changes.append(
                "The threshold's interval is from its profile likelihood instead."
            )
        remarks = [Note(" ".join(changes), "remark")] if changes else []
        return errors.noting(remarks)

    @property
    def _starts(self) -> list[Start]:
        return [Start.of_row(row) for row in self._estimate.settings.maxima]

    @cached_property
    def _problem(self) -> Problem:
        law, settings = self._spec.law, self._estimate.settings
        tally = law.tally_of(self._sample)
        return Problem(
            tally,
            law,
            least_scale(tally),
            settings.tol,
            settings.maxiter,
            "normal" if self.method == "normal" else "smoothed",
            self.bandwidth / self._sample.scale,
        )

    def _maxima(self) -> list[Fit]:
        """The fit and its rivals, with all that EM knows of them."""
        return [self._problem.run(start) for start in self._starts]

    def _bootstrap_spec(self) -> BootstrapSpec:
        sample, law = self._sample, self._spec.law
        problem = replace(self._problem, tol=max(self._problem.tol, _REFIT_TOLERANCE))
        refitter = Refitter(sample, law, problem, self._starts)
        return BootstrapSpec(
            sample=sample,
            law=whole_law(law, self._starts[0], self._estimate.settings.background),
            fitted=refitter.collect(self._maxima()[:1]),
            refit=refitter,
            description=f"{self._spec.law_name} plus a "
            + (
                "normal distribution"
                if self.method == "normal"
                else "symmetric distribution"
            ),
        )

    @cached_property
    def _smoothing_bias(self) -> Floats | None:
        """How far each estimate is from that with half the bandwidth."""
        if self.method == "normal":
            return None
        law = self._spec.law
        finer = self._problem.smoothed(0.5 * self._problem.bandwidth)
        fit = climb_from(finer, law, self._starts[:1])[0]
        bias = self._row_values - rows_of(self._sample, law, fit)
        return np.where(self._parameters.named(["threshold"]), 0, bias)

    def _fitted_moments(self) -> tuple[float, ...]:
        """No more than these: the higher moments of a heavy tail seldom exist."""
        return self.dist.mean(), self.dist.var()

    def _describe_fit(self) -> tuple[str, list[tuple[str, Any]]]:
        name = type(self.model).__name__
        rows: list[tuple[str, Any]] = [
            ("Model", name),
            ("Method", self.method),
            ("Component 0", self._spec.law_name),
            ("Component 1", "normal" if self.method == "normal" else "symmetric"),
        ]
        if self.method != "normal":
            rows.append(("Bandwidth", self.bandwidth))
        return f"{name.removesuffix('Mixture')} Mixture Results", rows

    def _extra_panels(self) -> dict[str, "Panel"]:
        from mixest.plotting.profiles import plot_profile

        if self.method == "normal":
            return {}
        best = self._maxima()[0]
        fits = sorted(
            [best, *self._problem.center_profile(best, 61)], key=lambda f: f.center
        )
        centers = self._sample.in_data_units(np.array([f.center for f in fits]))
        loglikes = np.array([fit.loglike - best.loglike for fit in fits])
        panel = partial(
            plot_profile, centers, loglikes, self.params["center"], "Centre"
        )
        return {"Profile of the centre": panel}


class ParetoMixtureResults(ContaminatedMixtureResults):
    """A fitted `ParetoMixture`. Component 0 is the Pareto distribution.

    For ``"smoothed"``, ``objective`` is the smoothed log-likelihood, and ``df_model``,
    ``aic`` and ``bic`` are NaN.
    """

    @property
    def _law(self) -> ParetoLaw:
        assert isinstance(self._spec.law, ParetoLaw)
        return self._spec.law

    @property
    def _starts(self) -> list[Start]:
        """Stored on another machine, a threshold may miss its datum by a last digit."""
        points, starts = self._problem.tally.points, []
        for start in super()._starts:
            threshold, shape = start.law
            slack = min(1e-14 * abs(threshold), 0.1 * (threshold - self._law.origin))
            datum = points[:-1].searchsorted(threshold - slack)
            starts.append(replace(start, law=(min(threshold, points[datum]), shape)))
        return starts

    @cached_property
    def _threshold_profile(self) -> ThresholdProfile:
        tally, origin = self._problem.tally, self._law.origin
        return ThresholdProfile.through(self._maxima(), tally, origin)

    def _intervals(self, alpha: float, method: IntervalKind) -> Floats:
        ends = super()._intervals(alpha, method)
        shape, threshold = map(self._parameters.row_names.index, ("shape", "threshold"))
        ends[shape, 1] = np.minimum(ends[shape, 1], MAX_SHAPE)
        if not math.isnan(self.bse["threshold"]):
            ends[threshold] = self._threshold_interval(alpha, ends[threshold])
        return ends

    def _threshold_interval(self, alpha: float, percentiles: Floats) -> list[float]:
        """From the likelihood: no resample has a datum just below the estimate."""
        sample, threshold = self._sample, self.params["threshold"]
        ends = np.array(self._threshold_profile.interval(alpha))
        ends += sample.rounding.width_at(ends) * [-0.5, 0.5]
        ends = np.append(sample.in_data_units(ends), threshold)
        if len(self._starts) > 1:
            ends = np.append(ends, percentiles)
        return [max(ends.min(), 0), ends.max()]

    def _picture(self) -> "FitPicture":
        return replace(super()._picture(), jump=self.params["threshold"])

    def _extra_panels(self) -> dict[str, "Panel"]:
        from mixest.plotting.profiles import plot_profile

        panels = super()._extra_panels()
        if "threshold" not in self._estimate.fixed_or_bound:
            thresholds, loglikes = self._threshold_profile.outline()
            panels["Profile of the threshold"] = partial(
                plot_profile,
                self._sample.in_data_units(thresholds),
                loglikes,
                self.params["threshold"],
                "Threshold",
            )
        return panels
