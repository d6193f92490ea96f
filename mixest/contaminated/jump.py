"""A test for a jump in a density, at one point or anywhere.

In a window about a cut, a log-quadratic density is compared with one that also jumps
there. The statistic is the largest likelihood ratio over several widths, and over all
cuts unless one is given. Windows are set by rank, and any smooth density is locally
flat, so its null distribution is that of evenly scattered points.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from mixest._kernels.jumps import jump_statistics
from mixest._typing import Floats
from mixest.base.estimate import Note
from mixest.base.hypothesis import HypothesisTest
from mixest.base.heaps import largest_heap
from mixest.base.sample import Sample, Tally
from mixest.inference.draws import Plan, draw_until_done

LEAST_NOBS = 40
# From this size up, a scan holds its level on steep densities too.
_STEEP_NOBS = 2000

# The widest window has up to this many times n^(2/3) observations. The share of the
# sample in it shrinks fast enough that curvature is not taken for a jump.
_WIDEST = 2.4
_WIDTHS = 4
_NARROWEST = 80
_CUTS_PER_WINDOW = 8
# How many gaps on each side of a point are compared, to choose the cuts.
_GAPS = 6
# A null with this many points in the narrowest window stands in for any larger one.
_NULL_WINDOW = 100
# A window must reach over this many rounding steps on each side.
_LEAST_STEPS = 4


@dataclass(frozen=True)
class Jump:
    """A signed root of the likelihood ratio, and where, in the data's units."""

    z: float
    at: float


def _window_sizes(nobs: float) -> Floats:
    sizes = min(_WIDEST * nobs ** (2 / 3), nobs) / 2.0 ** np.arange(_WIDTHS)
    return sizes[sizes >= min(_NARROWEST, sizes[0])]


def _likeliest_cuts(tally: Tally, block_starts: Floats, end: float) -> Floats:
    """In each block of ranks, the point where the gaps between data change most."""
    points, counts = tally.points, tally.counts
    log_gaps = np.log(np.diff(points) / (counts[1:] + counts[:-1]))
    # Beyond the data, gaps are as long as the range.
    padded = np.pad(log_gaps, _GAPS, constant_values=np.log(points[-1] - points[0]))
    totals = np.append(0, padded.cumsum())
    rises = 2 * totals[_GAPS:-_GAPS] - totals[: -2 * _GAPS] - totals[2 * _GAPS :]

    edges = np.unique(counts.cumsum().searchsorted([*block_starts, end], "right"))
    sizes = np.abs(rises[: edges[-1]])
    largest = np.maximum.reduceat(sizes, edges[:-1]).repeat(np.diff(edges))
    chosen = edges[0] + np.flatnonzero(sizes[edges[0] :] == largest)
    chosen = chosen[
        np.unique(edges.searchsorted(chosen, "right"), return_index=True)[1]
    ]
    # A point belongs with the denser side.
    return np.where(
        rises[chosen] > 0, points[chosen], np.nextafter(points[chosen], np.inf)
    )


def _windows(
    tally: Tally, sizes: Floats, at: float | None, margin: float = 0
) -> tuple[Floats, Floats]:
    """Cuts, and how far from each one side first holds half of a window's size."""
    points, end = tally.points, tally.nobs - margin
    ranks = np.cumsum(tally.counts) - 0.5 * tally.counts
    all_cuts, all_reaches = [], []
    for size in sizes:
        blocks = np.arange(margin, end, size / _CUTS_PER_WINDOW)
        cuts = _likeliest_cuts(tally, blocks, end) if at is None else np.array([at])
        places = np.interp(cuts, points, ranks)
        below = cuts - np.interp(places - size / 2, ranks, points, left=-np.inf)
        above = np.interp(places + size / 2, ranks, points, right=np.inf) - cuts
        all_cuts.append(cuts)
        all_reaches.append(np.minimum(below, above).clip(max=points[-1] - points[0]))
    return np.concatenate(all_cuts), np.concatenate(all_reaches)


