"""Blocks of resampled or simulated data."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mixest._kernels.tally import central_moments
from mixest._typing import Flags, Floats
from mixest.distributions.base import Distribution

_MAX_SIMULATED = 10**8
# The mass beyond the lattice cells that are simulated, on each side.
_NEGLIGIBLE = 1e-15


@dataclass(frozen=True)
class SampleBatch:
    """One sample a row: sorted points and their counts, which may be zero."""

    points: Floats
    counts: Floats
    nobs: int

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, rows: Flags) -> "SampleBatch":
        if rows.all():
            return self
        return SampleBatch(self.points[rows], self.counts[rows], self.nobs)

    def moments(self) -> Floats:
        """Columns 2 to 6 hold those central moments, and column 1 the mean."""
        return central_moments(self.points, self.counts)


@dataclass(frozen=True)
class Resampler:
    """Draws from the data with replacement."""

    points: Floats
    counts: Floats
    nobs: int

    @property
    def width(self) -> int:
        """How many numbers one sample takes."""
        return self.points.size

    def __call__(self, rng: np.random.Generator, size: int) -> SampleBatch:
        counts = rng.multinomial(self.nobs, self.counts / self.counts.sum(), size)
        points = np.tile(self.points, (size, 1))
        return SampleBatch(points, counts.astype(float), self.nobs)


class Grid(Protocol):
    """What values are rounded to. Its points have whole numbers as their indices."""

    def index(self, points: Floats) -> Floats: ...

    def value(self, indices: Floats) -> Floats: ...


@dataclass(frozen=True)
class Simulator:
    """Draws from a law, rounded to the grid if there is one."""

    law: Distribution
    nobs: int
    grid: Grid | None = None

    @property
    def width(self) -> int:
        """How many numbers one sample takes."""
        return self.nobs

    def __call__(self, rng: np.random.Generator, size: int) -> SampleBatch:
        points = self.law._sorted_samples(size, self.nobs, rng)
        if self.grid:
            points = self.grid.value(np.rint(self.grid.index(points)))
        return SampleBatch(points, np.broadcast_to(1.0, points.shape), self.nobs)


@dataclass(frozen=True)
class Pooled:
    """Each sample joins one from each of the `parts`."""

    parts: tuple[Resampler | Simulator, ...]

    @property
    def width(self) -> int:
        """How many numbers one sample takes."""
        return sum(part.width for part in self.parts)

    def __call__(self, rng: np.random.Generator, size: int) -> SampleBatch:
        blocks = [part(rng, size) for part in self.parts]
        points = np.hstack([block.points for block in blocks])
        counts = np.hstack([block.counts for block in blocks])
        order = points.argsort(kind="stable")
        points, counts = (np.take_along_axis(a, order, 1) for a in (points, counts))
        return SampleBatch(points, counts, sum(block.nobs for block in blocks))


def simulator(
    law: Distribution, nobs: int, grid: Grid | None = None, shifts: Floats | None = None
) -> Resampler | Simulator:
    """Samples from `law`, rounded to the grid: as cell counts, if that is less.

    `shifts` has a row of edges between cells, and a row of how far each really lies
    from there.
    """
    if grid:
        first, last = np.rint(grid.index(np.array(law._extent(_NEGLIGIBLE))))
        if last - first < min(nobs, _MAX_SIMULATED):
            cells = np.arange(first, last + 1)
            edges = grid.value(np.append(cells - 0.5, last + 0.5))
            below = law.cdf(
                edges + (0 if shifts is None else np.interp(edges, *shifts))
            )
            return Resampler(grid.value(cells), np.maximum(np.diff(below), 0), nobs)
    if nobs > _MAX_SIMULATED:
        raise ValueError(
            f"Cannot simulate {nobs:,} observations a sample; if the data are counts "
            "in classes, give the model the class width as resolution."
        )
    return Simulator(law, nobs, grid)
