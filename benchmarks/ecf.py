"""The characteristic function kernels, against NumPy."""

import numpy as np
from scipy import optimize

import mixest
from benchmarks.harness import duration, header, overlapping, ratio, row, timed
from mixest._typing import Floats

DECAY = 1.0


def blocked_pair_sum(x: Floats, decay: float, rows: int = 8) -> float:
    """Blocks that fit in the cache, worked in place."""
    scaled, total = x / np.sqrt(4 * decay), 0.0
    for start in range(0, x.size, rows):
        block = scaled[start : start + rows, None] - scaled
        np.square(block, out=block)
        total += np.exp(np.negative(block, out=block), out=block).sum()
    return total


def closed_form_fit(x: Floats, decay: float) -> mixest.NormalMixtureDistribution:
    """Xu and Knight's (14) and its exact gradient, under L-BFGS-B from one start."""

    def distance(params: Floats) -> tuple[float, Floats]:
        weights = np.array([params[0], 1 - params[0]])
        means, variances = params[1:3], params[3:]
        spread = 2 * decay + variances + variances[:, None]
        z = (means - means[:, None]) / np.sqrt(spread)
        overlap = np.exp(-0.5 * z * z) / np.sqrt(spread) * weights
        model = np.array(
            [overlap, overlap * z / np.sqrt(spread), overlap * (z * z - 1) / spread]
        ).sum(axis=2)
        data = np.empty((3, 2))
        for c, width in enumerate(2 * decay + variances):
            gap = x - means[c]
            square = gap * gap
            kernel = np.exp(square * (-0.5 / width))
            total = kernel.sum()
            sums = [
                total,
                kernel @ gap / width,
                (kernel @ square / width - total) / width,
            ]
            data[:, c] = np.array(sums) / (x.size * np.sqrt(width))
        slopes = 2 * (model - data) * [np.ones(2), weights, weights / 2]
        gradient = np.r_[slopes[0, 0] - slopes[0, 1], slopes[1], slopes[2]]
        return weights @ (model[0] - 2 * data[0]), gradient

    start = [
        0.5,
        *(x.mean() + 0.8 * x.std() * np.array([-1, 1])),
        *[0.36 * x.var()] * 2,
    ]
    bounds = [(0, 1), (None, None), (None, None), (0, None), (0, None)]
    options = {"ftol": 1e-13, "gtol": 1e-8}
    found = optimize.minimize(
        distance, start, jac=True, bounds=bounds, options=options
    ).x
    return mixest.NormalMixtureDistribution(
        [found[0], 1 - found[0]], found[1:3], found[3:]
    )


def main() -> None:
    header("Job", "mixest", "NumPy", "Ratio", "Agreement")
    x = overlapping(1_000_000)
    ours, results = timed(lambda: mixest.NormalMixture(x).fit("cecf", decay=DECAY))
    theirs, dist = timed(lambda: closed_form_fit(x, DECAY))
    row(
        "CECF at a fixed decay, n = 1,000,000",
        *(duration(ours), duration(theirs), ratio(theirs, ours)),
        f"log-likelihoods {results.llf:.2f} and {dist.logpdf(x).sum():.2f}",
    )

    x = overlapping(20_000)
    ours, value = timed(lambda: mixest.ecf.pair_sum(x, DECAY))
    theirs, expected = timed(lambda: blocked_pair_sum(x, DECAY))
    row(
        "`pair_sum`, n = 20,000",
        *(duration(ours), duration(theirs), ratio(theirs, ours)),
        f"relative difference {abs(value / expected - 1):.0e}",
    )
