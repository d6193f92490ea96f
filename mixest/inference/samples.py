"""Blocks of resampled or simulated data."""

from dataclasses import dataclass

import numpy as np

from mixest._kernels.tally import central_moments
from mixest._typing import Flags, Floats
from mixest.distributions.base import Distribution

_MAX_SIMULATED = 10**8
# The mass beyond the lattice cells that are simulated, on each side.
_NEGLIGIBLE = 1e-15


@dataclass(frozen=True)
class Samples:
    """One sample a row: sorted points and their counts, which may be zero."""

    points: Floats
    counts: Floats
    nobs: int

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, rows: Flags) -> "Samples":
        if rows.all():
            return self
        return Samples(self.points[rows], self.counts[rows], self.nobs)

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

    def __call__(self, rng: np.random.Generator, size: int) -> Samples:
        counts = rng.multinomial(self.nobs, self.counts / self.counts.sum(), size)
        points = np.tile(self.points, (size, 1))
        return Samples(points, counts.astype(float), self.nobs)


@dataclass(frozen=True)
class Simulator:
    """Draws from a law, rounded to the lattice origin + step * integer."""

    law: Distribution
    nobs: int
    origin: float
    step: float

    @property
    def width(self) -> int:
        """How many numbers one sample takes."""
        return self.nobs

    def __call__(self, rng: np.random.Generator, size: int) -> Samples:
        points = self.law._sorted_samples(size, self.nobs, rng)
        if self.step:
            points = self.origin + self.step * np.rint(
                (points - self.origin) / self.step
            )
        return Samples(points, np.broadcast_to(1.0, points.shape), self.nobs)


def simulator(
    law: Distribution, nobs: int, origin: float, step: float
) -> Resampler | Simulator:
    """Samples from `law`, rounded as the data were: as cell counts, if that is less."""
    if step:
        first, last = (round((end - origin) / step) for end in law._extent(_NEGLIGIBLE))
        if last - first < min(nobs, _MAX_SIMULATED):
            points = origin + step * np.arange(first, last + 1)
            below = law.cdf(np.append(points - step / 2, points[-1] + step / 2))
            return Resampler(points, np.maximum(np.diff(below), 0), nobs)
    if nobs > _MAX_SIMULATED:
        raise ValueError(
            f"Cannot simulate {nobs:,} observations a sample; if the data are counts "
            "in classes, give the model the class width as resolution."
        )
    return Simulator(law, nobs, origin, step)
