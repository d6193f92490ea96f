"""RegressionMixture beside flexmix and statsmodels, and on more and more data.

Our time is from raw arrays, with the whole search and the errors.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import mixest
from benchmarks.command import Row, Run
from benchmarks.speed.scaling import SIZES, peak_memory
from benchmarks.speed.timing import duration, ratio, timed, timed_in_r, timed_in_turn
from mixest._typing import Floats

# Ours, the peer's, and how far it ended below our log-likelihood.
Times = tuple[float, float, str]

COEFFICIENTS = {
    "normal": [[0, 1, -1, 0.5, 0, 0.5], [1, -1, 0.5, 0.5, 1, 0]],
    "poisson": [[0.5, 0.3, -0.3, 0.15, 0, 0.15], [1.5, -0.3, 0.15, 0.15, 0.3, 0]],
}


@dataclass(frozen=True)
class Sample:
    y: Floats
    x: Floats
    family: str = "normal"
    k: int = 2
    groups: Any = None

    def model(self) -> mixest.RegressionMixture:
        return mixest.RegressionMixture(
            self.y, self.x, self.k, family=self.family, groups=self.groups
        )

    def fit(self, n_jobs: int = 1) -> float:
        return fitted(self.model(), n_jobs)


def fitted(model: mixest.RegressionMixture, n_jobs: int) -> float:
    results = model.fit(n_jobs=n_jobs)
    results.params, results.bse  # noqa: B018
    return results.llf


def two_regressions(family: str, n: int, n_regressors: int = 5) -> Sample:
    """Any regressors beyond five have no effect."""
    rng = np.random.default_rng(0)
    x = rng.standard_normal((n, n_regressors + 1))
    x[:, 0], is_second = 1, rng.random(n) < 0.6
    first, second = np.array(COEFFICIENTS[family]) @ x[:, :6].T
    eta = np.where(is_second, second, first)
    if family == "poisson":
        return Sample(1.0 * rng.poisson(np.exp(eta)), x, family)
    return Sample(rng.normal(eta, np.where(is_second, 1, 0.5)), x)


def three_paths(units: int, periods: int = 8) -> Sample:
    rng = np.random.default_rng(0)
    groups, n = np.arange(units).repeat(periods), units * periods
    times = np.tile(np.linspace(0, 1, periods), units)
    x = np.column_stack([np.ones(n), times, rng.standard_normal(n)])
    labels = rng.choice(3, units, p=[0.5, 0.3, 0.2])[groups]
    slopes = np.array([[0, 0, 0.5], [0.5, 1, 0], [1.5, -1, -0.5]])[labels]
    y = rng.normal((x * slopes).sum(axis=1), np.array([1, 0.8, 1.2])[labels])
    return Sample(y, x, k=3, groups=groups)


SAMPLERS: dict[str, Callable[[int], Sample]] = {
    "Normal": partial(two_regressions, "normal"),
    "Poisson": partial(two_regressions, "poisson"),
    "Groups": lambda n: three_paths(n // 8),
}


def flexmix(sample: Sample, starts: int = 1) -> tuple[float, float]:
    groups = np.zeros(sample.y.size) if sample.groups is None else sample.groups
    table = np.column_stack([sample.y, groups, sample.x[:, 1:]])
    terms = " + ".join(f"X{j}" for j in range(3, table.shape[1] + 1))
    family = {"normal": "gaussian", "poisson": "poisson"}[sample.family]
    arguments = (
        f"X1 ~ {terms}{' | X2' * (sample.groups is not None)}, data = d, "
        f"k = {sample.k}, model = FLXMRglm(family = '{family}')"
    )
    call = f"flexmix({arguments})"
    if starts > 1:
        call = f"stepFlexmix({arguments}, nrep = {starts}, verbose = FALSE)"
    setup = f"d <- data.frame(matrix(x, ncol = {table.shape[1]}, byrow = TRUE))"
    body = f"fit <- {call}; refit(fit); logLik(fit)"
    return timed_in_r("flexmix", body, table.ravel(), setup)


def beside_flexmix(sample: Sample, starts: int = 1) -> Times:
    (ours, llf), (theirs, their_llf) = timed(sample.fit), flexmix(sample, starts)
    return ours, theirs, f"{llf - their_llf:.2f}"


def beside_statsmodels(sample: Sample) -> Times:
    import statsmodels.api as sm

    model = {"normal": sm.OLS, "poisson": sm.Poisson}[sample.family]
    ours, theirs = timed_in_turn(
        sample.fit, lambda: model(sample.y, sample.x).fit(disp=0).bse
    )
    return ours, theirs, ""


Peer = tuple[str, Callable[[Sample], Times]]

_ONCE: Peer = "`flexmix`, one start, and `refit`", beside_flexmix
_TEN: Peer = (
    "`stepFlexmix`, ten starts, and `refit`",
    partial(beside_flexmix, starts=10),
)
JOBS: dict[str, tuple[Callable[[], Sample], Peer]] = {
    **{
        f"{family.title()}, n = {n:,}": (partial(two_regressions, family, n), peer)
        for family, model in (("normal", "OLS"), ("poisson", "Poisson"))
        for n, peer in (
            (1000, _TEN),
            (100_000, _ONCE),
            (1_000_000, (f"One `sm.{model}` fit", beside_statsmodels)),
        )
    },
    "Groups, 2,000 by 8": (partial(three_paths, 2000), _ONCE),
    "Normal, n = 5,000, 50 regressors": (
        partial(two_regressions, "normal", 5000, 50),
        _ONCE,
    ),
}


def regressions(run: Run) -> Iterator[Row]:
    for name, (sampler, (peer, timer)) in run.some(JOBS.items()):
        sample = sampler()
        sample.fit()  # imports are not timed, here or in R
        ours, theirs, shortfall = timer(sample)
        yield {
            "Job": name,
            "Ours": duration(ours),
            "Peer": peer,
            "Its time": duration(theirs),
            "Ratio": ratio(theirs, ours),
            "Its shortfall": shortfall,
        }


def regression_growth(run: Run) -> Iterator[Row]:
    sizes = SIZES if run.quick else (*SIZES, 10_000_000)
    for name, sampler in run.some(SAMPLERS.items()):
        times, peaks = [], []
        for sample in map(sampler, sizes):
            sample.fit()
            times.append(timed(sample.fit)[0])
            peaks.append(peak_memory(sample.fit))
        size = sample.x.nbytes + sample.y.nbytes + getattr(sample.groups, "nbytes", 0)
        yield {
            "Design": name,
            **{f"{n:,}": duration(t) for n, t in zip(sizes, times, strict=True)},
            "Growth": ", ".join(map(ratio, times[1:], times)),
            "Memory": f"{peaks[-1] / size:.2f}",
            "Its growth": ", ".join(map(ratio, peaks[1:], peaks)),
        }


def regression_cores(run: Run) -> Iterator[Row]:
    """The constructor, which copies and checks the data, has no `n_jobs`."""
    for name, sampler in run.some(SAMPLERS.items()):
        row: Row = {"Design": name}
        for n in (1000,) if run.quick else (10_000, 1_000_000, 10_000_000):
            sample = sampler(n)
            jobs = {"`fit`": partial(fitted, sample.model()), "in all": sample.fit}
            for part, job in jobs.items():
                assert job(1) == job(2)
                one, two = timed_in_turn(partial(job, 1), partial(job, 2))
                row[f"{n:,}: {part}"] = f"{one / two:.2f}"
        yield row


def regression_bootstrap(run: Run) -> Iterator[Row]:
    """Neither time includes the first fit, from which both start each draw."""
    import joblib
    from distributed import Client

    reps, data = 9 if run.quick else 999, mixest.datasets.publications()
    results = mixest.RegressionMixture.from_formula(
        "art ~ fem + mar + kid5 + phd + ment", data, family="poisson"
    ).fit()

    def draw(n_jobs: int = 1) -> Floats:
        return results.bootstrap(reps, rng=0, n_jobs=n_jobs).bse.to_numpy()

    ours, errors = timed(draw)
    with Client(n_workers=2, dashboard_address=None), joblib.parallel_config("dask"):
        draw(-1)  # the workers' imports are not timed
        on_dask, same = timed(partial(draw, -1))
    table = np.column_stack([results.model.endog, results.model.exog[:, 1:]])
    setup = """{
        d <- data.frame(matrix(x, ncol = 6, byrow = TRUE))
        fit <- flexmix(X1 ~ X2 + X3 + X4 + X5 + X6, data = d, k = 2,
                       model = FLXMRglm(family = 'poisson'))
    }"""
    body = f"boot(fit, R = {reps}, sim = 'ordinary', initialize_solution = TRUE); 0"
    theirs, _ = timed_in_r("flexmix", body, table.ravel(), setup)
    yield {
        "Draws": reps,
        "Ours": duration(ours),
        "flexmix's `boot`": duration(theirs),
        "Ratio": ratio(theirs, ours),
        "On two Dask workers": duration(on_dask),
        "Identical": "yes" if np.array_equal(errors, same) else "no",
    }
