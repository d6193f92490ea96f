"""The law of each row's outcome, under a fitted mixture."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtri, softmax

from mixest._typing import Floats
from mixest.parametric.data import Bounds
from mixest.parametric.families.base import Law
from mixest.parametric.means import Means
from mixest.parametric.observation import below

_BISECTIONS, _MOST_RESIDUALS = 60, 5000


@dataclass(frozen=True, eq=False)
class Outcomes:
    means: Means

    @cached_property
    def laws(self) -> list[Any]:
        """Of each component, with an entry for each row."""
        means = self.means
        with np.errstate(over="ignore"):
            return [
                family.law(means.predictor(c), means.own(c), means.rows.n_trials)
                for c, family in enumerate(means.layout.families)
            ]

    @property
    def is_discrete(self) -> bool:
        return all(family.is_discrete for family in self.means.layout.families)

    def mixed(self, method: str, y: Any) -> Floats:
        """The mixture's cdf or sf."""
        pairs = zip(self.means.prior, self.laws, strict=True)
        return np.sum(
            [weight * np.nan_to_num(law(method, y)) for weight, law in pairs], axis=0
        )

    def quantile(self, level: float) -> Floats:
        """By bisection, since it lies among those of the components."""
        ends = np.array([law("ppf", level) for law in self.laws])
        low, high = ends.min(axis=0), ends.max(axis=0)
        high = np.where(self.mixed("cdf", low) >= level, low, high)
        for _ in range(_BISECTIONS):
            middle = 0.5 * (low + high)
            middle = np.floor(middle) if self.is_discrete else middle
            if np.all((middle <= low) | (middle >= high) | np.isnan(middle)):
                break
            is_below = self.mixed("cdf", middle) < level
            low = np.where(is_below, middle, low)
            high = np.where(is_below, high, middle)
        return high

    def share_between(self, low: Any, high: Any) -> Floats:
        """The probability of (low, high], given that the row was observed at all.

        It is a ratio in logs, since a fit may leave next to nothing in the window.
        """
        return np.exp(self._log_mass(low, high) - self.log_seen)

    @cached_property
    def log_seen(self) -> Any:
        """Of the probability that each row is inside the limits of truncation."""
        window = self.means.rows.window
        return self._log_mass(*window) if window else 0.0

    def _log_mass(self, low: Any, high: Any) -> Floats:
        pairs = zip(self.means.prior, self.laws, strict=True)
        with np.errstate(divide="ignore"):
            logs = [np.log(weight) + law.log_mass(low, high) for weight, law in pairs]
        return np.logaddexp.reduce(logs)

    def observed_cdf(self, y: Any) -> Floats:
        """Given that the row was observed at all."""
        window = self.means.rows.window
        if not window:
            return self.mixed("cdf", y)
        return self.share_between(window.low, np.clip(y, *window))

    def _observed_sf(self, y: Any) -> Floats:
        window = self.means.rows.window
        if not window:
            return self.mixed("sf", y)
        return self.share_between(np.clip(y, *window), window.high)

    @cached_property
    def _tail_ends(self) -> Floats:
        """The probability below and above, at each end of each outcome's own mass."""
        rows = self.means.rows
        ends = np.array([below(rows.endog), rows.endog])
        if rows.intervals:
            ends = np.where(rows.is_interval, tuple(rows.intervals), ends)
        return np.array([[self.observed_cdf(y), self._observed_sf(y)] for y in ends])

    def tails(self, places: Floats, rows: Any = slice(None)) -> Floats:
        """The probability below and above these outcomes, from places in their mass."""
        first, last = self._tail_ends[:, :, rows]
        return (1 - places) * first + places * last

    def quantile_residuals(self, rng: np.random.Generator) -> Floats:
        """Dunn and Smyth's (1996): in a count or an interval, from a random place."""
        return _normal_scores(self.tails(rng.random(len(self.means.rows))))

    def spread_residuals(self) -> tuple[Floats, Floats]:
        """Several evenly placed residuals for each merged row, and their counts."""
        counts = self.means.rows.distinct_counts
        size = int(np.clip(_MOST_RESIDUALS // counts.size, 1, counts.max()))
        places = (np.arange(size).repeat(counts.size) + 0.5) / size
        tails = self.tails(places, np.tile(np.arange(counts.size), size))
        return _normal_scores(tails), np.tile(counts / size, size)

    def draw(self, rng: np.random.Generator) -> Floats:
        """A component for each unit, and then an outcome for each of its rows."""
        means, rows = self.means, self.means.rows
        places = rng.random(rows.units.max() + 1)[rows.units]
        labels = (self._chances[:-1].cumsum(axis=0) < places).sum(axis=0)
        y, trials = np.empty(len(rows)), np.broadcast_to(rows.n_trials, len(rows))
        for c, family in enumerate(means.layout.families):
            if not (own := labels == c).any():
                continue
            law = family.law(means.predictor(c)[own], means.own(c), trials[own])
            if rows.window:
                values = _draw_between(law, rows.window[own], rng)
            else:
                values = 1.0 * law("rvs", size=own.sum(), random_state=rng)
            # Underflow can put a draw on the edge of an open range.
            is_inside = family.supports(values, trials[own])
            y[own] = np.where(is_inside, values, np.nextafter(values, family.typical))
        return y

    @cached_property
    def _chances(self) -> Floats:
        """The prior, given that all of a unit's rows are inside the window."""
        rows = self.means.rows
        if not rows.window:
            return self.means.prior
        logs = [
            np.bincount(rows.units, law.log_mass(*rows.window)) for law in self.laws
        ]
        with np.errstate(divide="ignore"):
            return softmax(
                np.log(self.means.prior) + np.array(logs)[:, rows.units], axis=0
            )


def _normal_scores(tails: Floats) -> Floats:
    """From the nearer tail, which keeps the digits."""
    return np.where(tails[0] < tails[1], 1, -1) * ndtri(
        tails.min(axis=0).clip(np.finfo(float).tiny)
    )


def _draw_between(law: Law, window: Bounds, rng: np.random.Generator) -> Floats:
    low, high = window
    places, mass = 1 - rng.random(low.size), np.exp(law.log_mass(low, high))
    if not mass.all():
        raise ValueError(
            "The fit puts so much of the population outside the limits of truncation "
            "that it cannot be simulated."
        )
    lower, upper = law("cdf", low), law("sf", high)
    values = np.where(
        lower < 0.5,
        law("ppf", lower + places * mass),
        law("isf", upper + (1 - places) * mass),
    )
    return values.clip(np.nextafter(low, np.inf), high)