def strongest_jump(sample: Sample, cut: float | None) -> Jump | None:
    """At `cut`, in standard units, or anywhere. None if the data cannot tell.

    Positive data are taken in logs, where their density has no edge at zero.
    """
    if sample.nobs < LEAST_NOBS:
        return None
    tally, origin = sample.unrounded(), -sample.center / sample.scale
    in_logs = sample.tally.points[0] - 0.5 * sample.step > origin
    if in_logs:
        logs = np.log1p(tally.points / -origin)
        tally = Tally.of_sorted(logs, np.array(tally.counts))
        cut = None if cut is None else float(np.log1p(cut / -origin))

    cuts, reaches = _windows(tally, _window_sizes(tally.nobs), cut)
    places = -origin * np.expm1(cuts) if in_logs else cuts
    lengths = reaches * (places - origin) if in_logs else reaches
    usable = lengths > _LEAST_STEPS * sample.step
    if not usable.any():
        return None
    counts = np.ascontiguousarray(tally.counts)
    z = jump_statistics(tally.points, counts, cuts[usable], reaches[usable])
    best = np.abs(z).argmax()
    return Jump(z[best], sample.in_data_units(places[usable][best]))


def _null_statistics(
    nobs: float, sizes: Floats, is_scan: bool, rng: np.random.Generator, size: int
) -> Floats:
    """From a Poisson process long enough that no window meets its ends."""
    margin = math.ceil(sizes[0])
    counts = np.ones(2 * margin + round(nobs) * is_scan)
    statistics = np.empty((size, 1))
    for row in statistics:
        points = rng.standard_exponential(counts.size).cumsum()
        tally = Tally(points, counts, counts.size, math.nan)
        windows = _windows(tally, sizes, None if is_scan else float(margin), margin)
        row[0] = np.max(jump_statistics(points, counts, *windows) ** 2)
    return statistics


def test_jump(
    sample: Sample, at: float | None, plan: Plan
) -> tuple[HypothesisTest, list[Note]]:
    low, high = sample.endog.min(), sample.endog.max()
    if at is not None and not (
        low - (high - low) < at <= high and (at > 0 or low <= 0)
    ):
        raise ValueError(
            f"at is {at:g}, but the data lie between {low:g} and {high:g}; give a "
            "point among them."
        )
    if sample.nobs < LEAST_NOBS:
        raise ValueError(
            f"A jump cannot be seen in fewer than {LEAST_NOBS} observations."
        )
    cut = None if at is None else (at - sample.center) / sample.scale
    if (jump := strongest_jump(sample, cut)) is None:
        raise ValueError(
            f"The data are rounded to steps of {sample.resolution:g}, or tied, too "
            "coarsely to tell a jump from a slope."
        )

    sizes = _window_sizes(sample.nobs)
    thinning = max(sizes[-1] / _NULL_WINDOW, 1)
    nobs, sizes = sample.nobs / thinning, sizes / thinning
    task = partial(_null_statistics, nobs, sizes, at is None)
    draws = draw_until_done(task, plan, round(nobs), "Jump test")
    notes = list(_notes(sample, jump, at))
    test = HypothesisTest(
        "Test for a Jump in the Density",
        "no jump " + ("anywhere" if at is None else f"at {at:g}"),
        ["max LR"],
        np.array([jump.z**2]),
        draws,
        source="simulation",
        notes=[note.text for note in notes],
    )
    return test, notes


def _notes(sample: Sample, jump: Jump, at: float | None) -> Iterator[Note]:
    where = f" at about {jump.at:.4g}" if at is None else ""
    step = "rise" if jump.z > 0 else "fall"
    text = f"The strongest sign of a jump is a {step}{where}."
    yield Note(
        text if jump.z else "Too few values lie near the cut to show a jump.", "remark"
    )
    if heap := largest_heap(sample):
        yield Note(
            f"The data are heaped: {heap}. The test cannot tell a heap from a jump; if "
            "it comes from rounding, give the model that step as resolution."
        )
    if at is None and sample.nobs < _STEEP_NOBS:
        yield Note(
            "In a sample this small, the steep side of a smooth density can pass for a "
            "jump, and up to triple the test's level.",
            "remark",
        )
