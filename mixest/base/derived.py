"""Standard errors and intervals for any function of a fit."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from mixest._checks import check_fraction
from mixest._typing import Floats
from mixest.base.estimate import Note
from mixest.base.interval_kind import IntervalKind
from mixest.base.intervals import ProfiledResults
from mixest.base.model import warn_of_doubts
from mixest.base.parameters import Range
from mixest.inference import student
from mixest.inference.bootstrap import summarize
from mixest.inference.delta import Delta, moves_along

# Half the span of a difference, in standard errors.
_STEP, _WIDE_STEP = 1e-4, 2.0
# No move takes a positive parameter further than this on the log scale.
_MOST_RATE = 20.0
# Where the ranges of variances and of probabilities end.
_EDGES = (0.0, 1.0)
# Differences show a function to be unmoved only to about this share of its error.
_UNMOVED = 1e-3

# Of the rows' values.
Function = Callable[[Floats], Floats]


class DerivableResults(ProfiledResults):
    """A fit whose parameters say all that there is to say of its law."""

    def derived(
        self, function: Callable[[Any], Any], alpha: float = 0.05
    ) -> pd.DataFrame:
        """An estimate, a standard error and an interval for any function of the fit.

        After a bootstrap, the function is applied to each draw. Otherwise the error is
        from the delta method. If the parameters need profile intervals, its interval is
        widened to hold the function's value at each end of each of them.

        Parameters
        ----------
        function : callable
            Takes results like these, and returns a number, or a list, dict or Series of
            numbers. It should use their parameters or laws, and not their errors.
        alpha : float, default 0.05
            The interval has level 1 - `alpha`.

        Returns
        -------
        DataFrame
            ``estimate``, ``std_err``, ``lower`` and ``upper``, for each number.

        Examples
        --------
        >>> import mixest
        >>> results = mixest.NormalMixture(mixest.datasets.sp500()["returns"]).fit()
        >>> results.derived(lambda r: {"value at risk": -r.dist.ppf(0.01)}).round(2)
                       estimate  std_err  lower  upper
        value at risk      2.14     0.05   2.04   2.24
        """
        if not callable(function):
            raise TypeError(
                "function must be callable, as lambda r: r.dist.ppf(0.01) is."
            )
        table = self._derived(function, check_fraction(alpha, "alpha"))
        warn_of_doubts(self._on_derived(alpha))
        return table

    def _shares(self, row_values: Floats) -> Floats:
        """The weights at these values."""
        return row_values[self._parameters.is_weight]

    def _at(self, row_values: Floats) -> Self:
        params, weights = self._parameters.reduce(row_values), self._shares(row_values)
        return type(self)(
            self.model, replace(self._estimate, params=params, weights=weights)
        )

    @property
    def _delta(self) -> Delta:
        is_known = self._parameters.named(self._estimate.fixed_or_bound)
        is_known |= self._parameters.is_weight & (self.k_components == 1)
        return Delta.of(self._row_errors.cov, is_known, self._row_values)

    def _derived(self, function: Callable[[Any], Any], alpha: float) -> pd.DataFrame:
        estimates = _as_series(function(self))

        def at(row_values: Floats) -> Floats:
            with np.errstate(all="ignore"):
                found = _as_series(function(self._at(row_values)))
            if not found.index.equals(estimates.index):
                raise ValueError("function must return the same quantities every time.")
            return found.to_numpy()

        if (draws := self._interval_draws) is not None:
            errors, lower, upper = summarize(np.array(list(map(at, draws))), alpha)
        if self.cov_type != "bootstrap":
            loadings = self._loadings(at, estimates.size)
            errors = np.linalg.norm(loadings, axis=1)
        if draws is None:
            lower, upper = self._delta_interval(
                at, estimates.to_numpy(), loadings, alpha
            )
        if len(region := self._region(alpha)):
            values = np.array([lower, upper, *map(at, region)])
            lower, upper = np.fmin.reduce(values), np.fmax.reduce(values)
        return pd.DataFrame(
            {"estimate": estimates, "std_err": errors, "lower": lower, "upper": upper}
        )

    def _uncertainty(
        self, function: Callable[[Any], Floats], alpha: float
    ) -> tuple[Floats, list[Note]]:
        """`derived` without its estimates; and its doubts."""
        table = self._derived(function, alpha)
        return table.to_numpy()[:, 1:], [*self._on_derived(alpha)]

    def _region(self, alpha: float) -> Floats:
        """Values of the rows that the intervals must hold, where Wald's will not do."""
        if self._default_intervals != IntervalKind.PROFILE:
            return np.empty(0)
        return self._checked_profiles().outline(alpha)

    def _loadings(self, at: Function, size: int) -> Floats:
        """Each quantity's slope along each independent error; NaN if not identified."""
        if self.cov_type == "none":
            return np.full((size, 1), np.nan)

        def slopes(directions: Floats, step: float) -> Floats:
            found = [self._slope(at, column, step) for column in directions.T]
            return np.reshape(found, (-1, size)).T

        delta = self._delta
        loadings, moves = slopes(delta.factor, _STEP), slopes(delta.flat, _STEP)
        # The quantile of a count moves in steps, and only a wide difference sees them.
        if (is_level := ~loadings.any(axis=1)).any():
            loadings[is_level] = slopes(delta.factor, _WIDE_STEP)[is_level]
        loadings[moves_along(moves, loadings, _UNMOVED)] = np.nan
        return loadings

    def _slope(self, at: Function, direction: Floats, step: float) -> Floats:
        ahead, behind = (at(self._moved(each * direction)) for each in (step, -step))
        with np.errstate(invalid="ignore"):
            return (ahead - behind) / (2 * step)

    def _moved(self, change: Floats) -> Floats:
        """The rows' values, changed on a log scale where they must stay in range."""
        values, parameters = self._row_values, self._parameters
        with np.errstate(all="ignore"):
            rates = np.nan_to_num(change / values).clip(-_MOST_RATE, _MOST_RATE)
            moved = np.where(
                parameters.is_bounded, values * np.exp(rates), values + change
            )
            is_probability = (
                parameters.within(Range.UNIT_INTERVAL) & ~parameters.is_weight
            )
            rest = (1 - values) * np.exp(
                np.nan_to_num(change / (values - 1)).clip(-_MOST_RATE, _MOST_RATE)
            )
            moved = np.where(is_probability, moved / (moved + rest), moved)
        moved[parameters.is_weight] /= moved[parameters.is_weight].sum() or 1
        return moved

    def _delta_interval(
        self, at: Function, estimates: Floats, loadings: Floats, alpha: float
    ) -> Floats:
        """The usual one, unless that leaves a range in which the function stays.

        Such an end is the function's value where the parameters have moved as far.
        """
        errors = np.linalg.norm(loadings, axis=1)
        df = self._delta.df_of_loadings(loadings)
        points = np.outer([1, -1], student.point(alpha / 2, df))
        ends = estimates + points * errors
        ranges = np.digitize(estimates, _EDGES)
        for side, i in np.argwhere(
            (np.digitize(ends, _EDGES) != ranges) & (errors > 0)
        ):
            direction = self._delta.factor @ loadings[i] / errors[i]
            curved = at(self._moved(points[side, i] * direction))[i]
            is_beyond = points[side, i] * (curved - estimates[i]) > 0
            if is_beyond and np.digitize(curved, _EDGES) == ranges[i]:
                ends[side, i] = curved
        return ends

    def _on_derived(self, alpha: float) -> Iterator[Note]:
        if self._default_intervals == IntervalKind.PROFILE and (
            absent := self._checked_profiles().may_be_absent(alpha)
        ):
            yield Note(
                f"The data fit nearly as well without component {absent[-1]}. A "
                "quantity that describes one component, or compares two, may then lie "
                "far outside its interval."
            )


def _as_series(found: Any) -> pd.Series:
    try:
        if isinstance(found, Mapping | pd.Series):
            return pd.Series(found, dtype=float)
        if found is not None and not isinstance(found, str):
            return pd.Series(np.atleast_1d(np.asarray(found, dtype=float)))
    except (TypeError, ValueError):
        pass
    raise TypeError(
        "function must return a number, or a list, dict or Series of numbers, not "
        f"{type(found).__name__}."
    )
