"""How the cost grows with the sample and falls with cores, and that of the import."""

import statistics
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

import mixest
from benchmarks.command import Row, Run
from benchmarks.papers.xu_knight import CASES
from benchmarks.speed import samples
from benchmarks.speed.timing import duration, ratio, timed
from mixest._typing import Floats

SIZES = 10_000, 100_000, 1_000_000

_EQUAL_VARIANCES = partial(mixest.NormalMixture, constraint="equal_variances")
_KNOWN = partial(mixest.ContaminatedMixture, component=stats.norm())
_FAMILY = partial(mixest.ContaminatedMixture, component=stats.norm)
_PANEL = partial(mixest.PanelMixture, k_components=3)

# The data, the model and its method. Errors are included, unless they need a bootstrap.
ESTIMATORS: dict[str, tuple[Callable[[int], Floats], Any, str]] = {
    **{
        f"Normal, {method}": (samples.overlapping, mixest.NormalMixture, method)
        for method in ("mle", "cecf", "decf", "mgf")
    },
    "Normal, moments": (samples.homoscedastic, _EQUAL_VARIANCES, "moments"),
    "Scale mixture": (samples.student, mixest.SymmetricMixture, "scale_mixture"),
    "Symmetric, kernel": (samples.student, mixest.SymmetricMixture, "kernel"),
    "Pareto, smoothed": (samples.bunched, mixest.ParetoMixture, "smoothed"),
    "Pareto, normal": (samples.bunched, mixest.ParetoMixture, "normal"),
    "Known distribution": (samples.z_scores, _KNOWN, "smoothed"),
    "Estimated distribution": (samples.z_scores, _FAMILY, "smoothed"),
    "Panel, spectral": (samples.units, _PANEL, "spectral"),
    "Panel, smoothed": (samples.units, _PANEL, "smoothed"),
}


def fit(model: Any, method: str, x: Floats, n_jobs: int = 1) -> Any:
    # Named, so that a chance rejection of the rank cannot put off the errors.
    options = {"cov_type": "robust"} if method == "spectral" else {}
    return model(x).fit(method, n_jobs=n_jobs, **options).params


def peak_memory(job: Callable[[], object]) -> int:
    """The kernels allocate through NumPy, so this sees their arrays too."""
    tracemalloc.start()
    job()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def growth(run: Run) -> Iterator[Row]:
    for name, (sampler, model, method) in run.some(ESTIMATORS.items()):
        jobs = [partial(fit, model, method, sampler(n)) for n in SIZES]
        jobs[0]()
        times = [timed(job)[0] for job in jobs]
        peaks = list(map(peak_memory, jobs))
        yield {
            "Estimator": name,
            **{f"{n:,}": duration(t) for n, t in zip(SIZES, times, strict=True)},
            "Growth": ", ".join(map(ratio, times[1:], times)),
            "Memory": f"{peaks[-1] / 1e6:.0f} MB",
            "Its growth": ", ".join(map(ratio, peaks[1:], peaks)),
        }


def memory(run: Run) -> Iterator[Row]:
    x = samples.overlapping(10**5 if run.quick else 10**7)
    for name, data in {"Distinct": x, "Many ties": x.round(6)}.items():
        jobs = {m: partial(fit, mixest.NormalMixture, m, data) for m in ("mle", "cecf")}
        peaks = {m: f"{peak_memory(job) / x.nbytes:.2f}" for m, job in jobs.items()}
        yield {"Values": name, **peaks}


def study(n_jobs: int) -> Any:
    case = CASES["A2"]
    estimator = partial(case.fit, method="mle")
    return mixest.monte_carlo(
        case, estimator, case.truth, reps=4000, rng=0, n_jobs=n_jobs
    ).bias


def cores(run: Run) -> Iterator[Row]:
    large = ("Normal, mle", "Scale mixture", "Pareto, smoothed", "Panel, spectral")
    jobs: dict[str, Callable[[int], Any]] = {}
    for name in (*large, "Panel, smoothed"):
        sampler, model, method = ESTIMATORS[name]
        jobs[f"{name}, n = 1,000,000"] = partial(fit, model, method, sampler(10**6))
    returns = mixest.datasets.sp500()["returns"].to_numpy()
    for name, model, method in (
        ("Normal, mle", mixest.NormalMixture, "mle"),
        ("Normal, decf", mixest.NormalMixture, "decf"),
        ("Scale mixture", mixest.SymmetricMixture, "scale_mixture"),
    ):
        six = partial(model, k_components=6)
        jobs[f"{name}, six components of returns"] = partial(fit, six, method, returns)
    jobs["A study of 4,000 fits, with the workers' start"] = study

    for name, job in run.some(jobs.items()):
        (alone, first), (shared, second) = (timed(partial(job, n)) for n in (1, 2))
        yield {
            "Job": name,
            "One": duration(alone),
            "Two": duration(shared),
            "Gain": f"{alone / shared:.2f}",
            "Identical": "yes" if np.array_equal(first, second) else "NO",
        }


def seconds_to_run(code: str) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", code], check=True)
    return time.perf_counter() - start


def imports(run: Run) -> Iterator[Row]:
    """Each in a new interpreter, whose own start is included."""
    lines = (
        "import pandas, scipy.stats",
        "import mixest",
        "from mixest import NormalMixture",
        "from mixest import *",
    )
    rounds = [list(map(seconds_to_run, lines)) for _ in run.some(range(7))]
    times = list(map(statistics.median, zip(*rounds, strict=True)))
    for line, seconds in zip(lines, times, strict=True):
        share = f"{seconds / times[0]:.2f}"
        yield {"Code": f"`{line}`", "Time": duration(seconds), "Ratio": share}
