"""Both panel estimators against mixtools, and their growth with the number of units."""

import warnings
from functools import partial

import numpy as np

import mixest
from benchmarks.harness import duration, growth, header, ratio, row, timed, timed_in_r
from benchmarks.papers.panel import FIRST
from mixest._typing import Floats

# Named, so that a chance rejection of the rank cannot put off the errors.
COV_TYPES = {"spectral": "robust", "smoothed": "none"}


def least_weight(y: Floats, method: str) -> float:
    return (
        mixest.PanelMixture(y, 3).fit(method, cov_type=COV_TYPES[method]).weights.min()
    )


def sample(count: int, length: int = 5) -> Floats:
    return FIRST.sample(count, np.random.default_rng(0), length)


def against_r() -> None:
    y = sample(2000, 4)
    fit = "npMSL(matrix(x, ncol = 4), 3, blockid = rep(1, 4), verb = FALSE)"
    theirs, weight = timed_in_r("mixtools", f"min({fit}$lambdahat)", y.ravel("F"))
    header("2,000 by 4", "Least weight", "Time", "npMSL's time / this")
    row("npMSL", f"{weight:.4f}", duration(theirs), "")
    for method in COV_TYPES:
        ours, weight = timed(partial(least_weight, y, method))
        row(method, f"{weight:.4f}", duration(ours), ratio(theirs, ours))


def main() -> None:
    warnings.simplefilter("ignore")
    against_r()
    print()
    growth({m: (partial(least_weight, method=m), sample) for m in COV_TYPES})
