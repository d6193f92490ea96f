"""The panel mixture model."""

import copy
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mixest._checks import check_choice, check_fraction, check_integer, plural
from mixest._threads import threads
from mixest._typing import Floats, Seed
from mixest.base.estimate import Note
from mixest.base.hypothesis import ChiSquaredTest, HypothesisTest
from mixest.base.labels import decode_index, decode_label, encode_index
from mixest.base.model import MixtureModel, check_limit, warn_of_doubts
from mixest.base.parameters import Parameters
from mixest.base.sample import Sample
from mixest.base.selection import ComponentSelection
from mixest.panel import notes
from mixest.panel.basis import BASES, Basis
from mixest.panel.data import Panel, Units
from mixest.panel.estimators import solve
from mixest.panel.fit import parameters
from mixest.panel.laws import is_discrete
from mixest.panel.moments import Moments
from mixest.panel.options import MAX_DEGREE, check_options, check_support
from mixest.panel.reading import Measurements, read_panel
from mixest.panel.report import estimate
from mixest.panel.results import PanelMixtureResults
from mixest.panel.selection import select_by_rank

_LEAST_MEASUREMENTS = 3
_DEFAULT_DEGREE = 6


class PanelMixture(MixtureModel):
    """A mixture of unknown laws, from three or more measurements of each unit.

    Each unit belongs to one component, from whose law its measurements are independent
    draws. Nothing is assumed about the shapes of those laws.

    Parameters
    ----------
    endog : array_like, DataFrame or Series
        A row for each unit and a column for each measurement, or a Series with an
        (entity, time) index. NaN is a missing measurement. Units with fewer than three
        are left out, with a warning.
    k_components : int, default 2
    basis : {"legendre", "chebyshev"}
    degree : int, optional
        The highest degree in the moment arrays: the paper's I. By default the larger of
        6 and ``k_components + 1``. An outcome with no more than ``degree + 1`` distinct
        values uses their indicators instead.
    support : (float, float), optional
        An interval that holds the data, to be mapped linearly onto [-1, 1] as in the
        paper. By default their ranks are, which suits any tails.

    Examples
    --------
    >>> import mixest
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> y = rng.normal(size=(2000, 4)) + 3 * (rng.random((2000, 1)) < 0.4)
    >>> results = mixest.PanelMixture(y, k_components=2).fit()
    >>> results.weights.round(1), results.variances.round(1)
    (array([0.6, 0.4]), array([1., 1.]))
    """

    _criteria = ("rank",)

    def __init__(
        self,
        endog: ArrayLike,
        k_components: int = 2,
        *,
        basis: str = "legendre",
        degree: int | None = None,
        support: tuple[float, float] | None = None,
    ) -> None:
        check_choice(basis, "basis", BASES)
        if degree is not None and check_integer(degree, "degree") > MAX_DEGREE:
            raise ValueError(f"degree must be at most {MAX_DEGREE}, not {degree}.")
        given = read_panel(endog)
        kept = given.with_at_least(_LEAST_MEASUREMENTS)
        if not len(kept.units):
            raise ValueError(
                f"None of the {plural(len(given.units), 'unit')} has three "
                "measurements, the fewest that identify a mixture. Give a row for "
                "each unit and a column for each measurement, or a Series with an "
                "(entity, time) index."
            )
        pooled = pd.Series(kept.values, name=kept.name, copy=False)
        super().__init__(pooled, freq_weights=None, missing="raise", resolution=0)
        sample = self._sample
        standard = (sample.endog - sample.center) / sample.scale
        self._panel = Panel.of(standard, Units.of_lengths(kept.lengths))
        self._labels, self._periods = kept.units, kept.periods
        self._n_left_out = len(given.units) - len(kept.units)
        self._formula: str | None = None
        self._given_basis = basis, degree, check_support(support, basis, sample)
        self._support = None if support is None else np.array(support, dtype=float)
        self._specify(check_integer(k_components, "k_components"))

    @classmethod
    def from_formula(
        cls,
        formula: str,
        data: Any,
        groups: Any,
        *,
        time: Any = None,
        subset: Any = None,
        **options: Any,
    ) -> Self:
        """A mixture for the residuals of a pooled least-squares regression.

        Parameters
        ----------
        formula : str
            As in statsmodels. Rows with a missing value are left out. A Series from
            outside `data` must have its index; an array is matched by position.
        data : DataFrame
            In long form: of pandas or polars, an Arrow table, or a dict of columns.
        groups : str or array_like
            The column that identifies the units, or a label for each row.
        time : str or array_like, optional
            The same for the periods, which lets duplicate rows be caught. By default a
            unit's rows are taken to be in time order.
        subset : array_like, optional
            The rows to use, as in ``data.loc[subset]``: booleans, or index labels.
        **options
            For `PanelMixture`, such as ``k_components``.

        Examples
        --------
        >>> import mixest
        >>> mixest.PanelMixture.from_formula(
        ...     "lwage ~ ed + exp + C(year)", mixest.datasets.psid(), groups="id"
        ... )
        <PanelMixture of lwage (residual): 2 components, 595 units>
        """
        from patsy import EvalEnvironment

        from mixest.panel.formula import pooled_residuals

        caller = EvalEnvironment.capture(1)
        residuals = pooled_residuals(formula, data, groups, time, subset, caller)
        model = cls(residuals, **options)
        model._formula = formula
        return model

    def _specify(self, k: int, highest_rank: int | None = None) -> None:
        name, degree, support = self._given_basis
        distinct = self._panel.levels.size
        check_limit(k)
        degree = degree or min(
            max(_DEFAULT_DEGREE, (highest_rank or k) + 1), MAX_DEGREE
        )
        if distinct < min(k, self._panel.codes.size):
            raise ValueError(
                f"A mixture of {k} components needs an outcome with {k} distinct "
                f"values, but endog has {distinct}. {notes.few_values(distinct)} Fit "
                f"at most {distinct}, or use an outcome with more values."
            )
        if self.nobs < 3 * k:
            raise ValueError(
                f"A mixture of {plural(k, 'component')} needs at least {3 * k} units, "
                f"but endog has {self.nobs:,}; use more data or fewer components."
            )
        if degree < k - 1:
            raise ValueError(
                f"A degree of {degree} can separate at most {degree + 1} components; "
                f"give at least {k - 1}."
            )
        self._k = k
        self._basis = Basis(
            name, min(degree, distinct - 1), support, distinct <= degree + 1
        )
        vars(self).pop("_moments", None)

    def _respecified(
        self, k: int, sample: Sample, highest_rank: int | None = None
    ) -> Self:
        model = copy.copy(self)
        model._specify(k, highest_rank)
        return model

    @property
    def k_components(self) -> int:
        """The number of components."""
        return self._k

    @property
    def _parameters(self) -> Parameters:
        return parameters(self._k)

    @property
    def degree(self) -> int:
        """The degree in use. The rank test can show up to one component more."""
        return self._basis.degree

    @property
    def nobs(self) -> int:
        """The number of units, without those that were left out."""
        return len(self._panel.units)

    @property
    def endog(self) -> Floats:
        """The fitted data: a row for each unit and a column for each period, or NaN."""
        table = np.full((self.nobs, self._periods.max() + 1), np.nan)
        rows = np.arange(self.nobs).repeat(self._panel.units.lengths)
        table[rows, self._periods] = self._sample.endog
        return table

    def __repr__(self) -> str:
        return super().__repr__().replace(" observations>", " units>")

    @cached_property
    def _moments(self) -> Moments:
        return Moments.of(self._panel, self._basis)

    @property
    def _is_discrete(self) -> bool:
        return self._basis.indicators or is_discrete(self._panel)

    @cached_property
    def _recorded_levels(self) -> Floats:
        levels = np.empty(self._panel.levels.size)
        levels[self._panel.codes] = self._sample.endog
        return levels

    def _recorded(self, points: Floats) -> Floats:
        """In the data's units, and exactly as recorded if they are among the data."""
        levels = self._panel.levels
        places = levels[:-1].searchsorted(points)
        converted = self._sample.in_data_units(points)
        return np.where(
            levels[places] == points, self._recorded_levels[places], converted
        )

    def _arguments(self) -> dict[str, Any]:
        basis, degree, _ = self._given_basis
        return {
            "k_components": self._k,
            "basis": basis,
            "degree": degree,
            "support": self._support,
        }

    def _stored(self) -> dict[str, Any]:
        shared = super()._stored()
        return {
            **{name: shared[name] for name in ("class", "arguments", "name", "endog")},
            "periods": self._periods,
            "lengths": self._panel.units.lengths,
            "units": encode_index(self._labels),
            "n_left_out": self._n_left_out,
            "formula": self._formula,
            "degree_used": self.degree,
        }

    @classmethod
    def _restored(cls, stored: dict[str, Any]) -> Self:
        values = np.array(stored["endog"], dtype=float)
        periods, lengths = (
            np.array(stored[name], np.intp) for name in ("periods", "lengths")
        )
        units = decode_index(stored["units"])
        if (
            not values.size == periods.size == lengths.sum()
            or len(units) != lengths.size
        ):
            raise ValueError("its units do not match its data")
        given: Any = Measurements(
            values, periods, lengths, units, decode_label(stored["name"])
        )
        model = cls(given, **stored["arguments"])
        model._n_left_out, model._formula = stored["n_left_out"], stored["formula"]
        if stored["degree_used"] != model.degree:  # select_components had raised it
            model._specify(model._k, highest_rank=stored["degree_used"] - 1)
        return model

    def _input_notes(self) -> list[Note]:
        found = [*notes.on_shape(self.nobs, int(self._panel.units.lengths.max()))]
        if self._n_left_out:
            units = plural(self._n_left_out, "unit")
            found.append(Note(f"Left out {units} with fewer than three measurements."))
        if self._formula:
            text = f"The data are residuals from {self._formula}, taken as exact."
            found.append(Note(text, "remark"))
        return found

    def fit(
        self,
        method: str = "spectral",
        *,
        n_terms: int | ArrayLike | None = None,
        weights_method: str = "squared",
        bandwidth: float | str | None = None,
        start_params: ArrayLike | None = None,
        cov_type: str | None = None,
        maxiter: int = 5000,
        tol: float = 1e-8,
        n_jobs: int | None = 1,
        disp: bool = False,
    ) -> PanelMixtureResults:
        """Estimate the mixture. The same data always give the same results.

        Parameters
        ----------
        method : {"spectral", "smoothed"}
            The joint diagonalisation of Bonhomme, Jochmans and Robin, or maximum
            smoothed likelihood started from it.
        n_terms : int or list of int, optional
            For ``"spectral"``: the highest degree in each density's series, the paper's
            J. By default each component's is chosen from the data, up to 10.
        weights_method : {"squared", "lstsq"}
            For ``"spectral"``: weights that are always probabilities, or the paper's
            least squares, which can be negative and need not sum to 1.
        bandwidth : float or "undersmooth", optional
            For ``"smoothed"``, on the normal scores. By default Silverman's rule;
            ``"undersmooth"`` halves that.
        start_params : array_like, optional
            For ``"smoothed"``: start from normal laws with these ``params``.
        cov_type : {"robust", "bootstrap", "none"}, optional
            ``"spectral"`` defaults to influence functions (``"robust"``), unless the
            rank test rejects this number of components at 5%. Then, and always for
            ``"smoothed"``, it is a bootstrap of units: 199 draws with a fixed seed,
            made on first use. statsmodels' ``"HC0"`` means ``"robust"``.
        maxiter : int, default 5000
            The most sweeps of rotations, or steps of EM.
        tol : float, default 1e-8
            Stop when every angle in a sweep is smaller, or when a step of EM moves less
            of the mass.
        n_jobs : int, default 1
            Threads for a large sample or many starts; -1 for all cores. The results
            are the same for any number.
        disp : bool, default False
            Accepted for statsmodels' sake. A fit prints nothing either way.

        Returns
        -------
        PanelMixtureResults

        Raises
        ------
        ValueError
            For ``"spectral"``, if the pair moments have too few positive eigenvalues.

        Warns
        -----
        ConvergenceWarning, EstimationWarning
            From statsmodels, for each doubt in the results' ``notes``.
        """
        options = check_options(
            self._sample,
            self._k,
            method,
            n_terms=n_terms,
            weights_method=weights_method,
            bandwidth=bandwidth,
            start_params=start_params,
            cov_type=cov_type,
            maxiter=maxiter,
            tol=tol,
        )
        panel = self._panel
        with threads(n_jobs):
            moments = self._moments
            fit, optima = solve(panel, self._basis, moments, self._k, options)
            remarks = notes.on_dependence(panel, self._periods)
            found = estimate(self._sample, moments, options, fit, optima, remarks)
        results = PanelMixtureResults(self, found)
        warn_of_doubts(results._all_notes(errors=False))
        return results

    def test_rank(self, rank: int) -> HypothesisTest:
        """Test that there are `rank` components, against more. This needs no fit.

        It is the score test of Kleibergen and Paap on the matrix of pair moments, whose
        rank is the number of components. `rank` may be from 1 to `degree`.

        Examples
        --------
        >>> import mixest
        >>> import numpy as np
        >>> rng = np.random.default_rng(0)
        >>> y = rng.normal(size=(2000, 4)) + 3 * (rng.random((2000, 1)) < 0.4)
        >>> model = mixest.PanelMixture(y)
        >>> model.test_rank(1).pvalue < 0.05, model.test_rank(2).pvalue < 0.05
        (True, False)
        """
        if check_integer(rank, "rank") > self.degree:
            cause = (
                "the outcome has so few values"
                if self._basis.indicators
                else "of the degree"
            )
            raise ValueError(
                f"rank is {rank}, but can be at most {self.degree}, because {cause}: "
                f"the matrix of pair moments has {self.degree + 1} rows."
            )
        statistic, df = self._moments.test_rank(rank)
        if df == 0:
            raise ValueError(
                "The units are too few or too much alike to test the rank."
            )
        doubts = [
            *notes.on_dependence(self._panel, self._periods),
            *notes.on_test_size(self.nobs, df),
            *self._input_notes(),
        ]
        warn_of_doubts(doubts)
        null, texts = plural(rank, "component"), [note.text for note in doubts]
        return ChiSquaredTest(
            "Kleibergen-Paap Rank Test", null, "rk", statistic, df, texts
        )

    def select_components(
        self,
        max_components: int = 5,
        *,
        criterion: str | None = None,
        reps: int = 999,
        alpha: float = 0.05,
        rng: Seed = None,
        n_jobs: int | None = 1,
        progress: bool | None = None,
    ) -> ComponentSelection:
        """Test the ranks 1, 2, ... at level `alpha`, and fit the first not rejected.

        If every rank up to `max_components` or `degree` is rejected, the summary says
        "at least", and the choice is yours. The only `criterion` is ``"rank"``. It
        needs no draws, so `reps`, `rng`, `n_jobs` and `progress` are not used.

        Examples
        --------
        >>> import mixest
        >>> import numpy as np
        >>> rng = np.random.default_rng(0)
        >>> y = rng.normal(size=(2000, 4)) + 3 * (rng.random((2000, 1)) < 0.4)
        >>> mixest.PanelMixture(y).select_components().k_components
        2
        """
        check_choice(criterion or "rank", "criterion", self._criteria)
        most = check_integer(max_components, "max_components")
        selection, doubts = select_by_rank(self, most, check_fraction(alpha, "alpha"))
        warn_of_doubts(doubts)
        return selection
