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
    points: Floats, counts: Floats, step: float, edge: float | None = None
) -> tuple[Floats, Floats]:
    """Lay each value's repeats evenly over its rounding cell, in order.

    A value at or above `edge` stays so, and a value below it stays below.
    """
    low, high = points - 0.5 * step, points + 0.5 * step
    if edge is not None:
        low = np.where(points >= edge, np.maximum(low, edge), low)
        high = np.where(points < edge, np.minimum(high, edge), high)
    sizes = np.minimum(counts, _MAX_SPREAD).astype(np.intp)
    places = np.arange(sizes.sum()) - np.repeat(sizes.cumsum() - sizes, sizes) + 0.5
    spread = low.repeat(sizes) + places * np.repeat((high - low) / sizes, sizes)
    # Cells overlap if only some of the values were rounded to this step.
    order = spread.argsort(kind="stable")
    return spread[order], np.repeat(counts / sizes, sizes)[order]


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
