"""Profile intervals for the parameters of a fit, and whether they are needed.

The chi-squared point is too low where a component is only weakly established. So it is
raised, as by a Bartlett factor, by what the least needed component adds to the fit.
"""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtri, stdtrit

from mixest._typing import Floats
from mixest.base import wald
from mixest.base.parameters import Parameters, Range
from mixest.inference import student
from mixest.inference.profile import MARGIN, Axis, Likelihood, Point, Profile, Stop

# The level at which the shape of the likelihood is judged, whatever is then asked for.
_ALPHA = 0.05
# How far the root of the deviance may be from 1.96, at an end of a Wald interval; and
# how far before it raises a suspicion of the other parameters.
_QUADRATIC, _SUSPECT = 0.2, 0.1
# With evidence e for every component, the factor is 1 + _RAISE m / (_OFFSET + e),
# where m is one less than the parameters of a component, and at least 1.
_RAISE, _OFFSET = 9.0, 12.0
# With less evidence than this, the shape near the peak says too little.
_ESTABLISHED = 27.0
# Log-likelihoods this close are those of one maximum.
_SAME = 1e-3
_LEAST_DF = 2.0
_GRID = 81

_RANGES = {
    Range.LINE: (-math.inf, math.inf),
    Range.HALF_LINE: (0.0, math.inf),
    Range.UNIT_INTERVAL: (0.0, 1.0),
}


