"""The likelihood of rounded values as the intervals that they stand for.

    maximise  sum_j count_j log[F(high_j) - F(low_j)] - sum_e (shift_e / slack_e)^2 / 2

It is bounded, so unlike the plain likelihood it cannot reward a component for sitting
on a value and avoiding the gaps. On an uneven grid the edges are known only roughly:
each may shift, at a price, by about as much as neighbouring cells differ in width.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, softmax

from mixest._typing import Floats, Indices
from mixest.distributions.normal_mixture import NormalMixtureDistribution
from mixest.normal.layout import Layout
from mixest.univariate.binning import adaptive_edges
from mixest.univariate.sample import Sample

_MAX_CELLS, _MAX_LOOSE_EDGES = 1024, 48
# As a share of a cell's width. With much less, components mimic the true edges.
_MOST_SLACK = 1 / 8
# An edge stays put if its slack moves a count by under this share of its error.
_NEGLIGIBLE = 0.1
_TOLERANCE, _MAX_STEPS = 1e-3, 200


@dataclass(frozen=True)
class Intervals:
    """Counts between pairs of `edges`. The `loose` edges may shift by their `slack`."""

    edges: Floats
    lows: Indices
    highs: Indices
    counts: Floats
    loose: Indices
    slack: Floats

    @classmethod
    def of(cls, sample: Sample) -> "Intervals":
        """A stray counts in the cell that it falls in. Fine cells are merged."""
        tally, grid = sample.tally, sample.rounding
        places = np.rint(grid.index(tally.points))
        starts = np.flatnonzero(np.diff(places, prepend=-np.inf))
        if starts.size > _MAX_CELLS:
            wanted = adaptive_edges(tally, _MAX_CELLS)
            starts = np.unique(
                places.searchsorted(places[wanted[wanted < places.size]])
            )
        counts = np.add.reduceat(tally.counts, starts)
        ends = [places[starts] - 0.5, places[np.append(starts[1:], 0) - 1] + 0.5]
        borders, (lows, highs) = np.unique(ends, return_inverse=True)

        before, width, after = np.diff(
            grid.value(borders + np.arange(-1.5, 2)[:, None]), axis=0
        )
        change = np.maximum(np.abs(width - before), np.abs(after - width))
        slack = np.minimum(change / 2, _MOST_SLACK * width)
        slack[[0, -1]] = width[[0, -1]] / 2  # the outer brackets may be open
        beside = np.bincount(np.append(lows, highs), np.tile(counts, 2))
        effects = (not grid.is_even) * np.sqrt(beside) * slack / width
        loose = np.argsort(-effects, kind="stable")[:_MAX_LOOSE_EDGES]
        loose = loose[effects[loose] > _NEGLIGIBLE]
        return cls(grid.value(borders), lows, highs, counts, loose, slack[loose])

    @property
    def log_widths(self) -> float:
        """Take this from a log-likelihood of the intervals for one of densities."""
        widths = self.edges[self.highs] - self.edges[self.lows]
        return float(self.counts @ np.log(widths))

    def shifted(self, shifts: Floats) -> Floats:
        edges = self.edges.copy()
        edges[self.loose] += shifts * self.slack
        return edges

    def terms(self, mixture: Floats, shifts: Floats) -> tuple[Floats, Floats]:
        """Each interval's log probability, and a row of its scores.

        They are in the log weights, means, log sds, and shifts in units of slack.
        """
        weights, means, sds = mixture
        z = (self.shifted(shifts)[:, None] - means) / sds
        low, high = z[self.lows], z[self.highs]
        joint = np.log(weights) + _log_between(low, high)
        logs = np.logaddexp.reduce(joint, axis=1, keepdims=True)
        offset = np.log(weights / math.sqrt(2 * math.pi)) - logs
        at_low, at_high = np.exp(offset - low**2 / 2), np.exp(offset - high**2 / 2)
        moves = [
            (at / sds).sum(axis=1, keepdims=True) * (ends[:, None] == self.loose)
            for at, ends in ((at_low, self.lows), (at_high, self.highs))
        ]
        scores = [
            np.exp(joint - logs) - weights,
            (at_low - at_high) / sds,
            low * at_low - high * at_high,
            (moves[1] - moves[0]) * self.slack,
        ]
        return logs[:, 0], np.hstack(scores)


def _log_between(low: Floats, high: Floats) -> Floats:
    """Of a standard normal, from whichever tail keeps the digits."""
    near = log_ndtr(np.minimum(high, -low))
    far = log_ndtr(np.minimum(low, -high))
    return near + np.log(-np.expm1(np.where(low < high, far - near, np.nan)))


@dataclass(frozen=True)
class GroupedFit:
    """The mixture before rounding, and rows of edges and of how far each has moved.

    `loglike` is on the scale of densities.
    """

    law: NormalMixtureDistribution
    edge_shifts: Floats
    loglike: float


def fit_grouped(sample: Sample, layout: Layout, start: Floats) -> GroupedFit:
    """Climb from a fit to the plain values, by damped steps of scoring."""
    data, k = Intervals.of(sample), layout.k
    slots = np.append(layout.slots, layout.slots.max() + 1 + np.arange(data.loose.size))
    basis = np.eye(slots.max() + 1)[slots]
    prior = np.append(np.zeros(3 * k), np.ones(data.loose.size))
    # A unit step is one sd in a mean.
    mean_units = start[2].min() if layout.constraint == "equal_means" else start[2]
    basis[k : 2 * k] *= np.reshape(mean_units, (-1, 1))

    def unpacked(x: Floats) -> Floats:
        return np.array([softmax(x[:k]), x[k : 2 * k], np.exp(x[2 * k : 3 * k])])

    def evaluate(x: Floats) -> tuple[float, Floats, Floats]:
        with np.errstate(all="ignore"):  # a step that crosses two edges is refused
            logs, scores = data.terms(unpacked(x), x[3 * k :])
            gradient = data.counts @ scores - prior * x
            information = scores.T * data.counts @ scores + np.diag(prior)
            value = float(data.counts @ logs - 0.5 * prior @ x**2)
            return value, gradient @ basis, basis.T @ information @ basis

    x = np.concatenate([np.log(start[0]), start[1], np.log(start[2]), 0 * data.slack])
    value, gradient, information = evaluate(x)
    damping = 1.0
    for _ in range(_MAX_STEPS):
        step = np.linalg.solve(information + damping * np.eye(gradient.size), gradient)
        if not gradient @ step > _TOLERANCE:
            break
        trial = evaluate(x + basis @ step)
        if trial[0] > value and np.isfinite(trial[2]).all():
            x, damping = x + basis @ step, max(damping / 4, 1e-9 * sample.nobs)
            value, gradient, information = trial
        else:
            damping *= 8
    shifts = np.array([data.edges, data.shifted(x[3 * k :]) - data.edges])
    weights, means, sds = unpacked(x)
    law = NormalMixtureDistribution(weights, means, sds**2)
    return GroupedFit(law, shifts, value - data.log_widths)
