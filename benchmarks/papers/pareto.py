"""Huang, Wang, Wang and Jin: Tables 1, 2 and 4, and the revised mean of section 4.3."""

import argparse
import warnings
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

import mixest
from benchmarks.harness import header, row
from mixest._typing import Floats

# For each design, the RMSE of the threshold; then those of the weight, shape and centre
# and the RMISE, by the smoothed method and by the normal one.
PRINTED = """
normal 400 .25  .0015  .0373 .6447 .0334 .0657  .0324  .6590 .0299 .0389
normal 400 .5   .0005  .0358 .3868 .0439 .0821  .0337  .3786 .0369 .0462
normal 400 .75  .0003  .0300 .2628 .0669 .1129  .0300  .2604 .0510 .0670
normal 800 .25  .0007  .0248 .4497 .0220 .0481  .0221  .4543 .0206 .0260
normal 800 .5   .0004  .0260 .2776 .0279 .0598  .0242  .2528 .0255 .0322
normal 800 .75  .0002  .0210 .1896 .0438 .0840  .0201  .1846 .0384 .0469
t      400 .25  .0018  .0573 .9227 .0243 .0951  .1449 1.5099 .0529 .2539
t      400 .5   .0005  .0473 .4979 .0301 .1154  .1094  .9487 .0528 .2655
t      400 .75  .0003  .0368 .3019 .0479 .1588  .0589  .4939 .0859 .2708
t      800 .25  .0011  .0417 .7121 .0170 .0720  .1404 1.5185 .0332 .2592
t      800 .5   .0003  .0344 .3626 .0211 .0850  .1121  .9625 .0492 .2691
t      800 .75  .0002  .0264 .2324 .0323 .1195  .0535  .4630 .0504 .2630
"""
BACKGROUNDS = {"normal": stats.norm(0.4, 0.5), "t": stats.t(3, 0.4, 12**-0.5)}
GRID, STEP = np.linspace(-4, 5, 901, retstep=True)


@dataclass(frozen=True)
class Design:
    background: str
    nobs: int
    weight: float

    def __str__(self) -> str:
        return f"{self.background}, {self.nobs}, {self.weight}"

    def __call__(self, rng: np.random.Generator) -> Floats:
        pareto = 0.1 * rng.random(self.nobs) ** (-1 / 3)
        rest = BACKGROUNDS[self.background].rvs(self.nobs, random_state=rng)
        return np.where(rng.random(self.nobs) < self.weight, pareto, rest)

    @property
    def truth(self) -> dict[str, float]:
        return {"threshold": 0.1, "weight[0]": self.weight, "shape": 3, "center": 0.4}


TABLES = {
    Design(background, int(nobs), float(weight)): np.array(figures, dtype=float)
    for background, nobs, weight, *figures in map(
        str.split, PRINTED.strip().split("\n")
    )
}


def estimates(design: Design, method: str, x: Floats) -> pd.Series:
    """With the root integrated squared error, whose own RMSE about 0 is the RMISE."""
    results = mixest.ParetoMixture(x).fit(method, cov_type="none")
    error = results.components[1].pdf(GRID) - BACKGROUNDS[design.background].pdf(GRID)
    return pd.Series({**results.params, "density": np.sqrt(STEP * error @ error)})


def accuracy(method: str, reps: int) -> None:
    """Each cell is our RMSE, and its ratio to the paper's with the simulation error."""
    header(f"{method}: p, n, weight", "Threshold", "Weight", "Shape", "Centre", "RMISE")
    for seed, (design, figures) in enumerate(TABLES.items()):
        printed = figures[:5] if method == "smoothed" else figures[[0, 5, 6, 7, 8]]
        table = mixest.monte_carlo(
            design,
            partial(estimates, design, method),
            {**design.truth, "density": 0},
            reps=reps,
            rng=seed,
            n_jobs=-1,
        ).table
        cells = zip(table["rmse"], table["rmse_se"], printed, strict=True)
        row(design, *(f"{r:.3g}: {r / p:.2f} ({se / p:.2f})" for r, se, p in cells))
    print()


def application(path: str) -> None:
    """The file's last column is the return on equity, in percent."""
    roe = pd.read_csv(path).iloc[:, -1] / 100
    results = mixest.ParetoMixture(roe, threshold=0.065).fit().bootstrap(500, rng=0)
    header("Table 4", "Estimate", "95% interval", "Paper", "Its interval")
    for name, *printed in (
        ("weight[0]", ".102", ".0627 to .1384"),
        ("shape", "2.911", "2.0463 to 4.7851"),
        ("center", ".1172", ".1107 to .1237"),
    ):
        interval = "{:.4f} to {:.4f}".format(*results.conf_int().loc[name])
        row(name, f"{results.params[name]:.4f}", interval, *printed)

    # The firms in the Pareto component are taken to have made the average loss.
    revised = results.weights @ [roe[roe < 0].mean(), results.params["center"]]
    print(f"\nMean ROE {roe.mean():.2%}, revised to {revised:.2%} (paper: 9.66%).\n")
    print(mixest.ParetoMixture(roe).fit().summary())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--roe", metavar="CSV", help="ROE from the R package MixSemiRob"
    )
    parser.add_argument("--reps", type=int, default=500, help="0 skips Tables 1 and 2")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    for method in ("smoothed", "normal") if arguments.reps else ():
        accuracy(method, arguments.reps)
    if arguments.roe:
        application(arguments.roe)


if __name__ == "__main__":
    main()
