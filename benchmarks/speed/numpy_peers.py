"""What a careful user would write in NumPy, for jobs that no package does."""

import numpy as np
from scipy import optimize

import mixest
from mixest._typing import Floats
from tests import twins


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


def double_sum_test(x: Floats, rng: np.random.Generator, a: float = 1.0) -> float:
    """Klar and Meintanis's test of equal variances, by moments, as they write it."""

    def fit(x: Floats) -> tuple[Floats, Floats, float]:
        z = (x - x.mean()) / x.std()
        k3, k4 = np.mean(z**3), np.mean(z**4) - 3
        u = np.roots([2, 0, k4, -(k3**2)]).real.max()
        offsets = k3 / (2 * u) + np.array([-1, 1]) * np.sqrt((k3 / (2 * u)) ** 2 + u)
        weights = np.abs(offsets[::-1]) / np.ptp(offsets)
        return weights, x.mean() + x.std() * offsets, x.var() * (1 - u)

    def statistic(x: Floats) -> float:
        weights, means, v = fit(x)
        data = np.exp(-((x[:, None] - x) ** 2) / (4 * a)).sum() / (x.size * a**0.5)
        model = (
            weights @ np.exp(-((means[:, None] - means) ** 2) / (4 * (a + v))) @ weights
        )
        cross = np.sum(np.exp(-((x[:, None] - means) ** 2) / (4 * a + 2 * v)) @ weights)
        return data + x.size * model / (a + v) ** 0.5 - 2 * cross / (a + v / 2) ** 0.5

    weights, means, v = fit(x)
    draws = [
        statistic(rng.normal(rng.choice(means, x.size, p=weights), v**0.5))
        for _ in range(999)
    ]
    return (1 + np.sum(np.array(draws) >= statistic(x))) / 1000


def dense_weight(x: Floats, threshold: float, bandwidth: float) -> float:
    """Two profiles over the centre, as the two-step bandwidth needs, and no search."""
    centers = np.linspace(*np.quantile(x, [0.15, 0.85]), 17)
    for _ in range(2):
        weight, *_ = twins.smoothed_fit(x, bandwidth, centers, threshold=threshold)
    return weight
