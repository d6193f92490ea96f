"""Infer the step to which data were rounded, and undo the ties that it made."""

import numpy as np

from mixest._typing import Floats

# How far from a whole number of steps a gap may be: enough for single precision.
_TOLERANCE = 0.01
# The most steps in the smallest gap, for sparse data.
_DIVISORS = np.arange(1, 33)
# Gaps of more steps than this multiply the error in the step, and prove nothing.
_LONGEST = 2000
# The chance of so close a fit by accident must be below this.
_SIGNIFICANCE = 1e-6
_GAPS_EXAMINED = 2048
# More repeats than this are spread as this many weighted points.
_MAX_SPREAD = 64


def lattice_step(points: Floats, smallest_gap: float) -> float:
    """The spacing of a lattice that holds the sorted, distinct points, or 0."""
    stride = -(-points.size // _GAPS_EXAMINED)
    gaps = points[1::stride] - points[:-1:stride]
    gaps = np.sort(gaps[gaps < _LONGEST * smallest_gap])
    if gaps.size < 2:
        return 0.0

    # A cheap screen on a few short gaps, whose errors have not yet grown.
    multiples = np.outer(_DIVISORS, gaps[:8] / smallest_gap)
    plausible = np.abs(multiples - np.rint(multiples)) <= _TOLERANCE * np.maximum(
        1, multiples / 20
    )
    for divisor in _DIVISORS[plausible.all(axis=1)]:
        if step := _verified(gaps, smallest_gap / divisor):
            return step
    return 0.0


def spread_ties(
    points: Floats, counts: Floats, step: float, ends: tuple[float, float]
) -> tuple[Floats, Floats]:
    """Lay each value's repeats evenly over its rounding cell, in order.

    The density may jump on entering the range between `ends`. So in a cell that one of
    them cuts, the part outside gets no more than its share of the next cell out.
    """
    low, high = points - 0.5 * step, points + 0.5 * step
    for end, outward in zip(ends, (-1, 1), strict=True):
        outside = 0.5 + outward * (points - end) / step
        # In a thin sliver, the noise in the counts would make a spike.
        is_cut = (outside > 0) & (outside < 0.95)
        if is_cut.any():
            beyond = counts[np.abs(outside - 1.5) < 0.5].sum()
            moved = (counts * outside)[is_cut] * min(beyond / counts[is_cut].sum(), 1)
            near = low if outward < 0 else high
            pieces = np.sort([near[is_cut], np.full(moved.size, end)], axis=0)
            near[is_cut], counts = end, counts.copy()
            counts[is_cut] -= moved
            low, high = np.append(low, pieces[0]), np.append(high, pieces[1])
            points, counts = (
                np.append(points, pieces.mean(axis=0)),
                np.append(counts, moved),
            )

    sizes = np.ceil(np.minimum(counts, _MAX_SPREAD)).astype(np.intp)
    cells = np.arange(sizes.size).repeat(sizes)
    places = np.arange(cells.size) - (sizes.cumsum() - sizes)[cells] + 0.5
    spread = low[cells] + places * (high - low)[cells] / sizes[cells]
    # Cells overlap if only some of the values were rounded to this step.
    order = spread.argsort(kind="stable")
    return spread[order], (counts[cells] / sizes[cells])[order]


def _verified(gaps: Floats, step: float) -> float:
    """Sharpen `step` on ever longer gaps, and return it if they all fit."""
    for most in (8, 40, 200, _LONGEST):
        short = gaps[: gaps.searchsorted(most * step)]
        if short.size:
            step = float(short.sum() / np.rint(short / step).sum())
    if short.size < 2:
        return 0.0
    worst = np.abs(short / step - np.rint(short / step)).max()
    chance = _DIVISORS.size * (2 * worst) ** (short.size - 1)
    return step if worst <= _TOLERANCE and chance < _SIGNIFICANCE else 0.0
