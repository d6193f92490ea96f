"""Smaller stand-ins for a sample with no regressors: its ties merged, and then bins."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mixest._typing import Floats
from mixest.parametric.data import Bounds, Regressors, Rows
from mixest.parametric.design import Design
from mixest.parametric.families.links import IDENTITY
from mixest.parametric.specification import ParametricSpecification
from mixest.parametric.ties import Ties
from mixest.univariate.binning import adaptive_edges, in_bins
from mixest.univariate.sample import Tally

_COARSE, _FINE = 200, 4000


def can_merge(rows: Rows) -> bool:
    """Whether rows with one outcome are alike in every way."""
    arrays = [rows.trials, *(rows.limits or ()), *(rows.window or ())]
    is_alike = all(each is None or (each == each[0]).all() for each in arrays)
    return is_alike and rows.survey_weights is None


def merged(rows: Rows) -> Rows:
    """The exact values in order, and then the intervals, each once with its count."""
    y, counts = rows.endog, rows.freq_weights
    if rows.intervals is None:
        return _with_outcomes(rows, *_tally(y, counts))
    counts = np.ones(y.size) if counts is None else counts
    rough, (low, high) = rows.is_interval, rows.intervals
    points, times = _tally(y[~rough], counts[~rough])
    codes = (
        pd.factorize(low[rough], sort=True)[0] * y.size
        + pd.factorize(high[rough], sort=True)[0]
    )
    codes = pd.factorize(codes, sort=True)[0]
    firsts = np.empty(codes.max(initial=-1) + 1, np.intp)
    firsts[codes] = np.flatnonzero(rough)
    times = np.append(times, np.bincount(codes, counts[rough]))
    return _with_outcomes(
        rows, np.append(points, y[firsts]), times, rows.intervals[firsts]
    )


def _tally(y: Floats, counts: Floats | None) -> tuple[Floats, Any]:
    if not y.size:
        return y, y
    if counts is None or (counts == 1).all():
        tally = Tally.of_sorted(np.sort(y))
    else:
        tally = Tally.of_sorted(y[order := y.argsort()], counts[order])
    return tally.points, None if counts is None and not tally.has_ties else np.array(
        tally.counts
    )


def _with_outcomes(
    rows: Rows, y: Floats, counts: Any, last: Bounds | None = None
) -> Rows:
    """The `last` of them are those intervals."""
    exact = np.full(y.size - (last.low.size if last else 0), np.nan) if last else y[:0]
    return replace(
        repeated(rows, y.size),
        endog=y,
        freq_weights=counts,
        intervals=last and Bounds(*(np.append(exact, ends) for ends in last)),
    )


def repeated(rows: Rows, size: int) -> Rows:
    """That many with the limits and trials of the first, and no outcome yet."""

    def spread(bounds: Bounds | None) -> Bounds | None:
        return bounds and Bounds(*(np.broadcast_to(ends[0], size) for ends in bounds))

    return Rows(
        np.broadcast_to(np.nan, size),
        Regressors(np.ones((1, size)), rows.exog.names),
        pd.RangeIndex(size),
        trials=None if rows.trials is None else np.full(size, rows.trials[0]),
        name=rows.name,
        limits=spread(rows.limits),
        window=spread(rows.window),
        step=rows.step,
        is_binned=rows.is_binned,
    )


class Bins:
    """In place of `Subsamples`: nodes that keep the local moments of merged `rows`."""

    def __init__(
        self, spec: ParametricSpecification, rows: Rows, design: Design
    ) -> None:
        self._spec, self._rows, self._design = spec, rows, design

    @cached_property
    def ties(self) -> Ties:
        """A count here is a tie of rounding, or of a discrete law, as often as not."""
        design, middle = self._design, self._design.n_units // 2
        some = np.arange(max(middle - _FINE, 0), min(middle + _FINE, design.n_units))
        ties = Ties.of(design.take(some, design.weights[some]), design.weights[some])
        return replace(ties, repeats=1.0) if ties.rounded else ties

    def __iter__(self) -> Iterator[Design]:
        if (coarse := self._binned(_COARSE)) is not self._design:
            yield coarse

    def largest(self, in_order: bool) -> None:
        """The fine bins are already as good as the data."""

    def whole(self) -> Design:
        return self._binned(_FINE)

    def _binned(self, size: int) -> Design:
        rows, families = self._rows, self._spec.families
        if len(rows) < 2 * size or all(family.is_discrete for family in families):
            return self._design
        is_plain = ~rows.is_interval & (rows.endog != 0)
        y, counts = rows.endog[is_plain], self._design.weights[is_plain]
        if y.size < 2 * size:
            return self._design
        fitted = [family for family in families if family.has_predictor]
        link = fitted[0].link
        if not fitted[0].supports(y[[0, -1]], None).all():
            link = IDENTITY
        tally = Tally(link.of_mean(y), counts, counts.sum(), 0.0)
        centred = replace(tally, points=tally.points - tally.points[y.size // 2])
        nodes = in_bins(tally, adaptive_edges(centred, size))
        others = ~is_plain
        rough = rows.intervals and rows.intervals[rows.is_interval]
        points = np.append(
            link.inverse(nodes.points).clip(y[0], y[-1]), rows.endog[others]
        )
        times = np.append(nodes.counts, self._design.weights[others])
        return self._spec.design_of(_with_outcomes(rows, points, times, rough))
