"""Checks that a unit's measurements are alike and independent within its class.

All are on the normal scores. Under the model every period has the same mean, and every
lag the same correlation.
"""

import numpy as np
import pandas as pd

from mixest._typing import Floats, Indices
from mixest.panel.data import Panel

_MAX_LAG = 20
_LEAST_UNITS = 20


def _standard_scores(panel: Panel) -> Floats:
    scores = panel.normal_scores
    return (scores - scores.mean()) / scores.std()


def correlations_by_lag(panel: Panel, periods: Indices) -> pd.Series:
    scores = _standard_scores(panel)
    owners = np.arange(len(panel.units)).repeat(panel.units.lengths)
    totals, counts = np.zeros((2, _MAX_LAG + 1))
    for apart in range(1, min(int(panel.units.lengths.max()), _MAX_LAG + 1)):
        lags = periods[apart:] - periods[:-apart]
        pairs = (owners[apart:] == owners[:-apart]) & (lags <= _MAX_LAG)
        first, second = scores[:-apart][pairs], scores[apart:][pairs]
        # From differences, in which the noise of each unit's own level cancels.
        totals += np.bincount(lags[pairs], (first - second) ** 2, _MAX_LAG + 1)
        counts += np.bincount(lags[pairs], minlength=_MAX_LAG + 1)
    seen = np.flatnonzero(counts)
    return pd.Series(1 - totals[seen] / (2 * counts[seen]), seen)


def serial_excess(panel: Panel) -> tuple[float, float]:
    """How much more alike neighbours in time are than all pairs, and its z."""
    scores, units = _standard_scores(panel), panel.units
    if len(units) < _LEAST_UNITS:
        return 0, 0
    squares = np.diff(scores, prepend=0) ** 2
    squares[units.offsets[:-1]] = 0
    deviations = scores - units.per_cell(units.means(scores))
    excess = units.sums(deviations**2 - squares / 2) / (units.lengths - 1)
    error = excess.std() / np.sqrt(excess.size)
    return excess.mean(), excess.mean() / error if error else 0


def drift(panel: Panel, periods: Indices) -> float:
    """The largest z statistic of a period's mean departure from each unit's own."""
    scores, units = _standard_scores(panel), panel.units
    deviations = scores - units.per_cell(units.means(scores))
    squares = np.bincount(periods, deviations**2)
    z = np.bincount(periods, deviations)[squares > 0] / np.sqrt(squares[squares > 0])
    return float(np.abs(z).max(initial=0))
