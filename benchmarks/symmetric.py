"""Both symmetric estimators against mixtools, and their growth with the sample."""

import warnings
from functools import partial

import numpy as np

import mixest
from benchmarks.harness import duration, growth, header, ratio, row, timed, timed_in_r
from mixest._typing import Floats

METHODS = ("scale_mixture", "kernel")


def student(n: int) -> Floats:
    """Case III of Xiang, Yao and Seo: t(3) noise about 0 and 3, weights .3 and .7."""
    rng = np.random.default_rng(0)
    return rng.standard_t(3, n) + 3 * (rng.random(n) < 0.7)


def upper_location(x: Floats, method: str) -> float:
    return mixest.SymmetricMixture(x).fit(method).locations[1]


def against_r() -> None:
    x = student(2000)
    bandwidth = mixest.SymmetricMixture(x).fit("kernel").bandwidth
    body = f"max(spEMsymloc(x, mu0 = c(0, 3), bw = {bandwidth})$muhat)"
    theirs, location = timed_in_r("mixtools", body, x)
    header("n = 2,000", "Upper location", "Time", "spEMsymloc's time / this")
    row("spEMsymloc", f"{location:.4f}", duration(theirs), "")
    for method in METHODS:
        ours, location = timed(partial(upper_location, x, method))
        row(method, f"{location:.4f}", duration(ours), ratio(theirs, ours))


def main() -> None:
    warnings.simplefilter("ignore")
    against_r()
    print()
    growth({m: (partial(upper_location, method=m), student) for m in METHODS})
