"""Orthonormal polynomials on [-1, 1], and the map of the data onto that interval."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

import numpy as np

from mixest._kernels.panel import orthonormal_rows
from mixest._threads import in_threads
from mixest._typing import Floats
from mixest.panel.data import Panel, Units

Result = TypeVar("Result")
# For each run of units: its cells, itself, and a row for each feature.
Runs: TypeAlias = Iterator[tuple[slice, Units, Floats]]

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
        places = np.ascontiguousarray(places, dtype=float)
        return orthonormal_rows(places, degree, self.name == "legendre")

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

    def over_runs(
        self, panel: Panel, function: Callable[[Runs], Result]
    ) -> list[Result]:
        """Call `function` on the features of each large part of the panel."""
        if self.indicators:
            heights = np.diag(np.sqrt(panel.codes.size / np.maximum(panel.counts, 1)))
        else:
            places = self.places(panel)

        def features(cells: slice) -> Floats:
            if self.indicators:
                return heights.take(panel.codes[cells], axis=1)
            return self.weighted(places[cells], self.degree)

        return in_threads(
            lambda part: function((c, units, features(c)) for c, units in part),
            panel.units.parts,
        )
