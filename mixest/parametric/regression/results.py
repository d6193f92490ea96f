"""The results of a mixture of regressions."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mixest._checks import check_choice, listed
from mixest._typing import Floats
from mixest.base.estimate import Note
from mixest.base.hypothesis import HypothesisTest
from mixest.base.model import warn_of_doubts
from mixest.base.specification import Cases
from mixest.parametric import identification
from mixest.parametric.data import Rows
from mixest.parametric.observation import with_limits_of
from mixest.parametric.outcomes import Outcomes
from mixest.parametric.regression.margins import MarginalEffects, marginal_effects
from mixest.parametric.regression.new_data import read_new
from mixest.parametric.regression.prediction import Prediction, in_place
from mixest.parametric.results import ParametricResults

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from mixest.base.tables import Table
    from mixest.parametric.regression.figures import Figures
    from mixest.parametric.regression.model import RegressionMixture

_FOR_MEANS = {"exog", "exog_mixing", "offset"}


class RegressionMixtureResults(ParametricResults):
    """A fitted `RegressionMixture`. It has the members that all results have.

    Methods that take new `data` want a frame with the formula's variables, or else the
    columns of ``exog``. What the frame does not hold may be passed by keyword:
    ``endog``, ``exog_mixing``, ``groups``, ``offset`` or ``trials``. As in statsmodels,
    a mean is otherwise for no offset, unless that was constant, and a row with a
    missing value gets NaN.
    """

    model: "RegressionMixture"

    # The fit

    @property
    def coefficients(self) -> pd.DataFrame:
        """A row for each regressor, and a column for each component.

        A shared one is repeated, and a point mass has NaN.
        """
        layout = self._spec.layout
        table = self._table[:, : layout.structure.p].copy()
        table[[not family.has_predictor for family in layout.families]] = np.nan
        return pd.DataFrame(table.T, list(self._spec.data.exog.names), self._components)

    @property
    def fittedvalues(self) -> pd.Series:
        """The mean of each row given its regressors, as `predict` gives it."""
        return pd.Series(self._means().mean(), self._spec.data.index)

    @property
    def resid(self) -> pd.Series:
        """The outcome less its fitted mean; for a binomial, less trials times that.

        It is NaN where the outcome is censored, or an interval.
        """
        rows = self._spec.data
        return (rows.endog - rows.n_trials * self.fittedvalues).mask(rows.is_interval)

    @property
    def resid_quantile(self) -> pd.Series:
        """Quantile residuals, which are standard normal if the model is right.

        Those of counts are randomised, as Dunn and Smyth (1996) propose, by a fixed
        seed.
        """
        residuals = Outcomes(self._means()).quantile_residuals(np.random.default_rng(0))
        return pd.Series(residuals, self._spec.data.index)

    # New rows

    def prior(self, data: Any = None, **arrays: Any) -> pd.DataFrame:
        """Each row's probability of each component, before its outcome is seen.

        Without a formula, `data` holds the regressors of the weights.
        """
        rows, index = self._rows(data, arrays, {"exog_mixing"})
        return self._by_component(self._means(rows).prior.T, rows, index)

    def posterior(self, data: Any = None, **arrays: Any) -> pd.DataFrame:  # type: ignore[override]
        """Each row's probability of each component, given its outcome.

        The rows of a group all have the group's. New `data` need the outcome, and any
        groups, which are taken as new ones.

        Examples
        --------
        >>> import mixest
        >>> results = mixest.RegressionMixture.from_formula(
        ...     "art ~ ment", mixest.datasets.publications(), family="poisson"
        ... ).fit()
        >>> results.posterior({"art": [0, 6], "ment": [5, 5]}).round(2)
        component     0     1
        0          0.96  0.04
        1          0.02  0.98
        """
        cases, _ = self._read(data, **arrays)
        rows, index = cases.data, cases.index
        found = (
            self._posterior(rows)[rows.units]
            if len(rows)
            else np.empty((0, self.k_components))
        )
        return self._by_component(found, rows, index)

    def predict(self, data: Any = None, *, which: str = "mean", **arrays: Any) -> Any:  # type: ignore[override]
        """The expected outcome of each row; for a binomial, its probability.

        It is that of the population, before any censoring or truncation.

        Parameters
        ----------
        data : DataFrame or array_like, optional
            New rows; by default, the fitted ones.
        which : {"mean", "component_means"}
            The mixture's mean, weighted by the `prior`, as a Series; or a DataFrame
            with each component's.

        Examples
        --------
        >>> import mixest
        >>> results = mixest.RegressionMixture.from_formula(
        ...     "art ~ ment", mixest.datasets.publications(), family="poisson"
        ... ).fit()
        >>> results.predict({"ment": [0, 20]}).round(2).tolist()
        [1.24, 2.28]
        """
        if check_choice(which, "which", ("mean", "component_means")) == "mean":
            rows, index = self._rows(data, arrays, _FOR_MEANS)
            return pd.Series(in_place(self._means(rows).mean(), rows, index), index)
        rows, index = self._rows(data, arrays, {"exog", "offset"})
        return self._by_component(self._means(rows).components.T, rows, index)

    def get_prediction(self, data: Any = None, **arrays: Any) -> Prediction:
        """`predict`, with standard errors and intervals.

        Returns
        -------
        Prediction
            With ``predicted_mean``, ``se_mean``, ``conf_int`` and ``summary_frame``.
        """
        rows, index = self._rows(data, arrays, _FOR_MEANS | {"trials"})
        return Prediction(self._means(rows), self._delta, index)

    def get_margeff(
        self,
        at: str = "overall",
        method: str = "dydx",
        atexog: Mapping[Any, float] | None = None,
        dummy: bool = False,
        count: bool = False,
        *,
        component: int | None = None,
    ) -> MarginalEffects:
        """The effect of each regressor on the mean, with standard errors.

        It includes the effect through the weights. As in statsmodels, each column of
        the design moves alone, so that ``age`` and ``I(age**2)`` have an effect each.

        Parameters
        ----------
        at : {"overall", "mean", "median", "zero"}
            Average the effects over the rows, or take them at one point.
        method : {"dydx", "eyex", "dyex", "eydx"}
            A slope, an elasticity, or a semi-elasticity.
        atexog : dict, optional
            Values at which to hold some regressors, by name or position.
        dummy, count : bool, default False
            Whether to use the change from 0 to 1 for binary regressors, and a step of 1
            for other whole numbers.
        component : int, optional
            Gives the effects on that component's own mean instead.

        Returns
        -------
        MarginalEffects
            With ``margeff``, ``margeff_se``, ``conf_int``, ``summary`` and
            ``summary_frame``.

        Examples
        --------
        >>> import mixest
        >>> results = mixest.RegressionMixture.from_formula(
        ...     "art ~ ment", mixest.datasets.publications(), family="poisson"
        ... ).fit()
        >>> results.get_margeff().margeff.round(3).to_dict()
        {'ment': 0.052}
        """
        check_choice(component, "component", (None, *range(self.k_components)))
        means = self._means(self._spec.sample)
        return marginal_effects(
            means, self._delta, at, method, atexog, dummy, count, component
        )

    # Tests

    def test_equality(self, names: str | Sequence[str]) -> HypothesisTest:
        """A Wald test that these parameters are the same in every component.

        Parameters
        ----------
        names : str or list of str
            Columns, terms of the formula, or parameters such as ``"sigma2"``.

        Examples
        --------
        >>> import mixest
        >>> results = mixest.RegressionMixture.from_formula(
        ...     "art ~ ment", mixest.datasets.publications(), family="poisson"
        ... ).fit()
        >>> round(results.test_equality("ment").pvalue, 2)
        0.17
        """
        spec, formula = self._spec, self.model._formula
        meant = formula.columns_of(names) if formula else names
        labels = identification.names_of_regressors(spec.data, spec.families)
        stems = identification.check_shared(meant, labels, spec.families, "names")
        test, doubts = self._titled_test(
            "Wald Test of Equality across Components",
            f"{', '.join(map(str, listed(names)))}: equal in all",
            self._parameters.reduce(spec.layout.contrasts(stems)),
        )
        warn_of_doubts(doubts)
        return test

    # Figures

    def plot(
        self, ax: "Axes | None" = None, *, kind: str = "fit", x: Any = None
    ) -> "Figure":
        """Draw the fit, or a check of it.

        Parameters
        ----------
        ax : matplotlib Axes, optional
        kind : {"fit", "residuals", "rootogram", "paths"}
            Each component's mean over the data, which are coloured by their posterior;
            quantile residuals against normal quantiles; observed and expected counts;
            or each component's mean path over time, for groups.
        x : str or array_like, optional
            For ``"fit"`` and ``"paths"``: a variable's name, or a value for each row.
            By default, the first regressor that is not a dummy; or for paths, each
            row's place in its group.
        """
        return self._figures.one(kind, x, ax)

    def plot_coefficients(self, alpha: float = 0.05) -> "Figure":
        """Draw the coefficients by component, with intervals at level 1 - `alpha`."""
        return self._figures.coefficients(self._parameter_table(alpha))

    def plot_diagnostics(self) -> "Figure":
        """Draw the fit, its quantile residuals, and how clearly it classifies."""
        return self._figures.diagnostics()

    @property
    def _figures(self) -> "Figures":
        from mixest.parametric.regression.figures import Figures

        spec, formula = self._spec, self.model._formula
        posterior = self.posterior().to_numpy()[spec.data.is_counted].T
        variables = formula.source if formula else pd.DataFrame()
        means = self._means(spec.sample)
        return Figures(means, posterior, self.model.endog_names, variables)

    # What the base asks for

    def _read(self, data: Any, /, **arrays: Any) -> tuple[Cases, Iterable[Note]]:
        rows, index = self._rows(
            data, arrays, _FOR_MEANS | {"endog", "groups", "trials"}
        )
        if data is not None and len(rows):
            rows = with_limits_of(self._spec.data, rows)
            identification.check_possible(rows, self._spec.families)
            identification.check_mixing(rows)
        return Cases(rows, None, index), ()

    def _describe(self) -> tuple[str, list[tuple[str, Any]]]:
        return "Regression Mixture Results", self._facts()

    def _tables(self, parameters: pd.DataFrame, alpha: float) -> list["Table"]:
        from mixest.parametric.regression.summary import (
            components_table,
            equation_tables,
        )

        layout, (posterior, counts) = self._spec.layout, self._counted_posterior()
        assigned: Any = np.bincount(posterior.argmax(axis=1), counts, self.k_components)
        averages = self._means(self._spec.sample).averages
        return [
            *equation_tables(layout, parameters, alpha, self.weights),
            components_table(layout, self.weights, averages, assigned),
        ]

    # Shared by the above

    @property
    def _components(self) -> pd.Index:
        return pd.RangeIndex(self.k_components, name="component")

    def _rows(
        self, data: Any, arrays: dict[str, Any], needs: set[str]
    ) -> tuple[Rows, pd.Index]:
        if data is not None:
            return read_new(self._spec.data, self.model._formula, data, arrays, needs)
        if arrays:
            raise ValueError(
                f"{next(iter(arrays))} describes new rows; pass their data too."
            )
        return self._spec.data, self._spec.data.index

    def _by_component(self, values: Floats, rows: Rows, index: Any) -> pd.DataFrame:
        return pd.DataFrame(in_place(values, rows, index), index, self._components)
