"""Orthonormal polynomials on [-1, 1], and the map of the data onto that interval."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev, legendre

from mixest._typing import Floats
from mixest.panel.data import Panel, Units

BASES = ("legendre", "chebyshev")


@dataclass(frozen=True)
class Basis:
    """`degree` is the paper's I. `support` is in standard units, or None for ranks.

    With `indicators`, the features are those of the degree + 1 distinct values.
    """

    name: str
    degree: int
    support: tuple[float, float] | None
    indicators: bool = False

    def polynomials(self, places: Floats, degree: int) -> Floats:
        """The paper's chi: a row for each degree, at `places` in (0, 1)."""
        if self.name == "legendre":
            rows = legendre.legvander(2 * places - 1, degree).T
            rows *= np.sqrt(np.arange(degree + 1) + 0.5)[:, None]
        else:
            rows = chebyshev.chebvander(2 * places - 1, degree).T
            rows[0] = np.sqrt(0.5)
        return np.ascontiguousarray(rows, dtype=float)

    def weighted(self, places: Floats, degree: int) -> Floats:
        """The polynomials times their weight function, rho."""
        rows = self.polynomials(places, degree)
        if self.name == "chebyshev":
            rows /= np.pi * np.sqrt(places * (1 - places))
        return rows

    def places(self, panel: Panel, other: Panel | None = None) -> Floats:
        """Where in (0, 1) the cells lie, or where those of another panel would."""
        other = other or panel
        if self.support is None:
            return panel.ranks_of(other)
        low, high = self.support
        return ((other.values - low) / (high - low)).clip(1e-15, 1 - 1e-15)

    def features(self, panel: Panel) -> Iterator[tuple[slice, Units, Floats]]:
        """For each run of units: its cells, itself, and a row for each feature."""
        places = panel.ranks if self.indicators else self.places(panel)
        for cells, units in panel.units.chunks():
            if self.indicators:
                heights = np.sqrt(panel.codes.size / np.maximum(panel.counts, 1))
                yield cells, units, np.diag(heights).take(panel.codes[cells], axis=1)
            else:
                yield cells, units, self.weighted(places[cells], self.degree)
