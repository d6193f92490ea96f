"""Maximum smoothed likelihood against a dense twin and mixtools, and its growth."""

import warnings
from functools import partial

import numpy as np
from scipy import stats

import mixest
from benchmarks.harness import duration, growth, header, ratio, row, timed, timed_in_r
from benchmarks.papers.pareto import Design
from mixest._typing import Floats
from tests import twins


def bunched(n: int) -> Floats:
    return Design("t", n, 0.25)(np.random.default_rng(0))


def z_scores(n: int) -> Floats:
    rng = np.random.default_rng(0)
    return np.where(rng.random(n) < 0.8, rng.normal(size=n), rng.laplace(4, 0.7, n))


def pareto_weight(x: Floats) -> float:
    return mixest.ParetoMixture(x).fit().weights[0]


def null_weight(z: Floats) -> float:
    return mixest.ContaminatedMixture(z, stats.norm()).fit().weights[0]


def dense_weight(x: Floats, threshold: float, bandwidth: float) -> float:
    """Two profiles over the centre, as the two-step bandwidth needs, and no search."""
    centers = np.linspace(*np.quantile(x, [0.15, 0.85]), 17)
    for _ in range(2):
        weight, *_ = twins.smoothed_fit(x, bandwidth, centers, threshold=threshold)
    return weight


def against_peers() -> None:
    header("n = 2,000", "Package", "Weight", "Time", "Time / mixest's")
    x = bunched(2000)
    results = mixest.ParetoMixture(x).fit()
    ours, weight = timed(partial(pareto_weight, x))
    row("Pareto", "mixest", f"{weight:.5f}", duration(ours), "")
    dense = partial(dense_weight, x, results.params["threshold"], results.bandwidth)
    theirs, weight = timed(dense)
    row("", "Dense twin", f"{weight:.5f}", duration(theirs), ratio(theirs, ours))

    z = z_scores(2000)
    ours, weight = timed(partial(null_weight, z))
    row("Known N(0, 1)", "mixest", f"{weight:.5f}", duration(ours), "")
    body = "spEMsymlocN01(x, mu0 = c(0, 4))$lambdahat[1]"
    theirs, weight = timed_in_r("mixtools", body, z)
    row("", "spEMsymlocN01", f"{weight:.5f}", duration(theirs), ratio(theirs, ours))


def main() -> None:
    warnings.simplefilter("ignore")
    against_peers()
    print()
    growth(
        {"Pareto": (pareto_weight, bunched), "Known N(0, 1)": (null_weight, z_scores)}
    )
