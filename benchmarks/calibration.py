"""The level and power of the fit test, on designs of Klar and Meintanis.

Each row is the percentage of 1,000 samples of size 100 rejected at the 10% level.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

import mixest
from benchmarks.harness import header, row
from mixest._typing import Floats

Sampler = Callable[[np.random.Generator], Floats]


def normals(share: float, mean: float, variance: float) -> Sampler:
    law = mixest.NormalMixtureDistribution([1 - share, share], [0, mean], [1, variance])
    return lambda rng: law.rvs(100, rng=rng)


BY_MOMENTS: dict[str, Sampler] = {
    ".7 N(0, 1) + .3 N(4, 1), the null": normals(0.3, 4, 1),
    "Gamma(3)": lambda rng: rng.gamma(3, size=100),
    "Lognormal(.25)": lambda rng: rng.lognormal(0, 0.25, 100),
    ".8 N(0, 1) + .2 N(0, 4)": normals(0.2, 0, 4),
    "Uniform": lambda rng: rng.uniform(-1, 1, 100),
}
BY_LIKELIHOOD: dict[str, Sampler] = {
    f"{1 - share:g} N(0, 1) + {share:g} N(0, {sd**2})": normals(share, 0, sd**2)
    for share in (0.5, 0.2)
    for sd in (2, 3, 4)
}


def p_values(case: tuple[Floats, int], constraint: str, method: str) -> pd.Series:
    x, seed = case
    results = mixest.NormalMixture(x, constraint=constraint).fit(method)
    if method == "mle":
        return results.test_goodness_of_fit(
            ["ecf", "cvm", "ad", "ks", "watson"], reps=49, rng=seed
        ).pvalue
    test = partial(results.test_goodness_of_fit, reps=199, rng=seed)
    raw = test(["cvm", "ecf"], decay=[1, 2], scale=None).pvalue
    return pd.concat([raw, pd.Series({"default": test().pvalue})])


def table(designs: dict[str, Sampler], constraint: str, method: str, size: int) -> None:
    for i, (name, sampler) in enumerate(designs.items()):
        study = mixest.monte_carlo(
            lambda rng, sampler=sampler: (sampler(rng), rng.integers(2**32)),
            partial(p_values, constraint=constraint, method=method),
            np.zeros(size),
            rng=i,
            n_jobs=-1,
        )
        rejected = 100 * (study.estimates <= 0.1).mean()
        if i == 0:
            header(f"{constraint}, {method}", *rejected.index)
        row(name, *rejected.map("{:.1f}".format))
    print()


def main() -> None:
    table(BY_MOMENTS, "equal_variances", "moments", 4)
    table(BY_LIKELIHOOD, "equal_means", "mle", 5)
