"""The results of a normal mixture."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from mixest._typing import Floats
from mixest.base.derived import DerivableResults
from mixest.base.estimate import Estimate, Note
from mixest.base.interval_kind import IntervalKind
from mixest.base.results import DEFAULT_BOOTSTRAP
from mixest.distributions.normal_mixture import NormalMixtureDistribution
from mixest.normal.grouped import fit_grouped
from mixest.normal.layout import Layout, NormalSpecification, to_mixture
from mixest.normal.options import NormalSettings
from mixest.normal.profile import NormalLikelihood
from mixest.normal.refit import bootstrap_spec
from mixest.univariate.resampling import BootstrapSpec
from mixest.univariate.results import UnivariateResults
from mixest.univariate.small_samples import effective_sizes, has_heavy_overlap

if TYPE_CHECKING:
    from mixest.normal.model import NormalMixture


class NormalMixtureResults(DerivableResults, UnivariateResults):
    """A fitted `NormalMixture`.

    ``objective`` is the log-likelihood for ``"mle"``, the distance for ``"cecf"``, n
    times the weighted squared error for ``"decf"`` and ``"mgf"``, and 0 for
    ``"moments"``.
    """

    model: "NormalMixture"
    _spec: NormalSpecification
    _estimate: Estimate[NormalSettings]

    @cached_property
    def dist(self) -> NormalMixtureDistribution:
        _, means, variances = self._spec.layout.rows(self._estimate.params)
        return NormalMixtureDistribution(self.weights, means, variances)

    @cached_property
    def components(self) -> tuple[NormalMixtureDistribution, ...]:
        return tuple(
            NormalMixtureDistribution([1.0], [mean], [variance])
            for mean, variance in zip(self.dist.means, self.dist.variances, strict=True)
        )

    @cached_property
    def llf(self) -> float:
        """The log-likelihood of the fitted density, whatever the estimator."""
        return self.objective if self.method == "mle" else super().llf

    @property
    def decay(self) -> float:
        """The CECF decay that was used, in the data's squared units; otherwise NaN."""
        return self._estimate.settings.decay or math.nan

    @property
    def grid(self) -> Floats | None:
        """The DECF or MGF grid that was used, in inverse units of the data; or None."""
        grid = self._estimate.settings.grid
        return None if grid is None else grid.copy()

    def _log_densities(self, data: Floats) -> Floats:
        return self.dist.logpdf(data)  # a kernel, three times as fast

    def _small_samples(self) -> dict[str, float]:
        """The standard errors of the other methods are large enough as they are."""
        if self.method not in ("mle", "decf") or self.cov_type == "bootstrap":
            return {}
        layout = self._spec.layout
        _, means, variances = np.reshape(layout.entries, (3, layout.k)).tolist()
        means = [None] * layout.k if layout.constraint == "equal_means" else means
        shares = (
            np.ones(layout.k)
            if layout.constraint == "equal_variances"
            else self.weights
        )
        components = zip(means, variances, self.nobs * shares, strict=True)
        return effective_sizes(components, self.params, self.bse)

    @cached_property
    def _interval_draws(self) -> Floats | None:
        """Under heavy overlap, a distance estimator's are from a bootstrap."""
        if self.method not in ("cecf", "decf") or self.cov_type != "robust":
            return super()._interval_draws
        errors = np.sqrt(self._row_errors.cov.diagonal()[: self.k_components])
        if has_heavy_overlap(self.weights, errors, self.nobs):
            with suppress(ValueError):  # too few draws could be fitted
                draws = self._bootstrap_draws("nonparametric", DEFAULT_BOOTSTRAP)
                return self._parameters.expand(draws.values)
        return None

    @cached_property
    def _default_intervals(self) -> IntervalKind:
        is_drawn = self.cov_type == "robust" and self._interval_draws is not None
        return IntervalKind.PERCENTILE if is_drawn else super()._default_intervals

    def _on_intervals(self, alpha: float, method: IntervalKind) -> Iterator[Note]:
        yield from super()._on_intervals(alpha, method)
        if (
            self._default_intervals == IntervalKind.PERCENTILE
            and self.cov_type == "robust"
        ):
            sequel = (
                "the estimates are imprecise and the intervals are percentiles of "
                f"{DEFAULT_BOOTSTRAP.reps} bootstrap draws. The default method's "
                "profile likelihood intervals are more reliable"
                if method == IntervalKind.PERCENTILE
                else "these intervals may be much too short"
            )
            yield Note(f"The components overlap heavily, so {sequel}.", "remark")

    def _interval_loglike(self) -> float:
        sample, layout = self._sample, self._spec.layout
        return fit_grouped(sample, layout, self._mixture).loglike + sample.log_jacobian

    @property
    def _mixture(self) -> Floats:
        rows = np.array([self.weights, self.means, self.variances])
        return to_mixture(rows, self._sample)

    def _likelihood(self) -> NormalLikelihood | None:
        if self.method != "mle":
            return None
        sample, fixed = self._sample, self._estimate.settings.fixed
        layout = Layout(self.k_components, self.model.constraint, fixed)
        loglike = self.llf - sample.log_jacobian
        return NormalLikelihood(sample, layout, self._mixture, loglike)

    def _bootstrap_spec(self) -> BootstrapSpec:
        return bootstrap_spec(self._sample, self._spec.layout, self._estimate)

    def _describe_fit(self) -> tuple[str, list[tuple[str, Any]]]:
        rows: list[tuple[str, Any]] = [
            ("Model", "NormalMixture"),
            ("Method", "moments" if self.method == "moments" else self.method.upper()),
            ("Components", self.k_components),
        ]
        if self.model.constraint:
            rows.append(("Constraint", self.model.constraint.replace("_", " ")))
        if self.method == "cecf":
            rows += [("Decay", self.decay), ("Distance", self.objective)]
        if self.grid is not None:
            rows += [("Grid Points", self.grid.size), ("Distance", self.objective)]
        return "Normal Mixture Results", rows
