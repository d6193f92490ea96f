"""Each job beside its peers, on the best vector path and on AVX2.

Ours and each peer give a figure of the answer too, to show that they did the same job.
"""

import multiprocessing
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache, partial
from unittest.mock import patch

import numpy as np
from scipy import stats

import mixest
from benchmarks.command import Row, Run
from benchmarks.speed import numpy_peers, samples
from benchmarks.speed.timing import duration, ratio, timed, timed_in_r
from mixest._kernels.vector import active_path, available_paths
from mixest._typing import Floats

Timing = tuple[float, float]
Peer = Callable[[Floats], Timing]

_SHORTFALL = 0.01
_CHANGES = (1e-3, 3e-4, 1e-4, 1e-5, 1e-6)
# NumPy's sort has a path for AVX-512 too.
_ON_AVX2 = {
    "MIXEST_VECTOR_PATH": "avx2",
    "NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR",
}


@dataclass(frozen=True)
class Job:
    """`ours` does what need not be timed, and returns what must be."""

    name: str
    data: Callable[[], Floats]
    ours: Callable[[Floats], Callable[[], float]]
    figure: str
    peers: Mapping[str, Peer]


def whole(job: Callable[[Floats], float]) -> Callable[[Floats], Callable[[], float]]:
    return lambda x: partial(job, x)


def in_python(job: Callable[[Floats], float]) -> Peer:
    return lambda x: timed(partial(job, x))


def maximum(x: Floats) -> float:
    results = mixest.NormalMixture(x).fit()
    results.params, results.bse  # noqa: B018
    return results.llf


def mclust(x: Floats, change: float) -> Timing:
    control = f"emControl(tol = rep({change / (2 * x.size)}, 2))"
    body = f"Mclust(x, 2, 'V', verbose = FALSE, control = {control})$loglik"
    return timed_in_r("mclust", body, x)


def mixtools(x: Floats, change: float) -> Timing:
    body = f"normalmixEM(x, k = 2, epsilon = {change}, maxit = 1e5)$loglik"
    return timed_in_r("mixtools", body, x)


def sklearn(x: Floats, change: float | None = None) -> Timing:
    from sklearn.mixture import GaussianMixture

    options = {"tol": change / x.size, "max_iter": 100_000} if change else {}
    model = GaussianMixture(2, random_state=0, **options)
    seconds, _ = timed(partial(model.fit, x[:, None]))
    return seconds, model.score(x[:, None]) * x.size


def to_the_maximum(peer: Callable[[Floats, float], Timing]) -> Peer:
    """Stop it at the largest change in log-likelihood that leaves it near enough.

    A larger sample starts from the change that sufficed for the last.
    """
    changes = list(_CHANGES)

    def run(x: Floats) -> Timing:
        least = maximum(x) - _SHORTFALL
        while (found := peer(x, changes[0]))[1] < least and len(changes) > 1:
            changes.pop(0)
        return found

    return run


def likelihood_jobs() -> Iterator[Job]:
    peers = {
        "`Mclust`": to_the_maximum(mclust),
        "`normalmixEM`": to_the_maximum(mixtools),
        "scikit-learn": to_the_maximum(sklearn),
        "scikit-learn's defaults": sklearn,
    }
    sort = {"`numpy.sort` alone": lambda x: (timed(partial(np.sort, x))[0], np.nan)}
    for n, more in ((1000, {}), (200_000, {}), (1_000_000, sort)):
        data = partial(samples.overlapping, n)
        name = f"Two normals, n = {n:,}"
        yield Job(name, data, whole(maximum), "llf {:.3f}", peers | more)


def by_cecf(x: Floats) -> float:
    return mixest.NormalMixture(x).fit("cecf", decay=1.0).weights[0]


def ecf_test(x: Floats) -> Callable[[], float]:
    results = mixest.NormalMixture(x, constraint="equal_variances").fit("moments")
    return lambda: results.test_goodness_of_fit(decay=1, scale=None, rng=0).pvalue


def ecf_jobs() -> Iterator[Job]:
    closed_form = in_python(lambda x: numpy_peers.closed_form_fit(x, 1.0).weights[0])
    yield Job(
        "CECF at a decay of 1, n = 1,000,000",
        partial(samples.overlapping, 1_000_000),
        whole(by_cecf),
        "weight {:.4f}",
        {"NumPy and L-BFGS-B": closed_form},
    )
    yield Job(
        "`pair_sum`, n = 20,000",
        partial(samples.overlapping, 20_000),
        whole(partial(mixest.ecf.pair_sum, decay=1.0)),
        "{:.12g}",
        {"NumPy": in_python(partial(numpy_peers.blocked_pair_sum, decay=1.0))},
    )
    double_sum = partial(numpy_peers.double_sum_test, rng=np.random.default_rng(0))
    yield Job(
        "ECF test, n = 1,000, 999 draws",
        partial(samples.homoscedastic, 1000),
        ecf_test,
        "p {:.2f}",
        {"NumPy": in_python(double_sum)},
    )


def waiting() -> Floats:
    return mixest.datasets.faithful()["waiting"].to_numpy(dtype=float)


def bootstrap(kind: str, x: Floats) -> Callable[[], float]:
    results = mixest.NormalMixture(x).fit()
    return lambda: results.bootstrap(kind=kind, rng=0).bse["mean[0]"]


