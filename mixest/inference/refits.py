"""What a family supplies for the bootstrap and the tests: simulate, and refit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np

from mixest._typing import Flags, Floats
from mixest.distributions.normal_mixture import log_tails
from mixest.inference.samples import SampleBatch


class Refits(Protocol):
    """Fits to a block of samples. All but `succeeded` omit the samples that failed.

    `params` are in the data's units, and labelled as in the original fit. `normals`
    holds each law as a normal mixture, and `component_scales` the sd of its
    narrowest component, both in the samples' own units.
    """

    @property
    def succeeded(self) -> Flags: ...

    @property
    def params(self) -> Floats: ...

    @property
    def normals(self) -> Floats: ...

    @property
    def component_scales(self) -> Floats: ...

    def log_tails(self, points: Floats) -> tuple[Floats, Floats]:
        """The log cdf and log sf of each law, at its own row of points."""


@dataclass(frozen=True)
class NormalRefits:
    """`Refits` whose laws are exactly their `normals`."""

    succeeded: Flags
    params: Floats
    normals: Floats
    component_scales: Floats

    def log_tails(self, points: Floats) -> tuple[Floats, Floats]:
        return log_tails(self.normals, points)


def stacked(laws: Sequence[Floats]) -> Floats:
    """Normal mixtures as one array, padded with components that have no weight."""
    width = max((law.shape[1] for law in laws), default=1)
    normals = np.tile([[0.0], [0.0], [1.0]], (len(laws), 1, width))
    for padded, law in zip(normals, laws, strict=True):
        padded[:, : law.shape[1]] = law
    return normals


class Source(Protocol):
    """Draws blocks of samples."""

    @property
    def width(self) -> int: ...

    def __call__(self, rng: np.random.Generator, size: int) -> SampleBatch: ...


Refit: TypeAlias = Callable[[SampleBatch], Refits]


def refit_and_measure(
    source: Source,
    refit: Refit,
    measure: Callable[[SampleBatch, Refits], Floats],
    rng: np.random.Generator,
    size: int,
) -> Floats:
    """One block of draws: a row of measurements for each, NaN where the fit failed."""
    samples = source(rng, size)
    refits = refit(samples)
    measured = measure(samples[refits.succeeded], refits)
    values = np.full((size, measured.shape[1]), np.nan)
    values[refits.succeeded] = measured
    return values


def matched(mixtures: Floats, reference: Floats, allowed: Flags) -> Floats:
    """Reorder each mixture's components to lie closest to the reference's.

    Mixtures are rows of weights, locations and scales. Component j may take the
    place of the reference's i if ``allowed[i, j]``. Closeness is the Bhattacharyya
    distance between normal laws, plus the Hellinger distance between the weights.
    """
    weight, location, scale = reference[:, :, None]
    weights, locations, scales = mixtures.transpose(1, 0, 2)[:, :, None, :]
    pooled = scale**2 + scales**2
    cost = 0.25 * (location - locations) ** 2 / pooled
    cost += 0.5 * np.log(pooled / (2 * scale * scales))
    cost += (np.sqrt(weight) - np.sqrt(weights)) ** 2
    cost = np.where(allowed, cost, np.inf)

    orders = cost.argmin(axis=2)
    clashes = (np.diff(np.sort(orders), axis=1) == 0).any(axis=1)
    for i in np.flatnonzero(clashes):
        from scipy.optimize import linear_sum_assignment

        orders[i] = linear_sum_assignment(cost[i])[1]
    return np.take_along_axis(mixtures, orders[:, None, :], axis=2)
