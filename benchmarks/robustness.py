"""Put 10,000 awkward samples through every model, and count how each fit ends.

A fit must be finite, or say why a figure is missing; or else be refused by an error
that mixest itself words. Anything else is a fault, and is listed with its seed.
"""

import signal
import sys
import time
import traceback
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import stats
from statsmodels.tools.sm_exceptions import ConvergenceWarning, EstimationWarning

import mixest
from benchmarks.command import Row, Run, command
from mixest._typing import Floats

SAMPLES = 10_000
_HANG_SECONDS = 120
_PACKAGE = Path(mixest.__file__).parent

Generator = np.random.Generator


def clusters(rng: Generator, n: int) -> Floats:
    k = rng.integers(1, 5)
    labels = rng.integers(k, size=n)
    return rng.normal(rng.normal(2, 4, k)[labels], rng.lognormal(0, 1, k)[labels])


def with_heap(rng: Generator, n: int) -> Floats:
    x = clusters(rng, n)
    return np.where(rng.random(n) < rng.uniform(0.2, 1), rng.choice([0, x[0]]), x)


def on_a_grid(rng: Generator, n: int) -> Floats:
    """Whole numbers, perhaps transformed, and perhaps with strays."""
    x = np.round(np.exp(clusters(rng, n) / 4) / rng.lognormal(-1, 1.5)) + 1
    x = choose(rng, np.log, np.sqrt, np.reciprocal, np.asarray)(x)
    count = choose(rng, 0, 0, 1, 5, n // 3)
    x[:count] = choose(rng, x.mean(), 10 ** rng.uniform(0, 30), x[:count] + 0.37)
    return x


def with_outliers(rng: Generator, n: int) -> Floats:
    x, count = clusters(rng, n), rng.integers(1, 4)
    x[:count] = rng.choice([-1, 1], count) * 10 ** rng.uniform(2, 65, count)
    return x


# Each takes a generator and a size.
KINDS: dict[str, Callable[[Generator, int], Floats]] = {
    "tiny": lambda rng, n: clusters(rng, rng.integers(0, 16)),
    "few values": lambda rng, n: rng.choice(clusters(rng, rng.integers(1, 8)), n),
    "rounded": lambda rng, n: np.round(clusters(rng, n) / rng.lognormal(0, 1)),
    "on a grid": on_a_grid,
    "heaped": with_heap,
    "nearly tied": lambda rng, n: (
        rng.integers(1, 5, n) + rng.normal(size=n) * 10 ** rng.uniform(-17, -3)
    ),
    "outliers": with_outliers,
    "many scales": lambda rng, n: 10 ** (rng.uniform(1, 30) * rng.uniform(-1, 1, n)),
    "odd units": lambda rng, n: (
        (clusters(rng, n) + 10 ** rng.uniform(0, 17)) * 10 ** rng.uniform(-90, 75)
    ),
    "heavy tails": lambda rng, n: rng.standard_t(rng.uniform(0.2, 2), n),
    "one cluster": lambda rng, n: rng.normal(size=n),
}


def choose(rng: Generator, *options: Any) -> Any:
    return options[rng.integers(len(options))]


def normal(x: Floats, k: int, rng: Generator) -> Any:
    method = choose(rng, "mle", "mle", "cecf", "decf", "mgf", "moments")
    constraint = choose(rng, None, "equal_variances", "equal_means")
    if method == "moments":
        k, constraint = 2, constraint or "equal_variances"
    return mixest.NormalMixture(x, k, constraint=constraint).fit(method)


def symmetric(x: Floats, k: int, rng: Generator) -> Any:
    return mixest.SymmetricMixture(x, k).fit(choose(rng, "scale_mixture", "kernel"))


def pareto(x: Floats, k: int, rng: Generator) -> Any:
    threshold = choose(rng, None, None, np.median(np.abs(x)) if x.size else 1)
    model = mixest.ParetoMixture(x, threshold=threshold)
    return model.fit(choose(rng, "smoothed", "normal"))


def contaminated(x: Floats, k: int, rng: Generator) -> Any:
    known = stats.norm(), stats.t(3), stats.expon(), stats.uniform(-1, 4)
    return mixest.ContaminatedMixture(x, choose(rng, *known, *known, stats.norm)).fit()


def panel(x: Floats, k: int, rng: Generator) -> Any:
    """Sorted with some noise, so that a unit's measurements are alike."""
    length = rng.integers(3, 6)
    order = np.argsort(x.argsort().argsort() + rng.normal(0, 0.3 * x.size, x.size))
    y = x[order][: x.size - x.size % length].reshape(-1, length)
    return mixest.PanelMixture(y, k).fit(choose(rng, "spectral", "smoothed"))


MODELS = {f.__name__: f for f in (normal, symmetric, pareto, contaminated, panel)}


def silent_faults(results: Any) -> Iterator[str]:
    if results.cov_type == "bootstrap":
        results = results.bootstrap(3, rng=0)
    notes = " ".join(results.notes)
    str(results.summary())
    if not np.isfinite(results.params).all() and "NaN" not in notes:
        yield "an estimate is not finite"
    if not np.isfinite(results.weights).all():
        yield "a weight is not finite"
    if np.isnan(results.llf):
        yield "llf is NaN"
    if not np.isfinite(results.posterior().to_numpy()).all():
        yield "the posterior is not finite"
    missing = results.bse.drop(
        "weight[0]" * (results.k_components == 1), errors="ignore"
    )
    if not np.isfinite(missing).all() and not any(
        words in notes for words in ("standard error", "NaN")
    ):
        yield "a standard error is missing, and no note says so"


def is_clear(error: Exception) -> bool:
    frame = traceback.extract_tb(error.__traceback__)[-1]
    is_worded = Path(frame.filename).is_relative_to(_PACKAGE) and frame.line
    return type(error) is ValueError and str(is_worded).startswith("raise")


def _time_out(*_: object) -> NoReturn:
    raise TimeoutError(f"no end in {_HANG_SECONDS} s")


def attempt(seed: int, model: str, kind: str | None = None) -> tuple[str, str]:
    """How the fit ended, and for a fault, why. By default the seed picks the kind."""
    rng = np.random.default_rng(seed)
    size = round(10 ** rng.uniform(1.2, 3))
    kind = kind or list(KINDS)[seed % len(KINDS)]
    x = np.asarray(KINDS[kind](rng, size), dtype=float)
    k = choose(rng, 1, 2, 2, 2, 2, 2, 3, 3, 4, 6)
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("error")
        warnings.simplefilter("always", EstimationWarning)
        warnings.simplefilter("always", ConvergenceWarning)
        try:
            faults = list(silent_faults(MODELS[model](x, k, rng)))
        except Exception as error:
            if is_clear(error):
                return "Refused", ""
            faults = [traceback.format_exc(-2)]
    if faults:
        return "Faults", "; ".join(faults)
    return "Fitted, with a warning" if doubts else "Fitted", ""


def timed_attempt(seed: int, model: str) -> tuple[int, str, str, float]:
    signal.signal(signal.SIGALRM, _time_out)
    signal.alarm(_HANG_SECONDS)
    start = time.process_time()
    ending = attempt(seed, model)
    signal.alarm(0)
    return seed, *ending, time.process_time() - start


def endings(run: Run) -> Iterator[Row]:
    seeds = range(len(KINDS) if run.quick else SAMPLES)
    for model in MODELS:
        jobs = (delayed(timed_attempt)(seed, model) for seed in seeds)
        found = pd.DataFrame(
            Parallel(run.n_jobs)(jobs), columns=["seed", "ending", "fault", "seconds"]
        )
        for fault in found[found["ending"] == "Faults"].itertuples():
            print(f"{model}, seed {fault.seed}: {fault.fault}", file=sys.stderr)
        names = "Fitted", "Fitted, with a warning", "Refused", "Faults"
        yield {
            "Model": model,
            **{name: f"{(found['ending'] == name).sum():,}" for name in names},
            "Longest": f"{found['seconds'].max():.1f} s",
        }


TABLES = {"endings": endings}

if __name__ == "__main__":
    command("robustness", __doc__, TABLES)
