"""The coverage of ParetoMixture's default intervals, and the level of its jump test."""

import warnings

import numpy as np

import mixest
from benchmarks.harness import header, row
from benchmarks.papers.pareto import TABLES, Design

LAWS = {
    "normal": lambda rng, n: rng.normal(size=n),
    "t(3)": lambda rng, n: rng.standard_t(3, n),
    "lognormal": lambda rng, n: rng.lognormal(size=n),
    "lognormal less 1": lambda rng, n: rng.lognormal(size=n) - 1,
    ".7 N(0, 1) + .3 N(4, 1)": lambda rng, n: rng.normal(4 * (rng.random(n) < 0.3)),
    "Pareto weight .25": lambda rng, n: Design("t", n, 0.25)(rng),
    "Pareto weight .05": lambda rng, n: Design("t", n, 0.05)(rng),
}


def coverage(reps: int = 300, n_jobs: int = -1) -> None:
    header("p, n, weight", "Threshold", "Weight", "Shape", "Centre")
    for seed, design in enumerate(TABLES):
        study = mixest.monte_carlo(
            design,
            lambda x: mixest.ParetoMixture(x).fit(),
            design.truth,
            reps=reps,
            rng=seed,
            n_jobs=n_jobs,
        )
        row(design, *(f"{100 * share:.1f}" for share in study.coverage))


def jumps(reps: int = 2000) -> None:
    """The null distribution depends only on n, so one long simulation serves all."""
    rng, sizes = np.random.default_rng(0), (400, 2000)
    critical = {
        n: mixest.ParetoMixture(rng.normal(size=n))
        .test_jump(reps=9999, rng=rng)
        .critical_value(0.05)
        for n in sizes
    }
    header("Law", *(f"n = {n:,}" for n in sizes))
    for name, law in LAWS.items():
        shares = []
        for n in sizes:
            models = (mixest.ParetoMixture(law(rng, n)) for _ in range(reps))
            statistics = [model.test_jump(reps=2).statistic for model in models]
            shares.append(np.mean(np.array(statistics) > critical[n]))
        row(name, *(f"{100 * share:.1f}" for share in shares))


def main() -> None:
    warnings.simplefilter("ignore")
    jumps()
    print()
    coverage()
