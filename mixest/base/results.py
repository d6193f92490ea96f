"""The results of every model."""

import math
import os
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import softmax

from mixest._checks import check_fraction
from mixest._typing import Floats, Seed
from mixest.base import irregular, storage, wald
from mixest.base.errors import bootstrap_errors, of_all_rows
from mixest.base.estimate import Covariance, Estimate, Note
from mixest.base.hypothesis import HypothesisTest
from mixest.base.interval_kind import IntervalKind
from mixest.base.linear_inference import LinearInference
from mixest.base.model import MixtureModel, warn_of_doubts
from mixest.base.restrictions import Restrictions
from mixest.base.specification import Cases
from mixest.distributions.normal_mixture import log_sum
from mixest.inference import student
from mixest.inference.bootstrap import Resampling, bootstrap, quantile
from mixest.inference.classification import mean_posteriors, relative_entropy
from mixest.inference.draws import Draws, DrawSettings

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from mixest.base.tables import MixtureSummary, Table

DEFAULT_BOOTSTRAP = DrawSettings(199, np.random.SeedSequence(0))


# Building an index of text takes a good part of the time of a small fit.
@lru_cache
def _shared_index(names: tuple[str, ...]) -> pd.Index:
    return pd.Index(list(names))


def _index(names: tuple[str, ...]) -> pd.Index:
    return _shared_index(names).copy()


def _likeliest(posterior: pd.DataFrame) -> pd.Series:
    labels = posterior.to_numpy().argmax(axis=1)
    return pd.Series(labels, posterior.index, name="component")