def first_ratio(x: Floats) -> float:
    model = mixest.NormalMixture(x)
    return model.select_components(3, criterion="lrt", reps=99, rng=0).table["lr"][1]


def resampling_jobs() -> Iterator[Job]:
    body = "sd(MclustBootstrap(fit, nboot = 999, verbose = FALSE)$mean[, 1, 1])"
    setup = "fit <- Mclust(x, 2, 'V', verbose = FALSE)"
    yield Job(
        "999 resamples of Old Faithful",
        waiting,
        partial(bootstrap, "nonparametric"),
        "error {:.2f}",
        {"`MclustBootstrap`": partial(timed_in_r, "mclust", body, setup=setup)},
    )
    body = "boot.se(fit, B = 999)$mu.se[1]"
    setup = "fit <- normalmixEM(x, mu = c(55, 80))"
    yield Job(
        "999 parametric draws of it",
        waiting,
        partial(bootstrap, "parametric"),
        "error {:.2f}",
        {"`boot.se`": partial(timed_in_r, "mixtools", body, setup=setup)},
    )
    body = "boot.comp(x, max.comp = 2, B = 99, mix.type = 'normalmix', hist = FALSE)"
    yield Job(
        "Its number of components, by 198 ratios",
        waiting,
        whole(first_ratio),
        "ratio {:.2f}",
        {"`boot.comp`": partial(timed_in_r, "mixtools", f"{body}$obs.log.lik[1]")},
    )


def upper_location(method: str, x: Floats) -> float:
    return mixest.SymmetricMixture(x).fit(method).locations[1]


@cache
def _semiparametric_em(n: int) -> Timing:
    x = samples.student(n)
    bandwidth = mixest.SymmetricMixture(x).fit("kernel").bandwidth
    body = f"max(spEMsymloc(x, mu0 = c(0, 3), bw = {bandwidth})$muhat)"
    return timed_in_r("mixtools", body, x)


def dense_twin(x: Floats) -> Timing:
    results = mixest.ParetoMixture(x).fit()
    given = results.params["threshold"], results.bandwidth
    return timed(partial(numpy_peers.dense_weight, x, *given))


def least_weight(method: str, cov_type: str, y: Floats) -> float:
    return mixest.PanelMixture(y, 3).fit(method, cov_type=cov_type).weights.min()


@cache
def _smoothed_panel(n: int) -> Timing:
    fit = "npMSL(matrix(x, ncol = 4), 3, blockid = rep(1, 4), verb = FALSE)"
    return timed_in_r("mixtools", f"min({fit}$lambdahat)", samples.units(n).ravel("F"))


def semiparametric_jobs() -> Iterator[Job]:
    for method in ("kernel", "scale_mixture"):
        yield Job(
            f"Symmetric, {method.replace('_', ' ')}, n = 2,000",
            partial(samples.student, 2000),
            whole(partial(upper_location, method)),
            "location {:.4f}",
            {"`spEMsymloc`": lambda x: _semiparametric_em(len(x))},
        )
    yield Job(
        "Pareto, n = 2,000",
        partial(samples.bunched, 2000),
        whole(lambda x: mixest.ParetoMixture(x).fit().weights[0]),
        "weight {:.4f}",
        {"NumPy": dense_twin},
    )
    body = "spEMsymlocN01(x, mu0 = c(0, 4))$lambdahat[1]"
    yield Job(
        "Known N(0, 1), n = 2,000",
        partial(samples.z_scores, 2000),
        whole(lambda z: mixest.ContaminatedMixture(z, stats.norm()).fit().weights[0]),
        "weight {:.4f}",
        {"`spEMsymlocN01`": partial(timed_in_r, "mixtools", body)},
    )
    for method, cov_type in (("smoothed", "none"), ("spectral", "robust")):
        yield Job(
            f"Panel, {method}, 2,000 units",
            partial(samples.units, 2000),
            whole(partial(least_weight, method, cov_type)),
            "weight {:.4f}",
            {"`npMSL`": lambda y: _smoothed_panel(len(y))},
        )


JOBS = [*likelihood_jobs(), *ecf_jobs(), *resampling_jobs(), *semiparametric_jobs()]


def time_ours(index: int) -> Timing:
    job = JOBS[index]
    with warnings.catch_warnings(action="ignore"):
        ours = job.ours(job.data())
        ours()  # imports are not timed, here or in R
        return timed(ours)


def table(run: Run) -> Iterator[Row]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as avx2:
        if has_avx2 := "avx2" in available_paths():
            with patch.dict(os.environ, _ON_AVX2):
                assert avx2.submit(active_path).result() == "avx2"
        for index, job in run.some(enumerate(JOBS)):
            seconds, answer = time_ours(index)
            times = {"Best path": seconds}
            if has_avx2:
                times["AVX2"] = avx2.submit(time_ours, index).result()[0]
            row = {"Job": job.name, "Peer": "", "Answer": job.figure.format(answer)}
            yield row | {"Its time": ""} | {p: duration(t) for p, t in times.items()}
            for name, peer in job.peers.items():
                theirs, answer = peer(job.data())
                yield {
                    "Peer": name,
                    "Answer": "" if np.isnan(answer) else job.figure.format(answer),
                    "Its time": duration(theirs),
                    **{path: ratio(theirs, ours) for path, ours in times.items()},
                }
