"""Adapt starting points to fixed parameters."""

import itertools
import math

import numpy as np

from mixest._typing import Floats, Indices
from mixest.normal.layout import Layout, to_mixture
from mixest.univariate.sample import Sample

_MAX_LABELLINGS = 24


def adapted(
    starts: Floats, layout: Layout, sample: Sample, relabel: bool = True
) -> Floats:
    """Starts that hold the layout's fixed values, under every useful labelling."""
    if not layout.fixed:
        return starts
    fixed = to_mixture(layout.fixed_rows, sample)
    return _impose(_relabellings(starts, fixed) if relabel else starts, fixed)


def _impose(starts: Floats, fixed: Floats) -> Floats:
    """Write the values in `fixed` that are not NaN into each start."""
    free = np.isnan(fixed)
    starts = np.where(free, starts, fixed)
    if free[0].any():
        weights = np.maximum(starts[:, 0, free[0]], 1e-100)
        left = 1 - np.nansum(fixed[0])
        starts[:, 0, free[0]] = left * weights / weights.sum(axis=1, keepdims=True)
    return starts


def _relabellings(starts: Floats, fixed: Floats) -> Floats:
    """Each start with different components in the places that have fixed values."""
    k = starts.shape[2]
    places = np.flatnonzero(~np.isnan(fixed).all(axis=0))
    if math.perm(k, places.size) <= _MAX_LABELLINGS:
        choices = list(itertools.permutations(range(k), places.size))
        return np.array(
            [_placed(start, places, choice) for start in starts for choice in choices]
        )

    from scipy.optimize import linear_sum_assignment

    relabelled = []
    for start in starts:
        weights, means, sds = start[:, None, :]
        weight, mean, sd = fixed[:, places, None]
        moves = [np.log(weight / weights), (mean - means) / sds, np.log(sd / sds)]
        _, nearest = linear_sum_assignment(np.nansum(np.abs(moves), axis=0))
        relabelled.append(_placed(start, places, tuple(nearest)))
    return np.array(relabelled)


def _placed(start: Floats, places: Indices, chosen: tuple[int, ...]) -> Floats:
    order = [i for i in np.argsort(start[1]) if i not in chosen]
    for place, component in zip(places, chosen, strict=True):
        order.insert(place, component)
    return start[:, order]
