"""Find an evenly spaced grid that holds some values."""

import numpy as np

from mixest._typing import Floats

# How far from a whole number of steps a gap may be: enough for single precision.
TOLERANCE = 0.01
# The most steps in the smallest gap, for sparse data.
_DIVISORS = np.arange(1, 33)
# Gaps of more steps than this multiply the error in the step, and prove nothing.
_LONGEST = 2000
# The chance of so close a fit by accident must be below this.
_SIGNIFICANCE = 1e-6
_GAPS_EXAMINED = 2048


def lattice_step(points: Floats, smallest_gap: float) -> float:
    """The spacing of a lattice that holds the sorted, distinct points, or 0."""
    stride = -(-points.size // _GAPS_EXAMINED)
    gaps = points[1::stride] - points[:-1:stride]
    gaps = np.sort(gaps[gaps < _LONGEST * smallest_gap])
    if gaps.size < 2:
        return 0.0

    # A cheap screen on a few short gaps, whose errors have not yet grown.
    multiples = np.outer(_DIVISORS, gaps[:8] / smallest_gap)
    allowed = TOLERANCE * np.maximum(1, multiples / 20)
    plausible = np.abs(multiples - np.rint(multiples)) <= allowed
    for divisor in _DIVISORS[plausible.all(axis=1)]:
        if step := _verified(gaps, smallest_gap / divisor):
            return step
    return 0.0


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
    return step if worst <= TOLERANCE and chance < _SIGNIFICANCE else 0.0
