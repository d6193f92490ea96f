"""Two normal components by maximum likelihood, from a raw array to results.

Each peer runs from its own default start, at the loosest of a series of tolerances
that brings it within `SHORTFALL` of the maximum.
"""

import warnings
from collections.abc import Callable

from sklearn.mixture import GaussianMixture

import mixest
from benchmarks.harness import (
    duration,
    header,
    overlapping,
    ratio,
    row,
    timed,
    timed_in_r,
)
from mixest._typing import Floats

SHORTFALL = 0.01


def with_mixest(x: Floats) -> float:
    results = mixest.NormalMixture(x, 2).fit()
    results.params, results.bse  # noqa: B018
    return results.llf


def with_sklearn(x: Floats, **options: float) -> tuple[float, float]:
    model = GaussianMixture(2, random_state=0, **options)
    seconds, _ = timed(lambda: model.fit(x[:, None]))
    return seconds, model.score(x[:, None]) * x.size


# Each takes the data and the change in log-likelihood at which to stop.
PEERS: dict[str, Callable[[Floats, float], tuple[float, float]]] = {
    "Mclust": lambda x, change: timed_in_r(
        "mclust",
        f"tol <- {change / (2 * x.size)}; Mclust(x, 2, 'V', verbose = FALSE, "
        "control = emControl(tol = c(tol, tol)))$loglik",
        x,
    ),
    "normalmixEM": lambda x, change: timed_in_r(
        "mixtools", f"normalmixEM(x, k = 2, epsilon = {change}, maxit = 1e5)$loglik", x
    ),
    "scikit-learn": lambda x, change: with_sklearn(
        x, tol=change / x.size, max_iter=100_000
    ),
}


def main() -> None:
    warnings.simplefilter("ignore")
    header("n", "Package", "Log-likelihood", "Time", "Time / mixest's")
    for n in (1000, 200_000, 1_000_000):
        x = overlapping(n)
        ours, best = timed(lambda x=x: with_mixest(x))
        row(f"{n:,}", "mixest", f"{best:.3f}", duration(ours), "")
        for name, peer in PEERS.items():
            for change in (1e-3, 3e-4, 1e-4, 1e-5, 1e-6):
                seconds, llf = peer(x, change)
                if llf > best - SHORTFALL:
                    break
            row("", name, f"{llf:.3f}", duration(seconds), ratio(seconds, ours))
        seconds, llf = with_sklearn(x)
        name = "scikit-learn, defaults"
        row("", name, f"{llf:.3f}", duration(seconds), ratio(seconds, ours))
