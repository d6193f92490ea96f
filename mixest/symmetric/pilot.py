"""A robust first fit, of t(4) laws with one scale. It sets every default in scale."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from mixest._kernels.student import student_em
from mixest._typing import Floats
from mixest.univariate.sample import Tally

_STEPS = 50
_MAX_SUBSETS = 56
_TAIL_LEVELS = np.array([0.01, 0.99])
_TAIL_WEIGHT = 0.05
# Few resamples overturn a larger lead in log-likelihood.
_CONTENDS = 15


@dataclass(frozen=True)
class Pilot:
    weights: Floats
    locations: Floats
    scale: float

    def posterior(self, points: Floats) -> Floats:
        """A row for each component."""
        z = (points - self.locations[:, None]) / self.scale
        precision = 1 / (4 + z * z)
        joint = self.weights[:, None] * (precision / precision.max(axis=0)) ** 2.5
        return joint / joint.sum(axis=0)


def pilots(view: Tally, k: int, step: float) -> list[Pilot]:
    """The best fit with each number of components from 1 to k."""
    found: list[Pilot] = []
    while len(found) < k:
        found.append(best_pilot(view, _starts_after(found, view), step))
    return found


def best_pilot(view: Tally, starts: Floats, step: float) -> Pilot:
    """The best end of EM from `starts`, each a row of weights and one of locations."""
    ends, penalized = _climb(view, starts, step)
    weights, locations, scales = ends[penalized.argmax()]
    return Pilot(weights, locations, scales[0])


def contenders(view: Tally, k: int, step: float) -> Floats:
    """As starts: the best pilot, and the others that a resample might prefer."""
    ends, penalized = _climb(view, _starts_after(pilots(view, k - 1, step), view), step)
    order = np.argsort(-penalized, kind="stable")
    is_new = -np.diff(penalized[order], prepend=np.inf) > 0.1
    return ends[order[is_new & (penalized[order] > penalized.max() - _CONTENDS)], :2]


def _starts_after(smaller: list[Pilot], view: Tally) -> Floats:
    parent = (smaller[-1].weights, smaller[-1].locations) if smaller else None
    return location_starts(view, len(smaller) + 1, parent)


def _climb(view: Tally, starts: Floats, step: float) -> tuple[Floats, Floats]:
    points = view.points
    spread = points[-1 - points.size // 4] - points[points.size // 4]
    # A point mass of over four fifths would take the scale to zero.
    gap = 0 if view.is_binned else view.smallest_gap
    floor = max(0.5 * step, 0.5 * gap, 1e-9 * spread)
    scales = np.full_like(starts[:, :1], 0.5 * spread / starts.shape[2])
    ends, loglikes = student_em(
        points, view.counts, np.concatenate([starts, scales], axis=1), floor, _STEPS
    )
    return ends, loglikes + np.log(ends[:, 0]).sum(axis=1)


def location_starts(
    view: Tally, k: int, parent: tuple[Floats, Floats] | None
) -> Floats:
    """Rows of weights and locations: subsets of k + 3 quantiles, and additions."""
    grid = view.quantiles(np.linspace(0.05, 0.95, k + 3))
    if math.comb(k + 3, k) <= _MAX_SUBSETS:
        subsets = list(itertools.combinations(grid, k))
    else:
        subsets = [tuple(view.quantiles((np.arange(k) + 0.5) / k))]
    starts = [(np.full(k, 1 / k), np.array(subset)) for subset in subsets]
    if parent is not None:
        weights, locations = parent
        for new in [*view.quantiles(_TAIL_LEVELS), *grid]:
            shares = np.append((1 - _TAIL_WEIGHT) * weights, _TAIL_WEIGHT)
            starts.append((shares, np.append(locations, new)))
    return np.array(starts)
