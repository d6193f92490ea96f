"""The bootstrap and the tests, against R and NumPy. The first fit is not timed."""

import time

import numpy as np

import mixest
from benchmarks.harness import duration, header, ratio, row, timed, timed_in_r
from mixest._typing import Floats

WAITING = mixest.datasets.faithful()["waiting"].to_numpy(dtype=float)


def bootstrap() -> None:
    results = mixest.NormalMixture(WAITING).fit()
    peers = {
        "nonparametric": (
            "MclustBootstrap",
            "mclust",
            "fit <- Mclust(x, 2, 'V', verbose = FALSE)",
            "sd(MclustBootstrap(fit, nboot = 999, verbose = FALSE)$mean[, 1, 1])",
        ),
        "parametric": (
            "boot.se",
            "mixtools",
            "fit <- normalmixEM(x, mu = c(55, 80))",
            "boot.se(fit, B = 999)$mu.se[1]",
        ),
    }
    for kind, (name, package, setup, body) in peers.items():
        ours, found = timed(lambda kind=kind: results.bootstrap(kind=kind, rng=0).bse)
        theirs, error = timed_in_r(package, body, WAITING, setup)
        row(
            f"999 {kind} bootstrap fits, Old Faithful",
            *(duration(ours), name, duration(theirs), ratio(theirs, ours)),
            f"errors of the first mean {found['mean[0]']:.2f} and {error:.2f}",
        )


def likelihood_ratio() -> None:
    model = mixest.NormalMixture(WAITING)
    ours, selection = timed(
        lambda: model.select_components(3, criterion="lrt", reps=99, rng=0)
    )
    body = (
        "boot.comp(x, max.comp = 2, B = 99, mix.type = 'normalmix', hist = FALSE)"
        "$obs.log.lik[1]"
    )
    theirs, statistic = timed_in_r("mixtools", body, WAITING)
    row(
        "99 likelihood ratios of 1 against 2 and of 2 against 3, Old Faithful",
        *(duration(ours), "boot.comp", duration(theirs), ratio(theirs, ours)),
        f"first statistics {selection.table['lr'][1]:.2f} and {statistic:.2f}",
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


def ecf_test() -> None:
    rng = np.random.default_rng(0)
    x = rng.normal(4.0 * (rng.random(1000) < 0.3))
    results = mixest.NormalMixture(x, constraint="equal_variances").fit("moments")
    ours, test = timed(lambda: results.test_goodness_of_fit(decay=1, scale=None, rng=0))
    theirs, pvalue = timed(lambda: double_sum_test(x, rng))
    row(
        "ECF test, n = 1,000, 999 draws",
        *(duration(ours), "NumPy double sum", duration(theirs), ratio(theirs, ours)),
        f"p-values {test.pvalue:.2f} and {pvalue:.2f}",
    )


def two_workers() -> None:
    law = mixest.NormalMixtureDistribution([0.5, 0.5], [-3, 3], [1, 3])
    seconds, biases = [], []
    for n_jobs in (2, 1):
        start = time.perf_counter()
        study = mixest.monte_carlo(
            lambda rng: law.rvs(200, rng=rng),
            lambda x: mixest.NormalMixture(x).fit(),
            [0.5, -3, 3, 1, 3],
            reps=20_000,
            rng=0,
            n_jobs=n_jobs,
        )
        seconds.append(time.perf_counter() - start)
        biases.append(study.bias)
    row(
        "A study of 20,000 fits on two workers, their start included",
        *(duration(seconds[0]), "one worker", duration(seconds[1])),
        f"{seconds[1] / seconds[0]:.2f}x",
        "identical" if biases[0].equals(biases[1]) else "DIFFERENT",
    )


def main() -> None:
    header("Job", "mixest", "Peer", "Its time", "Ratio", "Agreement")
    bootstrap()
    likelihood_ratio()
    ecf_test()
    two_workers()
