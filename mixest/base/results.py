"""The results of every model."""

import math
import os
from abc import abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr, softmax

from mixest._checks import as_column, check_fraction, listed
from mixest._typing import Floats, Seed
from mixest.base import irregular, resampling, storage, wald
from mixest.base.errors import bootstrap_errors, of_all_rows
from mixest.base.estimate import Covariance, Estimate, Note
from mixest.base.hypothesis import HypothesisTest
from mixest.base.linear_inference import LinearInference
from mixest.base.model import MixtureModel, warn_of_doubts
from mixest.base.restrictions import Restrictions
from mixest.base.sample import complete_rows
from mixest.distributions.base import Distribution
from mixest.inference.bootstrap import bootstrap_params, quantile
from mixest.inference.draws import DrawSettings

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from mixest.base.tables import MixtureSummary
    from mixest.plotting.fit import FitPicture, Panel

DEFAULT_BOOTSTRAP = DrawSettings(199, np.random.SeedSequence(0))
_COLUMNS = ("coef", "std err", "z", "p", "lower", "upper")


# Building an index of text takes a good part of the time of a small fit.
@lru_cache
def _shared_index(names: tuple[str, ...]) -> pd.Index:
    return pd.Index(list(names))


def _index(names: tuple[str, ...]) -> pd.Index:
    return _shared_index(names).copy()


