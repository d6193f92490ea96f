"""What the results of the two models on the parametric engine share."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mixest._typing import Floats, Seed
from mixest.base.estimate import Covariance, Estimate, Note
from mixest.base.hypothesis import HypothesisTest
from mixest.base.interval_kind import IntervalKind
from mixest.base.model import warn_of_doubts
from mixest.base.profiles import Profiles
from mixest.base.restrictions import Restrictions
from mixest.base.sandwich import SandwichResults
from mixest.inference import student
from mixest.inference.delta import Delta
from mixest.inference.draws import DrawSettings, as_generator
from mixest.inference.student import Influences
from mixest.parametric.covariance import Information, on_clusters
from mixest.parametric.data import Rows
from mixest.parametric.families import describe
from mixest.parametric.means import Means
from mixest.parametric.options import Clusters, ParametricSettings
from mixest.parametric.outcomes import Outcomes
from mixest.parametric.profile import ParametricLikelihood
from mixest.parametric.resampling import NullSamples, Resampling, Simulator, test_order
from mixest.parametric.scheme import Scheme
from mixest.parametric.specification import ParametricSpecification

if TYPE_CHECKING:
    from mixest.parametric.model import ParametricModel

# A bootstrap draw, and a profile, set out from the fit and from so many of its rivals.
_RIVALS, _PROFILED_RIVALS = 2, 4
# Where a profile's threshold is raised by more, a test at 5% has a size of over 10%.
_MUCH_RAISED, _LEVEL = 1.5, 0.05
_WEAKLY_ESTABLISHED = Note(
    "The data barely establish a component, so this test may reject far too often, and "
    "so may a likelihood ratio test. The intervals of conf_int allow for that."
)


class ParametricResults(SandwichResults):
    model: "ParametricModel[Any]"
    _spec: ParametricSpecification
    _estimate: Estimate[ParametricSettings]

    @cached_property
    def llf(self) -> float:
        """The log-likelihood, with all its constants."""
        return self.objective

    def simulate(self, *, rng: Seed = None) -> pd.Series:
        """A new outcome for each fitted row, observed as the data were.

        The rows of a group share a component. If the data were intervals, so are these.
        """
        data = self._spec.data
        rows = Scheme(data).observe(Outcomes(self._means()).draw(as_generator(rng)))
        values: Any = rows.endog
        if rows.intervals and not (rows.limits or rows.is_binned):
            ends = np.where(rows.is_interval, tuple(rows.intervals), rows.endog)
            values = pd.arrays.IntervalArray.from_arrays(*ends)
        return pd.Series(values, data.index, name=data.name)

    def test_components(
        self,
        *,
        reps: int = 999,
        rng: Seed = None,
        n_jobs: int | None = 1,
        progress: bool | None = None,
    ) -> HypothesisTest:
        """A bootstrap likelihood ratio test against one more component.

        Every draw runs the whole search for both, so it takes about as long as two
        fits. The arguments are as for `bootstrap`.
        """
        plan = DrawSettings.checked(reps, rng, n_jobs, progress)
        samples, settings = self._null_samples(), self._estimate.settings
        test, notes = test_order(self._spec, samples, settings, plan)
        warn_of_doubts(notes)
        return test

    def _null_samples(self) -> NullSamples:
        return Simulator(self._spec, self._theta)

    @property
    def _n_units(self) -> float:
        return self._spec.data.n_units

    def _log_joint(self, data: Rows) -> Floats:
        return self._spec.problem(data).likelihood.log_joint(self._theta).T

    def _maxima(self, n_rivals: int) -> list[Floats]:
        """The fit's theta, and those of its closest rivals."""
        layout, rivals = self._spec.layout, self._estimate.retvals["rival_params"]
        rows = map(self._parameters.expand, rivals[:n_rivals])
        return [self._theta, *(layout.theta(layout.table_of(each)) for each in rows)]

    def _bootstrap_spec(self) -> Resampling:
        spec, settings = self._spec, self._estimate.settings
        space = settings.space(spec.layout)
        return Resampling(spec, settings, space, self._maxima(_RIVALS))

    def _likelihood(self) -> ParametricLikelihood:
        return self._likelihood_on(self._spec)

    def _likelihood_on(self, spec: ParametricSpecification) -> ParametricLikelihood:
        space = self._estimate.settings.space(spec.layout)
        return ParametricLikelihood(
            spec, space, self._maxima(_PROFILED_RIVALS), self.llf
        )

    def _shares(self, row_values: Floats) -> Floats:
        layout = self._spec.layout
        return Means(layout, layout.table_of(row_values), self._spec.typical).shares

    @cached_property
    def _delta(self) -> Delta:
        settings, draws = self._estimate.settings, self._row_errors.draws
        none = np.empty((len(self._parameters.rows), 0))
        if draws is not None:
            return Delta((draws - draws.mean(axis=0)).T / (len(draws) - 1) ** 0.5, none)
        if settings.factor is None or settings.flat is None:
            return Delta(np.full((len(none), 1), np.nan), none)
        influences = self._influences(settings.factor) if self.use_t else None
        return Delta(settings.factor, settings.flat, influences)

    def _influences(self, factor: Floats) -> Influences:
        spec, settings = self._spec, self._estimate.settings
        clusters = None if settings.clusters is None else Clusters(settings.clusters)
        spec = spec.by_row() if clusters else spec
        problem = spec.problem(space=settings.space(spec.layout))
        is_survey = spec.data.survey_weights is not None
        information = Information(
            problem, spec.layout, self._theta, clusters, is_survey
        )
        return information.influences(factor)

    @property
    def _is_misspecified(self) -> bool:
        is_sampled = self._spec.data.survey_weights is not None
        is_clustered = self._estimate.settings.clusters is not None
        return super()._is_misspecified or is_sampled or is_clustered

    @cached_property
    def _is_on_bound(self) -> bool:
        rows = np.flatnonzero(self._parameters.named(self._estimate.fixed_or_bound))
        own = (row for row in rows.tolist() if not self._parameters.is_weight[row])
        return any(self._checked_profiles().likelihood.axis(row) for row in own)

    def _doubts_about(self, restrictions: Restrictions) -> list[Note]:
        doubts = super()._doubts_about(restrictions)
        if doubts or self._default_intervals != IntervalKind.PROFILE:
            return doubts
        if self._checked_profiles().factor > _MUCH_RAISED:
            return [_WEAKLY_ESTABLISHED]
        return list(self._on_false_rejection(restrictions))

    def _on_false_rejection(self, restrictions: Restrictions) -> Iterator[Note]:
        """Where one parameter is tested, its profile gives a second opinion."""
        if np.count_nonzero(restrictions.coefs) != 1 or len(restrictions.coefs) != 1:
            return
        row = int(restrictions.used.argmax())
        value = restrictions.constants[0] / restrictions.coefs[0, row]
        point = -student.point(_LEVEL / 2, self._row_df[row])
        reach = point * self._row_errors.cov[row, row] ** 0.5
        if not abs(self._row_values[row] - value) > reach:
            return
        lower, upper = self._profile_interval(row, _LEVEL)
        if lower <= value <= upper:
            yield Note(
                f"This test rejects {restrictions.names[row]} = {value:.6g} at "
                f"{_LEVEL:.0%}, but the profile likelihood does not, and is the more "
                "reliable here. See conf_int."
            )

    def _is_quadratic(self) -> bool:
        return self._is_quadratic_on_subsample() or super()._is_quadratic()

    def _is_quadratic_on_subsample(self) -> bool:
        """A large sample's passes are dear, and less information bends it more."""
        if not (small := self._spec.on_subsample()):
            return False
        likelihood = self._likelihood_on(small)
        errors = np.sqrt(self._row_errors.cov.diagonal())
        if (errors > likelihood.errors()).any():
            return False
        profiles = Profiles(likelihood, self._parameters, None, self._row_df)
        return profiles.is_quadratic(self._probes(), self._second_probes())

    def _second_probes(self) -> list[int]:
        """A skewed family can bend its own parameters' profiles, and not a weight's."""
        return np.flatnonzero(~self._parameters.is_weight).tolist()

    def _bootstrap_errors(self, kind: str, plan: DrawSettings) -> Covariance:
        errors = super()._bootstrap_errors(kind, plan)
        clusters = self._estimate.settings.clusters
        if clusters is None or kind == "parametric":
            return errors
        return errors.noting(on_clusters(clusters.max() + 1))

    @cached_property
    def _table(self) -> Floats:
        return self._spec.layout.table_of(self._row_values)

    @cached_property
    def _theta(self) -> Floats:
        return self._spec.layout.theta(self._table)

    def _means(self, rows: Rows | None = None) -> Means:
        return Means(
            self._spec.layout, self._table, self._spec.data if rows is None else rows
        )

    def _facts(self) -> list[tuple[str, Any]]:
        """For the head of the summary."""
        rows = self._spec.data
        facts: list[tuple[str, Any]] = [
            ("Family", describe(self._spec.families)),
            ("Components", self.k_components),
            ("Method", self.method.upper()),
        ]
        if rows.groups is not None:
            facts.append(
                (
                    "No. Groups",
                    len(rows.first_rows)
                    if rows.survey_weights is not None
                    else rows.n_units,
                )
            )
        if rows.intervals:
            label = "Censored" if rows.limits and not rows.is_binned else "Intervals"
            facts.append((f"No. {label}", rows[rows.is_interval].nobs))
        if rows.window:
            low, high = (
                f"{round(float(ends[0]), 300) + 0:g}"
                if (ends == ends[0]).all()
                else "varies"
                for ends in rows.window
            )
            facts.append(("Truncated", f"{low} to {high}"))
        if rows.survey_weights is not None:
            facts.append(("Effective Size", f"{rows.n_units:.1f}"))
        return [*facts, ("Entropy", f"{self.entropy:.3f}")]
