"""How finely each value was recorded.

Recorded values lie on a grid, which need not be even: it may be the logs of whole
numbers, or the midpoints of brackets. Each stands for its cell, which reaches half-way
to the next points of the grid. Strays, such as imputed values, are off the grid and are
exact. Without a grid every value is exact, and ties are repeated rows or point masses.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from mixest._typing import Floats, Indices

# More repeats than this are spread as this many weighted points.
_MAX_SPREAD = 64


@dataclass(frozen=True)
class Rounding:
    """A grid through the rising `knots`, in standard units.

    `steps` are its spacings below the first knot, between each pair, and above the
    last. `step` is the width of a typical observation's cell.
    """

    knots: Floats
    steps: Floats
    step: float
    strays: Floats = field(default_factory=lambda: np.empty(0))

    @classmethod
    def even(cls, origin: float, step: float) -> "Rounding":
        """A lattice; or with a step of 0, no rounding."""
        return cls(np.array([origin]), np.full(2, step), step)

    @classmethod
    def restored(cls, stored: dict[str, Any], points: Floats) -> "Rounding":
        """The inverse of `stored`."""
        knots, strays = (
            points[np.array(stored[n], np.intp)] for n in ("knots", "strays")
        )
        steps = np.array([*stored["steps"], stored["step"]], dtype=float)
        is_shaped = knots.shape == (steps.size - 2,) and strays.ndim == 1
        rises = is_shaped and knots.size and (np.diff(knots) > 0).all()
        if not (rises and (steps > 0).all() and np.isfinite(steps).all()):
            raise ValueError("its rounding does not match its data")
        return cls(knots, steps[:-1], float(steps[-1]), strays)

    def stored(self, points: Floats) -> dict[str, Any]:
        """By places among the sample's points, which no change of units can blur."""
        return {
            "knots": points.searchsorted(self.knots),
            "steps": self.steps,
            "step": self.step,
            "strays": points.searchsorted(self.strays),
        }

    def __bool__(self) -> bool:
        return bool(self.step)

    @property
    def is_even(self) -> bool:
        return self.knots.size == 1

    @property
    def is_lattice(self) -> bool:
        """Whether its step says all that there is to say."""
        return self.is_even and not self.strays.size

    @cached_property
    def widths(self) -> Floats:
        """Of the cell of each knot."""
        return 0.5 * (self.steps[:-1] + self.steps[1:])

    @cached_property
    def least_steps(self) -> Floats:
        """From each knot to the nearer of its neighbours in the grid."""
        return np.minimum(self.steps[:-1], self.steps[1:])

    @cached_property
    def borders(self) -> Floats:
        """Half-way between the knots."""
        return 0.5 * (self.knots[:-1] + self.knots[1:])

    @cached_property
    def _knot_indices(self) -> Floats:
        """Counted from the middle, so that a wild value costs the rest no digits."""
        cells = np.rint(np.diff(self.knots) / self.steps[1:-1])
        middle = self.knots.size // 2
        below = cells[:middle][::-1].cumsum()[::-1]
        return np.concatenate([-below, [0], cells[middle:].cumsum()])

    def width_at(self, points: Floats) -> Floats:
        """How wide the cells are about each point."""
        return self.widths[self.borders.searchsorted(points)]

    def index(self, points: Floats) -> Floats:
        """The place of each point in the grid, whose own points have whole numbers."""
        piece = self.knots.searchsorted(points, "right")
        knot = np.maximum(piece - 1, 0)
        beyond = (points - self.knots[knot]) / self.steps[piece]
        return self._knot_indices[knot] + beyond

    def value(self, indices: Floats) -> Floats:
        """The inverse of `index`."""
        piece = self._knot_indices.searchsorted(indices, "right")
        knot = np.maximum(piece - 1, 0)
        beyond = indices - self._knot_indices[knot]
        return self.knots[knot] + beyond * self.steps[piece]

    def cells(self, points: Floats) -> tuple[Floats, Floats]:
        """The ends of the interval that each recorded value stands for."""
        half = 0.5 * ~np.isin(points, self.strays)
        below = self.steps[self.knots.searchsorted(points, "left")]
        above = self.steps[self.knots.searchsorted(points, "right")]
        return points - half * below, points + half * above

    def spread(
        self, points: Floats, counts: Floats, ends: tuple[float, float]
    ) -> tuple[Floats, Floats]:
        """Lay each value's repeats evenly over its cell, in order.

        The density may jump on entering the range between `ends`. So in a cell that one
        of them cuts, the part outside gets no more than its share of the next cell out.
        """
        low, high = self.cells(points)
        for end, outward in zip(ends, (-1, 1), strict=True):
            near = low if outward < 0 else high
            with np.errstate(divide="ignore", invalid="ignore"):  # a stray has no cell
                outside = outward * (near - end) / (high - low)
            # In a thin sliver, the noise in the counts would make a spike.
            is_cut = (outside > 0) & (outside < 0.95)
            if is_cut.any():
                beyond = counts[np.abs(outside - 1.5) < 0.5].sum()
                share = min(beyond / counts[is_cut].sum(), 1)
                moved = (counts * outside)[is_cut] * share
                pieces = np.sort([near[is_cut], np.full(moved.size, end)], axis=0)
                near[is_cut], counts = end, counts.copy()
                counts[is_cut] -= moved
                low, high = np.append(low, pieces[0]), np.append(high, pieces[1])
                counts = np.append(counts, moved)
        return scatter(low, high, counts)


def split(sizes: Indices) -> tuple[Indices, Floats]:
    """Cut cells into that many pieces: each one's cell, and its middle, in pieces."""
    cells = np.arange(sizes.size).repeat(sizes)
    return cells, np.arange(cells.size) - (sizes.cumsum() - sizes)[cells] + 0.5


def scatter(
    low: Floats, high: Floats, counts: Floats, slopes: Floats | None = None
) -> tuple[Floats, Floats]:
    """Sorted, weighted points that fill each interval with its count.

    They fill it evenly, or with a log density that rises by `slopes` across it.
    """
    sizes = np.ceil(np.minimum(counts, _MAX_SPREAD)).astype(np.intp)
    cells, places = split(sizes)
    spread = low[cells] + places * (high - low)[cells] / sizes[cells]
    weights = counts[cells] / sizes[cells]
    if slopes is not None:
        tilts = np.exp(slopes[cells] * places / sizes[cells])
        weights *= tilts * (sizes / np.bincount(cells, tilts))[cells]
    # Cells overlap if only some of the values were rounded to this step.
    order = spread.argsort(kind="stable")
    return spread[order], weights[order]