class Profiles:
    """`errors` are the rows' standard errors, if those are not the likelihood's own.

    Each deviance is then divided by the ratio of the two variances, which restores its
    chi-squared limit (Rao and Scott, 1984). No point is below Student's for its `df`.
    """

    def __init__(
        self,
        likelihood: Likelihood,
        parameters: Parameters,
        errors: Floats | None,
        df: Floats,
    ) -> None:
        self.likelihood, self._parameters, self._df = likelihood, parameters, df
        own = likelihood.errors()
        with np.errstate(divide="ignore", invalid="ignore"):
            effects = np.ones(own.size) if errors is None else (errors / own) ** 2
        is_known = np.isfinite(effects) & (effects > 0)
        self._effect = float(np.median(effects[is_known])) if is_known.any() else 1.0
        self._effects = np.where(is_known, effects, self._effect)
        values = likelihood.row_values(likelihood.peak)
        errors = own * self._effects**0.5
        with np.errstate(invalid="ignore"):
            self._wald = wald.intervals(parameters, values, errors, _ALPHA, {})
        self._sizes: Mapping[Any, tuple[float, int]] = likelihood.sizes()
        owners = {row.component for row in parameters.rows}
        self._components = sorted(c for c in owners if c is not None)
        self._profiles: dict[int, Profile | None] = {}
        self._stops: dict[float, list[list[Stop]]] = {}

    # The shape of the likelihood

    @cached_property
    def _absent(self) -> dict[int, Point]:
        """The best fit without each component, where there is one."""
        with np.errstate(all="ignore"):
            found = {c: self.likelihood.without(c) for c in self._components}
        return {c: point for c, point in found.items() if point}

    @cached_property
    def _rivals(self) -> list[Point]:
        return [p for p in self.likelihood.rivals() if self._deviance(p) > 2 * _SAME]

    def _deviance(self, point: Point) -> float:
        return 2 * (self.likelihood.peak.loglike - point.loglike)

    @cached_property
    def _evidence(self) -> float:
        """The least deviance from leaving a component out, less its parameters."""
        owners = [row.component for row in self._parameters.rows]
        surpluses = [
            self._deviance(point) / self._effect - owners.count(c)
            for c, point in self._absent.items()
        ]
        return max(min(surpluses, default=math.inf), 0.0)

    @cached_property
    def factor(self) -> float:
        """By which the chi-squared point is raised.

        Each further coefficient is another way for a component to fit by chance.
        """
        sizes = (len(self._parameters.of_component(c)) for c in self._components)
        return 1 + _RAISE * (max([2, *sizes]) - 1) / (_OFFSET + self._evidence)

    def _point(self, alpha: float, df: float = math.inf) -> float:
        raised = ndtri(alpha / 2) ** 2 * self.factor
        return float(max(raised, student.point(alpha / 2, df) ** 2))

    def threshold(self, row: int, alpha: float) -> float:
        """No lower than that which is exact for a normal component, seen on its own."""
        point, parameter = self._point(alpha, self._df[row]), self._parameters.rows[row]
        if parameter.component in self._sizes and not (
            parameter.is_weight or parameter.is_mixing
        ):
            size, n_coefficients = self._sizes[parameter.component]
            df = max(size - n_coefficients, _LEAST_DF)
            point = max(point, size * math.log1p(stdtrit(df, alpha / 2) ** 2 / df))
        return float(point * self._effects[row])

    def _hills(self, threshold: float, needed: int | None = None) -> list[Point]:
        """Those within the threshold, that have the `needed` component."""
        hills = *self._rivals, *(p for c, p in self._absent.items() if c != needed)
        return [hill for hill in hills if self._deviance(hill) < threshold]

    def may_be_absent(self, alpha: float) -> list[int]:
        """The components that the data can do without."""
        limit = self._point(alpha) * self._effect
        return [c for c, point in self._absent.items() if self._deviance(point) < limit]

    def is_quadratic(self, rows: list[int], others: list[int]) -> bool:
        """Whether there is one hill, and these rows' profiles end as Wald's do.

        If they only just do, so must those of the `others`.
        """
        if self._evidence < _ESTABLISHED or self._hills(self.threshold(0, _ALPHA)):
            return False
        if not self._end_within(_QUADRATIC, rows):
            return False
        return self._end_within(_SUSPECT, rows) or self._end_within(_QUADRATIC, others)

    def _end_within(self, most: float, rows: list[int]) -> bool:
        return all(abs(miss) < most for row in rows for miss in self._misses(row))

    def _misses(self, row: int) -> Iterator[float]:
        if profile := self._profile(row):
            for place in self._wald_places(profile.axis, row):
                root = profile.at(place).root if math.isfinite(place) else math.inf
                yield root / self._effects[row] ** 0.5 + ndtri(_ALPHA / 2)

    # One parameter

    def _wald_places(self, axis: Axis, row: int) -> list[float]:
        with np.errstate(all="ignore"):
            return [axis.place_of(end) for end in self._wald[row]]

    def _profile(self, row: int) -> Profile | None:
        if row not in self._profiles:
            self._profiles[row] = None
            if axis := self.likelihood.axis(row):
                low, high = self._wald_places(axis, row)
                self._profiles[row] = Profile(
                    axis, self.likelihood.peak, abs(high - low) / 2
                )
        return self._profiles[row]

    def _ends(self, row: int, alpha: float) -> list[Stop]:
        if alpha not in self._stops:
            rows = range(len(self._parameters.rows))
            stops = [self._walk(each, self.threshold(each, alpha)) for each in rows]
            edge = [s.point for pair in stops for s in pair if math.isfinite(s.place)]
            self._stops[alpha] = [
                self._holding(edge, each, stops[each], alpha) for each in rows
            ]
        return self._stops[alpha][row]

    def _walk(self, row: int, threshold: float) -> list[Stop]:
        if not (profile := self._profile(row)):
            return []
        hills = self._hills(threshold, self._parameters.rows[row].component)
        return [
            self._endless(row, side, threshold, profile.axis)
            or profile.end(side, threshold**0.5, hills)
            for side in (-1, 1)
        ]

    def _holding(
        self, points: list[Point], row: int, ends: list[Stop], alpha: float
    ) -> list[Stop]:
        """Another parameter's walk may have found a ridge that this one's did not."""
        if not (profile := self._profile(row)) or self._is_spare(row, alpha):
            return ends
        target, ends = self.threshold(row, alpha) ** 0.5, ends.copy()
        places = np.array([profile.axis.place(point) for point in points])
        for i, side in enumerate((-1, 1) if points else ()):
            far = int(np.argmax(side * places))
            if side * places[far] > side * ends[i].place + _SAME * abs(
                ends[i].place - profile.center
            ):
                ends[i] = profile.extended(
                    ends[i], side, target, points[far], places[far]
                )
        return ends

    def _is_spare(self, row: int, alpha: float) -> bool:
        return self._parameters.rows[row].component in self.may_be_absent(alpha)

    def _endless(
        self, row: int, side: int, threshold: float, axis: Axis
    ) -> Stop | None:
        """A component that may have no weight may be anything, but for its order."""
        parameter = self._parameters.rows[row]
        if (c := parameter.component) is None or c not in self._absent:
            return None
        if self._deviance(self._absent[c]) >= threshold:
            return None
        if parameter.is_weight and side > 0:
            return None
        if axis.is_location and c + side in self._components:
            return None
        return Stop(side * math.inf, self._absent[c], 0.0)

    def interval(self, row: int, alpha: float) -> list[float]:
        """NaN if the parameter is fixed."""
        if not (profile := self._profile(row)):
            return [math.nan, math.nan]
        axis, limits = profile.axis, _RANGES[self._parameters.rows[row].range]
        if axis.value(profile.center + 1e-3) < axis.value(profile.center):
            limits = limits[1], limits[0]
        return sorted(
            axis.value(stop.place) if math.isfinite(stop.place) else limit
            for stop, limit in zip(self._ends(row, alpha), limits, strict=True)
        )

    def outline(self, alpha: float) -> Floats:
        """The rows' values at regular points of the likelihood's region, on its edge.

        Those beyond it, or at the end of an endless walk, would be far too wild.
        """
        points = self._hills(self._point(alpha) * self._effect)
        for row, effect in enumerate(self._effects):
            ends = self._ends(row, alpha)
            common = self._point(alpha, self._df[row]) * effect
            ends = (
                ends
                if self.threshold(row, alpha) <= common
                else self._walk(row, common)
            )
            points += [stop.point for stop in ends if math.isfinite(stop.place)]
        return np.array([self.likelihood.row_values(p) for p in points if p.is_regular])

    def wald_deviances(self, row: int, values: Floats) -> Floats:
        """Those of a likelihood that is quadratic on the scale of the Wald interval."""
        scale = wald.SCALES[self._parameters.rows[row].range]
        with np.errstate(all="ignore"):
            low, high = scale(self._wald[row])
            scores = (2 * scale(values) - low - high) / (high - low) * ndtri(_ALPHA / 2)
        return scores**2 * self._effects[row]

    def curve(self, row: int, alpha: float) -> tuple[Floats, Floats]:
        """Rising values, a little past the interval, and the deviance at each."""
        if not (profile := self._profile(row)):
            name = self._parameters.row_names[row]
            raise ValueError(
                f"{name} is fixed, or has collapsed, so it has no profile."
            )
        reaches = np.array(
            [stop.place - profile.center for stop in self._ends(row, alpha)]
        )
        longest = np.abs(reaches[np.isfinite(reaches)]).max(initial=0) or 1.0
        reaches = np.where(
            np.isinf(reaches), np.sign(reaches) * max(longest, 2), reaches
        )
        low, high = (profile.center + (1 + MARGIN) * reaches).clip(*profile.axis.bounds)
        places = np.union1d(np.linspace(low, high, _GRID), [profile.center])
        component = self._parameters.rows[row].component
        hills = self._hills(self.threshold(row, alpha), component)
        hills += [s.point for s in self._ends(row, alpha) if math.isfinite(s.place)]
        deviances = profile.deviances(places, hills)
        for side in () if self._parameters.is_weight[row] else (-1, 1):
            if stop := self._endless(row, side, math.inf, profile.axis):
                beyond = side * (places - profile.center) > 0
                deviances[beyond] = deviances[beyond].clip(
                    max=self._deviance(stop.point)
                )
        values = np.array(list(map(profile.axis.value, places)))
        return np.sort(values), deviances[values.argsort()]
