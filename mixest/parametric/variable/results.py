"""The results of a parametric mixture of one variable."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mixest._checks import listed
from mixest._typing import Floats, Seed
from mixest.base.estimate import Note
from mixest.base.hypothesis import HypothesisTest
from mixest.base.model import warn_of_doubts
from mixest.base.specification import Cases
from mixest.distributions.base import Distribution
from mixest.distributions.mixture import MixtureDistribution
from mixest.inference.draws import DrawSettings
from mixest.parametric import identification
from mixest.parametric.inputs import check_rows
from mixest.parametric.observation import with_limits_of
from mixest.parametric.outcomes import Outcomes
from mixest.parametric.resampling import NullSamples
from mixest.parametric.results import ParametricResults
from mixest.parametric.variable.cells import Cells
from mixest.parametric.variable.goodness_of_fit import test_fit
from mixest.parametric.variable.laws import component_laws, mixture_law
from mixest.parametric.variable.merging import can_merge
from mixest.univariate.cutoffs import ResultsWithCutoffs
from mixest.univariate.resampling import MANY
from mixest.univariate.small_samples import effective_sizes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from mixest.base.tables import Table
    from mixest.parametric.variable.figures import Figures


class ParametricMixtureResults(ParametricResults, ResultsWithCutoffs):
    """A fitted `ParametricMixture`. It has the members that all results have.

    Its distributions are those of the population, before any binning, censoring or
    truncation.
    """

    @cached_property
    def components(self) -> tuple[Distribution, ...]:
        """The distribution of each component. A discrete one has ``pmf`` too."""
        return component_laws(self._means(self._spec.typical))

    @cached_property
    def dist(self) -> MixtureDistribution:
        """The fitted distribution."""
        return mixture_law(self.weights, self.components)

    @property
    def means(self) -> Floats:
        """The mean of each component."""
        return np.array([component.mean() for component in self.components])

    @property
    def variances(self) -> Floats:
        """The variance of each component."""
        return np.array([component.var() for component in self.components])

    def test_goodness_of_fit(
        self,
        statistic: str | Sequence[str] = "ecf",
        *,
        decay: float | ArrayLike = 0.25,
        scale: str | None = "sd",
        reps: int = 999,
        rng: Seed = None,
        n_jobs: int | None = 1,
        progress: bool | None = None,
    ) -> HypothesisTest:
        """Test whether the data come from this kind of mixture.

        Samples are drawn from the fitted distribution, observed as the data were, and
        refitted. An interval counts as its middle, or as its one finite end. The
        arguments are those of the same method of a `NormalMixture`'s results.

        Examples
        --------
        >>> import mixest
        >>> articles = mixest.datasets.publications()["art"]
        >>> results = mixest.ParametricMixture(articles, 1, family="poisson").fit()
        >>> results.test_goodness_of_fit(reps=99, rng=0).pvalue
        0.01
        """
        plan = DrawSettings.checked(reps, rng, n_jobs, progress)
        test, notes = test_fit(self._bootstrap_spec(), statistic, decay, scale, plan)
        warn_of_doubts(notes)
        return test

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw the data as they were observed, the fit, and its weighted components."""
        return self._figures.fit(ax)

    def plot_diagnostics(self) -> "Figure":
        """Draw the fit, its quantile residuals, and how clearly it classifies."""
        return self._figures.diagnostics()

    def _small_samples(self) -> dict[str, float]:
        """Of the normal and lognormal components, as in a `NormalMixture`."""
        components, layout = [], self._spec.layout
        for c, family in enumerate(layout.families):
            if "sigma2" in family.names and self.cov_type != "bootstrap":
                mean, variance = (
                    self._parameters.rows[i] for i in layout.row_at[c, :2]
                )
                size = self._n_units * (
                    1 if variance.component is None else self.weights[c]
                )
                components.append(
                    (None if mean.component is None else mean.name, variance.name, size)
                )
        return effective_sizes(components, self.params, self.bse)

    def _null_samples(self) -> NullSamples:
        spec = self._spec
        if self.nobs < MANY or not can_merge(spec.data):
            return super()._null_samples()
        return Cells(spec.data, self.dist, Outcomes(self._means(spec.typical)))

    @property
    def _data_range(self) -> Floats:
        values = self._spec.sample.endog
        return np.array([values.min(), values.max()])

    @property
    def _figures(self) -> "Figures":
        from mixest.parametric.variable.figures import Figures

        rows = self._spec.sample
        posterior = self._posterior(rows).T
        return Figures(self._means(rows), self.dist, posterior, self.model.endog_names)

    def _read(self, endog: Any, /) -> tuple[Cases, Iterable[Note]]:
        fitted = self._spec.data
        trials = fitted.trials
        if trials is not None and np.ptp(trials):
            raise ValueError(
                "The trials vary by row, so the posterior of a new count is not "
                "defined: it depends on the number of trials."
            )
        rows = check_rows(
            listed(endog),
            None,
            self.model._missing,
            trials=None if trials is None else trials[0],
        )
        rows = with_limits_of(fitted, rows)
        identification.check_possible(rows, self._spec.families)
        return rows.cases, ()

    def _describe(self) -> tuple[str, list[tuple[str, Any]]]:
        return "Parametric Mixture Results", self._facts()

    def _tables(self, parameters: pd.DataFrame, alpha: float) -> list["Table"]:
        from mixest.base.summary import moments_table, parameter_table

        laws = {f"Component {c}": law for c, law in enumerate(self.components)}
        laws = (laws if len(laws) > 1 else {}) | {"Fitted": self.dist}
        moments = {name: _moments(law) for name, law in laws.items()}
        rows = self._spec.sample
        if not (rows.intervals or rows.window):
            gaps = rows.endog - (mean := rows.average(rows.endog))
            sd = np.sqrt(rows.average(gaps**2)) or np.nan
            moments["Sample"] = [
                mean,
                np.nan_to_num(sd**2),
                *(rows.average((gaps / sd) ** n) for n in (3, 4)),
            ]
        return [parameter_table(parameters, alpha), moments_table(moments)]


def _moments(law: Distribution) -> list[float]:
    """A point mass has no skewness or kurtosis."""
    mean, variance, skewness, excess = np.array(law.stats("mvsk")).tolist()
    shape = [skewness, excess + 3] if variance else [np.nan, np.nan]
    return [mean, variance, *shape]
