"""Samples that were rounded, bracketed or heaped, as real ones are."""

import numpy as np

from tests.helpers import draw

DILUTIONS = np.array(
    [0.004, 0.008, 0.016, 0.03, 0.06, 0.12, 0.25, 0.5, 1, 2, 4, 8, 16, 32, 64, 128]
)
BRACKETS = np.array([0, 10, 15, 20, 25, 30, 35, 40, 45, 50, 60, 75, 100, 125, 150, 200])


def lengths(size=2000, seed=43):
    """The midpoints of classes 2 wide, from two lognormal groups."""
    return (
        np.exp(draw(size, [0.8, 0.2], np.log([16, 34]), [0.15, 0.12], seed)) // 2 * 2
        + 1
    )


def whole_numbers(size=2000, seed=0):
    return draw(size, [0.8, 0.2], [10, 20], [1.5, 1.5], seed).round()


def dilutions(size=2000, seed=41):
    """Logs of labels that halve only roughly."""
    steps = draw(size, [0.75, 0.25], [-4, 3], [0.9, 1.1], seed).round().clip(-8, 7)
    return np.log2(DILUTIONS[steps.astype(int) + 8])


def incomes(size=5000, seed=42, edges=BRACKETS):
    """Logs of the midpoints of unequal brackets, with 250,000 for the open one."""
    thousands = np.exp(draw(size, [0.2, 0.8], [9.8, 11.2], [0.25, 0.4], seed)) / 1000
    midpoints = np.append((edges[1:] + edges[:-1]) / 2, 250)
    return np.log(1000 * midpoints[edges.searchsorted(thousands) - 1])


def histogram(size=5000, seed=4):
    """The midpoints of bins 1.5 wide."""
    return draw(size, [0.6, 0.4], [10, 16], [1, 1.5], seed) // 1.5 * 1.5 + 0.75


def censored(size=1000, seed=2):
    return np.maximum(draw(size, [0.7, 0.3], [0, 3.5], [1, 1], seed), -0.5)