class MixtureResults(LinearInference):
    """A fitted mixture. Most members that statsmodels also has behave as they do there.

    `df_model`, `predict` and `save` differ on purpose.

    Attributes
    ----------
    model
        The model that was fitted.
    """

    use_t = False

    # What to do in place of a Wald test that a component is absent.
    _order_advice = "Fit one component fewer, and use its test_components."
    # Whether two components with the same parameters have the same law.
    _params_fix_components = True

    def __init__(self, model: MixtureModel, estimate: Estimate[Any]) -> None:
        self.model = model
        self._estimate = estimate
        self._parameters = model._parameters

    def __repr__(self) -> str:
        return f"<Results of {repr(self.model)[1:-1]}, by {self.method}>"

    # What a family supplies

    @property
    @abstractmethod
    def components(self) -> tuple[Distribution, ...]:
        """The law of each component."""

    @property
    @abstractmethod
    def dist(self) -> Distribution:
        """The fitted law."""

    @abstractmethod
    def _describe(self) -> tuple[str, list[tuple[str, Any]]]:
        """The summary's title, and the rows that say how this was fitted."""

    @abstractmethod
    def _bootstrap_spec(self) -> resampling.BootstrapSpec:
        """How to simulate from this fit, and how to refit."""

    def _tested_fit(self) -> resampling.BootstrapSpec:
        """What `test_goodness_of_fit` holds against the data."""
        return self._bootstrap_spec()

    def _fitted_moments(self) -> tuple[float, ...]:
        """The mean and variance, then the skewness and kurtosis if they are wanted."""
        return tuple(np.add(self.dist.stats("mvsk"), [0, 0, 0, 3]).tolist())

    def _interval_loglike(self) -> float:
        """For information criteria: `llf`, were rounded values taken as intervals."""
        return math.nan

    def _small_samples(self) -> dict[str, float]:
        """The effective sample size of each parameter whose interval needs a t law."""
        return {}

    @cached_property
    def _smoothing_bias(self) -> Floats | None:
        """By row. No resample shows it, so percentile intervals stretch for it."""
        return None

    def _extra_panels(self) -> dict[str, "Panel"]:
        """More panels for `plot_diagnostics`."""
        return {}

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
    def means(self) -> Floats:
        """The mean of each component."""
        return np.array([component.mean() for component in self.components])

    @property
    def variances(self) -> Floats:
        """The variance of each component."""
        return np.array([component.var() for component in self.components])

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
        return [note.text for note in self._all_notes(errors=True)]

    def _all_notes(self, errors: bool) -> tuple[Note, ...]:
        """With `errors`, run any bootstrap that is due, so as to report on it."""
        known = self._errors if errors else self._estimate.errors
        on_errors = known.notes if known else ()
        return (*self._estimate.notes, *self.model._input_notes(), *on_errors)

    @property
    def nobs(self) -> int:
        """The number of observations, counting each row by its frequency weight."""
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
        sample = self.model._sample
        values = sample.in_data_units(sample.tally.points)
        return float(np.sum(sample.tally.counts * self.dist.logpdf(values)))

    @property
    def aic(self) -> float:
        """-2 llf + 2 df_model: lower is better. NaN for a nonparametric fit."""
        return -2 * self.llf + 2 * self.df_model

    @property
    def bic(self) -> float:
        """-2 llf + log(nobs) df_model: lower is better. NaN if `aic` is."""
        return -2 * self.llf + math.log(self.nobs) * self.df_model

    # Parameters and their errors

    @property
    def params(self) -> pd.Series:
        """The estimates. The last weight is implied, and left out."""
        return self._by_name(self._estimate.params)

    @cached_property
    def _errors(self) -> Covariance:
        known = self._estimate.errors
        return known or self._bootstrap_errors("nonparametric", DEFAULT_BOOTSTRAP)

    def _bootstrap_errors(self, kind: str, plan: DrawSettings) -> Covariance:
        spec, estimate = self._bootstrap_spec(), self._estimate
        draws = bootstrap_params(spec.source(kind), spec.refit, plan)
        return bootstrap_errors(draws, kind, self._parameters, estimate, self.nobs)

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
    def tvalues(self) -> pd.Series:
        """z statistics. NaN where zero is a boundary, as for weights and variances."""
        params, parameters = self._estimate.params, self._parameters
        bounded = parameters.reduce(parameters.is_bounded)
        return self._by_name(wald.z_values(params, self.bse.to_numpy(), bounded))

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided normal p-values of `tvalues`."""
        return 2 * ndtr(-self.tvalues.abs())

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Confidence intervals at level 1 - `alpha`, in columns 0 and 1.

        Those of weights are built on the logit scale, and those of variances on the
        log scale, so that they stay in range. Those of a small normal component may
        use Student's t, and the summary then says so. After a bootstrap they are all
        percentile intervals, which a ``"smoothed"`` fit stretches for its bias. NaN
        where `bse` is.
        """
        ends = self._parameter_table(alpha).to_numpy()[:, -2:]
        return pd.DataFrame(
            ends[self._parameters.is_free], _index(self._estimate.names)
        )

    def _hypothesis(self, r_matrix: Any) -> tuple[Restrictions, Floats, Floats]:
        names, derived = self._parameters.row_names, self._parameters.derived_names
        restrictions = Restrictions.parse(r_matrix, names, derived)
        return restrictions, self._row_values, self._row_errors.cov

    def _doubts_about(self, restrictions: Restrictions) -> list[Note]:
        parameters, values, advice = (
            self._parameters,
            self._row_values,
            self._order_advice,
        )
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
        return self._parameters.expand(self._estimate.params, self._estimate.weights)

    @property
    def _row_errors(self) -> Covariance:
        return of_all_rows(
            self._errors, self._parameters, self._estimate.fixed_or_bound
        )

    def _parameter_table(self, alpha: float) -> pd.DataFrame:
        """Estimates, errors and intervals, for every row."""
        alpha = check_fraction(alpha, "alpha")
        parameters, values, full = self._parameters, self._row_values, self._row_errors
        errors = np.sqrt(full.cov.diagonal())
        z = wald.z_values(values, errors, parameters.is_bounded)
        if full.draws is None:
            sizes = self._small_samples()
            lower, upper = wald.intervals(parameters, values, errors, alpha, sizes).T
        else:
            percentiles = quantile(full.draws, [alpha / 2, 1 - alpha / 2])
            lower, upper = np.where(np.isnan(errors), np.nan, percentiles)
            if (bias := self._smoothing_bias) is not None:
                lower, upper = wald.stretched(parameters, lower, upper, bias)
        columns = np.column_stack([values, errors, z, 2 * ndtr(-abs(z)), lower, upper])
        return pd.DataFrame(columns, _index(parameters.row_names), _index(_COLUMNS))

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
        """The same fit, with bootstrap errors and percentile intervals.

        Each draw's components are matched to this fit's, so that a switch of labels
        cannot inflate the errors. A sample that cannot be fitted is redrawn, and
        counted in `n_failed` and the notes.

        Parameters
        ----------
        reps : int, default 999
        kind : {"nonparametric", "parametric"}
            Resample the data, or simulate from the fitted law.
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

        Samples are drawn from the fitted law, rounded as the data were, and refitted
        by the same estimator.

        Parameters
        ----------
        statistic : {"ecf", "cvm", "ad", "ks", "watson"}, or a list of them
            The characteristic function statistic of Klar and Meintanis, or that of
            Cramér-von Mises, Anderson-Darling, Kolmogorov-Smirnov or Watson.
        decay : float or list of float, default 0.25
            For ``"ecf"``, a in the weight exp(-a t^2). A larger one looks more at the
            tails. ``inf`` gives the limit statistic of a fit by moments.
        scale : {"sd", "component", None}
            For ``"ecf"``, divide the data by their standard deviation, by that of the
            narrowest component (the paper's affine form), or by nothing.
        reps, rng, n_jobs, progress
            As for `bootstrap`.

        Returns
        -------
        HypothesisTest
            Lists of statistics or decays share one set of draws, and give Series.

        Examples
        --------
        >>> import mixest
        >>> results = mixest.NormalMixture(mixest.datasets.sp500()["returns"]).fit()
        >>> results.test_goodness_of_fit(reps=199, rng=0).pvalue < 0.05
        True
        """
        plan = DrawSettings.checked(reps, rng, n_jobs, progress)
        test, notes = resampling.test_fit(
            self._tested_fit(), statistic, decay, scale, plan
        )
        warn_of_doubts(notes)
        return test

    def test_components(
        self,
        *,
        reps: int = 999,
        rng: Seed = None,
        n_jobs: int | None = 1,
        progress: bool | None = None,
    ) -> HypothesisTest:
        """Test this number of components against one more, by likelihood ratio.

        The ratio has no chi-squared limit, so its null distribution comes from a
        parametric bootstrap. The arguments are those of `bootstrap`.

        Examples
        --------
        >>> import mixest
        >>> waiting = mixest.datasets.faithful()["waiting"]
        >>> results = mixest.NormalMixture(waiting, k_components=1).fit()
        >>> results.test_components(reps=99, rng=0).pvalue
        0.01
        """
        plan = DrawSettings.checked(reps, rng, n_jobs, progress)
        self.model._respecified(self.k_components + 1, self.model._sample)
        test, notes = resampling.test_order(
            self._bootstrap_spec(), self.k_components, plan
        )
        warn_of_doubts(notes)
        return test

    # Classification

    def posterior(self, endog: ArrayLike | None = None) -> pd.DataFrame:
        """The probability that each observation came from each component.

        Parameters
        ----------
        endog : array_like, optional
            New values; by default, the fitted ones. Missing values are refused or
            dropped, as the model was told.

        Returns
        -------
        DataFrame
            A row for each value, under its own index, and a column for each component.
        """
        if endog is None:
            values, index = self.model._sample.endog, self.model._sample.index
        else:
            given = as_column(listed(endog), "endog")
            column, _ = complete_rows(given, self.model._missing)
            values, index = column.values, column.index
        joint = self._log_densities(values)
        with np.errstate(divide="ignore"):
            joint += np.log(self.weights)
        if np.isneginf(joint).all(axis=1).any():
            raise ValueError(
                "endog has a value where every component's density is zero; "
                "remove it, or check its units."
            )
        columns = pd.RangeIndex(self.k_components, name="component")
        return pd.DataFrame(softmax(joint, axis=1), index, columns)

    def _log_densities(self, values: Floats) -> Floats:
        """What `posterior` weighs: a column for each component."""
        return np.column_stack([law.logpdf(values) for law in self.components])

    def predict(self, endog: ArrayLike | None = None) -> pd.Series:
        """The most probable component of each observation; see `posterior`."""
        posterior = self.posterior(endog)
        labels = posterior.to_numpy().argmax(axis=1)
        return pd.Series(labels, posterior.index, name="component")

    # Storage

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write these results as JSON, for `mixest.load` in this or any later release.

        The file holds the data that were fitted. Any bootstrap that is due runs first,
        so that its errors are stored. An existing file is replaced only once the new
        one is complete.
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
            The intervals have level 1 - `alpha`.
        yname, title : str, optional
            In place of the name of the data, and of the title.
        xname : list of str, optional
            A name for each of `params`; or for each row, the last weight's included.
        """
        from mixest.base.summary import fit_summary, renamed

        default_title, description = self._describe()
        yname = self.model.endog_names if yname is None else str(yname)
        sample = self.model._sample
        if sample.resolution:
            step = sample.resolution
            text = (
                f"{step:g}" if sample.rounding.is_even else f"uneven, about {step:.2g}"
            )
            description.append(("Resolution", text))
        mean, variance, *shape = sample.tally.moments()
        observed = [sample.in_data_units(mean), variance * sample.scale**2, *shape]
        fitted = self._fitted_moments()
        return fit_summary(
            default_title if title is None else str(title),
            left=[("Dep. Variable", yname), *description],
            right=self._statistics(),
            parameters=renamed(
                self._parameter_table(alpha), xname, self._parameters.derived_names
            ),
            alpha=alpha,
            moments={"Sample": observed[: len(fitted)], "Fitted": fitted},
            notes=self.notes,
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

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw the histogram, the fitted density and its weighted components.

        Far outliers are left off the axis, and counted on it.
        """
        return self._picture().density(ax)

    def plot_diagnostics(self) -> "Figure":
        """Draw the fit, a Q-Q plot, the error in the cdf, and the posterior."""
        return self._picture().diagnostics(self._extra_panels())

    def _picture(self) -> "FitPicture":
        from mixest.plotting.fit import FitPicture

        sample = self.model._sample
        return FitPicture(
            values=sample.in_data_units(sample.tally.points),
            counts=sample.tally.counts,
            resolution=sample.resolution * sample.rounding.is_even,
            borders=sample.in_data_units(sample.rounding.borders),
            label=self.model.endog_names,
            dist=self.dist,
            weights=self.weights,
            components=self.components,
        )