class MixtureResults(LinearInference):
    """A fitted mixture. Most members that statsmodels also has behave as they do there.

    `df_model`, `predict` and `save` differ on purpose.

    Attributes
    ----------
    model
        The model that was fitted.
    """

    # What to do in place of a Wald test that a component is absent.
    _order_advice = "Fit one component fewer, and use its test_components."
    # Whether two components with the same parameters have the same law.
    _params_fix_components = True

    def __init__(self, model: MixtureModel, estimate: Estimate[Any]) -> None:
        self.model = model
        self._estimate = estimate
        self._spec = model._spec
        self._parameters = self._spec.parameters

    def __repr__(self) -> str:
        return f"<Results of {repr(self.model)[1:-1]}, by {self.method}>"

    # What a family supplies

    @abstractmethod
    def _log_joint(self, data: Any) -> Floats:
        """Log weight plus log density: cases by components."""

    @abstractmethod
    def _read(self, endog: Any, /) -> tuple[Cases, Iterable[Note]]:
        """A user's new data, checked, and any doubts about them."""

    @abstractmethod
    def _bootstrap_spec(self) -> Resampling:
        """How to resample the data or simulate from this fit, and how to refit."""

    @abstractmethod
    def _describe(self) -> tuple[str, list[tuple[str, Any]]]:
        """The summary's title, and the rows that say how this was fitted."""

    @abstractmethod
    def _tables(self, parameters: pd.DataFrame, alpha: float) -> list["Table"]:
        """The body of the summary, from the `_parameter_table`."""

    @abstractmethod
    def test_components(
        self,
        *,
        reps: int = 999,
        rng: Seed = None,
        n_jobs: int | None = 1,
        progress: bool | None = None,
    ) -> HypothesisTest:
        """Test this number of components against more."""

    @abstractmethod
    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw the fit."""

    @abstractmethod
    def plot_diagnostics(self) -> "Figure":
        """Draw the fit, and checks of it."""

    def _small_samples(self) -> dict[str, float]:
        """The effective sample size of each parameter whose interval needs a t law."""
        return {}

    @cached_property
    def _smoothing_bias(self) -> Floats | None:
        """By row. No resample shows it, so percentile intervals stretch for it."""
        return None

    @cached_property
    def _row_df(self) -> Floats:
        """The degrees of freedom of each row's standard error."""
        return np.full(len(self._parameters.rows), np.inf)

    # The fit

    @property
    def method(self) -> str:
        """The estimator, as passed to ``fit``."""
        return self._estimate.method

    @property
    def k_components(self) -> int:
        """The number of components."""
        return self.model.k_components

    @property
    def weights(self) -> Floats:
        """The weight of every component, the last included."""
        return self._estimate.weights.copy()

    @property
    def objective(self) -> float:
        """The value that the estimator optimised."""
        return self._estimate.objective

    @property
    def converged(self) -> bool:
        """Whether the optimiser met its tolerance."""
        return self._estimate.converged

    @property
    def mle_retvals(self) -> dict[str, Any]:
        """The optimiser's record.

        ``trace`` is the objective at each of the ``iterations`` on the full sample,
        and ``optima`` its value at the distinct ends of all starts, best first.
        """
        return {"converged": self.converged, **self._estimate.retvals}

    @property
    def notes(self) -> list[str]:
        """Every caveat that the summary prints."""
        return self._note_texts(0.05, self._default_intervals)

    def _note_texts(self, alpha: float, method: IntervalKind) -> list[str]:
        notes = *self._all_notes(errors=True), *self._on_intervals(alpha, method)
        return [note.text for note in notes]

    def _all_notes(self, errors: bool) -> list[Note]:
        """With `errors`, run any bootstrap that is due, so as to report on it."""
        known = self._errors if errors else self._estimate.errors
        return self._spec.notes_on(replace(self._estimate, errors=known))

    @property
    def nobs(self) -> int:
        """The number of observations, with any frequency weights; or of units."""
        return self.model.nobs

    @property
    def df_model(self) -> float:
        """The number of estimated parameters; NaN for a nonparametric fit."""
        return self._estimate.df_model

    @property
    def df_resid(self) -> float:
        """`nobs` less `df_model`."""
        return self.nobs - self.df_model

    @cached_property
    def llf(self) -> float:
        """The log-likelihood of the fitted density, whatever the estimator."""
        data = self._spec.data
        return float(data.distinct_counts @ self._log_densities(data.distinct_cases))

    @property
    def aic(self) -> float:
        """-2 llf + 2 df_model: lower is better. NaN for a nonparametric fit."""
        return -2 * self.llf + 2 * self.df_model

    @property
    def bic(self) -> float:
        """-2 llf + log(nobs) df_model: lower is better. NaN if `aic` is."""
        return -2 * self.llf + math.log(self._n_units) * self.df_model

    @property
    def _n_units(self) -> float:
        """How many independent things the data hold."""
        return self.nobs

    # Parameters and their errors

    @property
    def params(self) -> pd.Series:
        """The estimates. The last weight is implied, and left out."""
        return self._by_name(self._estimate.params)

    @cached_property
    def _errors(self) -> Covariance:
        known = self._estimate.errors
        return known or self._bootstrap_errors("nonparametric", DEFAULT_BOOTSTRAP)

    def _bootstrap_draws(self, kind: str, plan: DrawSettings) -> Draws:
        return bootstrap(self._bootstrap_spec(), kind, plan)

    def _bootstrap_errors(self, kind: str, plan: DrawSettings) -> Covariance:
        draws = self._bootstrap_draws(kind, plan)
        return bootstrap_errors(
            draws, kind, self._parameters, self._estimate, self._n_units
        )

    @property
    def bootstrap_params(self) -> pd.DataFrame | None:
        """A row of `params` for each bootstrap draw; None if there was no bootstrap."""
        if self._errors.draws is None:
            return None
        names = list(self._estimate.names)
        return pd.DataFrame(self._errors.draws, columns=names, copy=True)

    @property
    def n_failed(self) -> int:
        """Bootstrap samples that the estimator could not fit, and that were redrawn."""
        return self._errors.n_failed

    @property
    def cov_type(self) -> str:
        """How the covariance was estimated."""
        return "bootstrap" if self._estimate.errors is None else self._errors.cov_type

    def _covariance(self) -> pd.DataFrame:
        names = list(self._estimate.names)
        return pd.DataFrame(self._errors.cov, names, names, copy=True)

    @property
    def bse(self) -> pd.Series:
        """Standard errors.

        NaN for a parameter that is fixed, on a bound or not identified, which a note
        explains, and for all of them with ``cov_type="none"``.
        """
        return self._by_name(np.sqrt(np.diag(self._errors.cov)))

    @property
    def use_t(self) -> bool:
        """Whether `pvalues` are from Student's t."""
        return False

    @property
    def tvalues(self) -> pd.Series:
        """z statistics. NaN where zero is a boundary, as for weights and variances."""
        params, parameters = self._estimate.params, self._parameters
        bounded = parameters.reduce(parameters.is_bounded)
        return self._by_name(wald.z_values(params, self.bse.to_numpy(), bounded))

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided p-values of `tvalues`, which are normal unless `use_t`."""
        df = self._parameters.reduce(self._row_df)
        return self._by_name(student.p_values(self.tvalues, df))

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Confidence intervals at level 1 - `alpha`, in columns 0 and 1.

        Those of weights are built on the logit scale, and those of variances on the
        log scale, so that they stay in range. After a bootstrap they are all percentile
        intervals, which a ``"smoothed"`` fit stretches for its bias. NaN where `bse`
        is.
        """
        ends = self._intervals(check_fraction(alpha, "alpha"), self._default_intervals)
        return pd.DataFrame(
            ends[self._parameters.is_free], _index(self._estimate.names)
        )

    def _hypothesis(self, r_matrix: Any) -> tuple[Restrictions, Floats, Floats]:
        names, derived = self._parameters.row_names, self._parameters.derived_names
        restrictions = Restrictions.parse(r_matrix, names, derived)
        return restrictions, self._row_values, self._row_errors.cov

    def _doubts_about(self, restrictions: Restrictions) -> list[Note]:
        parameters = self._parameters
        values = self._row_values
        advice = self._order_advice
        doubts = irregular.on_boundary(restrictions, parameters, values, advice)
        if doubts or not self._params_fix_components:
            return doubts
        own = [parameters.of_component(i) for i in range(self.k_components)]
        known = parameters.named(self._estimate.fixed_or_bound)
        return irregular.on_equal_components(restrictions, own, values, known, advice)

    def _by_name(self, values: Floats) -> pd.Series:
        return pd.Series(values, _index(self._estimate.names), copy=True)

    @property
    def _row_values(self) -> Floats:
        """`params`, and the rows derived from them."""
        parameters, estimate = self._parameters, self._estimate
        weights = estimate.weights if parameters.is_weight.any() else None
        return parameters.expand(estimate.params, weights)

    @property
    def _row_errors(self) -> Covariance:
        return of_all_rows(
            self._errors, self._parameters, self._estimate.fixed_or_bound
        )

    def _parameter_table(
        self, alpha: float, method: IntervalKind | None = None
    ) -> pd.DataFrame:
        """Estimates, errors and intervals, for every row."""
        alpha, parameters = check_fraction(alpha, "alpha"), self._parameters
        values, errors = self._row_values, np.sqrt(self._row_errors.cov.diagonal())
        z = wald.z_values(values, errors, parameters.is_bounded)
        ends = self._intervals(alpha, method or self._default_intervals)
        columns = np.column_stack(
            [values, errors, z, student.p_values(z, self._row_df), ends]
        )
        labels = "coef", "std err", "t" if self.use_t else "z", "p", "lower", "upper"
        return pd.DataFrame(columns, _index(parameters.row_names), _index(labels))

    @cached_property
    def _default_intervals(self) -> IntervalKind:
        return (
            IntervalKind.PERCENTILE
            if self.cov_type == "bootstrap"
            else IntervalKind.WALD
        )

    @property
    def _interval_draws(self) -> Floats | None:
        """Those of every row, if the intervals are percentiles."""
        return self._row_errors.draws

    def _intervals(self, alpha: float, method: IntervalKind) -> Floats:
        """The two ends for each row."""
        parameters, errors = self._parameters, np.sqrt(self._row_errors.cov.diagonal())
        if method == IntervalKind.WALD or (draws := self._interval_draws) is None:
            sizes = self._small_samples()
            return wald.intervals(
                parameters, self._row_values, errors, alpha, sizes, self._row_df
            )
        percentiles = quantile(draws, [alpha / 2, 1 - alpha / 2])
        lower, upper = np.where(np.isnan(errors), np.nan, percentiles)
        if (bias := self._smoothing_bias) is not None:
            lower, upper = wald.stretched(parameters, lower, upper, bias)
        return np.column_stack([lower, upper])

    def _interval_facts(self, method: IntervalKind) -> list[tuple[str, str]]:
        return []

    def _on_intervals(self, alpha: float, method: IntervalKind) -> Iterator[Note]:
        yield from ()

    # Resampling

    def bootstrap(
        self,
        reps: int = 999,
        *,
        kind: str = "nonparametric",
        rng: Seed = None,
        n_jobs: int | None = 1,
        progress: bool | None = None,
    ) -> Self:
        """The same fit, with bootstrap standard errors and percentile intervals.

        Each draw's components are matched to this fit's, so that a switch of labels
        cannot inflate the standard errors. A sample that cannot be fitted is redrawn,
        and counted in `n_failed` and the notes.

        Parameters
        ----------
        reps : int, default 999
        kind : {"nonparametric", "parametric"}
            Resample the data, or simulate from the fitted distribution.
        rng : int or Generator, optional
            The same seed gives the same results with any workers and back end.
        n_jobs : int, default 1
            Workers for joblib's active back end; -1 for all.
        progress : bool, optional
            Whether to show a bar. By default, one appears on long work in a terminal
            or notebook.

        Returns
        -------
        results
            A new object, with ``cov_type="bootstrap"`` and `bootstrap_params`.

        Examples
        --------
        >>> import mixest
        >>> results = mixest.NormalMixture(mixest.datasets.faithful()["waiting"]).fit()
        >>> results.bootstrap(rng=0).bootstrap_params.shape
        (999, 5)
        """
        plan = DrawSettings.checked(reps, rng, n_jobs, progress)
        errors = self._bootstrap_errors(kind, plan)
        warn_of_doubts(errors.notes)
        return type(self)(self.model, replace(self._estimate, errors=errors))

    # Classification

    def posterior(self, endog: ArrayLike | None = None) -> pd.DataFrame:
        """The probability that each observation came from each component.

        Parameters
        ----------
        endog : array_like, optional
            New values; by default, the fitted ones. Missing values are refused or
            dropped, as the model was told. A panel takes other units, wide or long,
            with any number of measurements; for a model from a formula they must be
            residuals too.

        Returns
        -------
        DataFrame
            A row for each value or unit, under its own label, and a column for each
            component.
        """
        cases = self._spec.data.cases
        if endog is not None:
            cases, doubts = self._read(endog)
            warn_of_doubts(doubts)
        columns = pd.RangeIndex(self.k_components, name="component")
        return pd.DataFrame(self._posterior(cases.data), cases.index, columns)

    def _posterior(self, data: Any) -> Floats:
        joint = self._log_joint(data)
        if np.isneginf(joint).all(axis=1).any():
            raise ValueError(
                "endog has a value where every component's density is zero; "
                "remove it, or check its units."
            )
        return softmax(joint, axis=1)

    def _log_densities(self, data: Any) -> Floats:
        """Of each case, under the whole mixture."""
        with np.errstate(divide="ignore"):
            return log_sum(self._log_joint(data).T)

    def predict(self, endog: ArrayLike | None = None) -> pd.Series:
        """The most probable component of each observation; see `posterior`."""
        return _likeliest(self.posterior(endog))

    def classify(self) -> pd.Series:
        """The most probable component of each fitted observation, or unit.

        Examples
        --------
        >>> import mixest
        >>> results = mixest.NormalMixture(mixest.datasets.faithful()["waiting"]).fit()
        >>> results.classify().value_counts().to_dict()
        {1: 173, 0: 99}
        """
        return _likeliest(self.posterior())

    @cached_property
    def entropy(self) -> float:
        """How well the components are told apart: 1 if surely, and 0 if not at all.

        It is 1 + sum(p log p) / (n log k) over the `posterior`, the relative entropy
        of latent class analysis. With one component it is 1.
        """
        return relative_entropy(*self._counted_posterior())

    def classification_table(self) -> pd.DataFrame:
        """The mean `posterior` of the observations that `classify` puts in each class.

        Returns
        -------
        DataFrame
            A row for each assigned component, which sums to 1, or is NaN if none is
            assigned to it. The diagonal estimates the share that is rightly assigned.

        Examples
        --------
        >>> import mixest
        >>> results = mixest.NormalMixture(mixest.datasets.faithful()["waiting"]).fit()
        >>> results.classification_table().round(2)
        component     0     1
        assigned
        0          0.98  0.02
        1          0.01  0.99
        """
        return pd.DataFrame(
            mean_posteriors(*self._counted_posterior()),
            pd.RangeIndex(self.k_components, name="assigned"),
            pd.RangeIndex(self.k_components, name="component"),
        )

    def _counted_posterior(self) -> tuple[Floats, Floats]:
        """With its counts. A row that occurs 0 times may lie outside every law."""
        cases = self._spec.data.cases
        joint = self._log_joint(cases.data)
        counts = np.ones(len(joint)) if cases.counts is None else cases.counts
        return softmax(joint[counts > 0], axis=1), counts[counts > 0]

    # Storage

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write these results as JSON, for `mixest.load` in this or any later release.

        The file holds the data that were fitted. Any bootstrap that is due runs first,
        so that its standard errors are stored. An existing file is replaced only once
        the new one is complete.
        """
        model, estimate = self.model._stored(), self._estimate
        with suppress(ValueError):  # a bootstrap that fails must not lose the fit
            estimate = replace(estimate, errors=self._errors)
        storage.write(path, model, estimate)

    # Display

    def summary(
        self,
        alpha: float = 0.05,
        *,
        yname: str | None = None,
        xname: Sequence[str] | None = None,
        title: str | None = None,
    ) -> "MixtureSummary":
        """The fit as tables: print it, or use ``as_latex``, ``as_html`` or ``as_csv``.

        Parameters
        ----------
        alpha : float, default 0.05
            The intervals have confidence level 1 - `alpha`.
        yname, title : str, optional
            In place of the name of the data, and of the title.
        xname : list of str, optional
            A name for each of `params`; or for each row, the last weight's included.
        """
        return self._summary(alpha, self._default_intervals, yname, xname, title)

    def _summary(
        self, alpha: float, method: IntervalKind, yname: Any, xname: Any, title: Any
    ) -> "MixtureSummary":
        from mixest.base.summary import facts_table, renamed
        from mixest.base.tables import MixtureSummary

        default_title, description = self._describe()
        yname = self.model.endog_names if yname is None else str(yname)
        parameters = renamed(
            self._parameter_table(alpha, method), xname, self._parameters.derived_names
        )
        facts = facts_table(
            [("Dep. Variable", yname), *description, *self._interval_facts(method)],
            self._statistics(),
        )
        return MixtureSummary(
            default_title if title is None else str(title),
            [facts, *self._tables(parameters, alpha)],
            self._note_texts(alpha, method),
        )

    def _statistics(self) -> list[tuple[str, Any]]:
        """For the summary. A nonparametric fit has no count of parameters."""
        is_counted = not math.isnan(self.df_model)
        return [
            ("No. Observations", self.nobs),
            *[("Df Model", self.df_model)] * is_counted,
            ("Log-Likelihood", f"{self.llf:.3f}"),
            *[("AIC", f"{self.aic:.3f}"), ("BIC", f"{self.bic:.3f}")] * is_counted,
            ("Converged", self.converged),
            ("Covariance Type", self.cov_type),
        ]
