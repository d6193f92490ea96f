"""Huang, Wang, Wang and Jin: Tables 1 to 3, and the application of Table 4.

Its data are `ROE` in the R package MixSemiRob. To add their table, save them as CSV
and name the file in the environment variable ROE.
"""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import groupby

import numpy as np
import pandas as pd
from scipy import stats

import mixest
from benchmarks.command import Row, Run, command
from benchmarks.papers.cells import beside, printed, size_beside
from mixest._typing import Floats

BACKGROUNDS = {"normal": stats.norm(0.4, 0.5), "t": stats.t(3, 0.4, 12**-0.5)}
GRID, STEP = np.linspace(-4, 5, 901, retstep=True)
REPS = 500

TABLE_4 = {
    "weight[0]": ".102; .0627 to .1384",
    "shape": "2.911; 2.0463 to 4.7851",
    "center": ".1172; .1107 to .1237",
    "Revised mean": ".0966",
}


@dataclass(frozen=True)
class Design:
    background: str
    nobs: int
    weight: float

    def __call__(self, rng: np.random.Generator) -> Floats:
        pareto = 0.1 * rng.random(self.nobs) ** (-1 / 3)
        rest = BACKGROUNDS[self.background].rvs(self.nobs, random_state=rng)
        return np.where(rng.random(self.nobs) < self.weight, pareto, rest)

    @property
    def truth(self) -> dict[str, float]:
        return {"threshold": 0.1, "weight[0]": self.weight, "shape": 3, "center": 0.4}


def estimates(design: Design, method: str, x: Floats) -> pd.Series:
    """With the root integrated squared error, whose own RMSE about 0 is the RMISE."""
    results = mixest.ParetoMixture(x).fit(method, cov_type="none")
    error = results.components[1].pdf(GRID) - BACKGROUNDS[design.background].pdf(GRID)
    return pd.Series({**results.params, "density": np.sqrt(STEP * error @ error)})


def rmse(number: int, background: str, run: Run) -> Iterator[Row]:
    for row in run.some(printed(f"huang_wang_wang_jin_{number}")):
        design = Design(background, int(row["n"]), float(row["Weight"]))
        estimator = partial(estimates, design, row["Method"])
        truth = {**design.truth, "density": 0}
        table = run.study(design, design, estimator, truth, REPS).table
        yield row | {
            name: size_beside(found["rmse"], found["rmse_se"], row[name])
            for name, found in table.iterrows()
        }


def with_errors(x: Floats) -> pd.Series:
    results = mixest.ParetoMixture(x).fit()
    return pd.concat([results.params, results.bse.add_suffix(" error")])


def sd_beside(x: pd.Series, theirs: str) -> str:
    error = ((x - x.mean()) ** 2).sem() / (2 * x.std())
    return size_beside(x.std(), error, theirs)


def errors(run: Run) -> Iterator[Row]:
    """The paper does not give n. Its SDs are nearest those of Table 2 at 400."""
    table = printed("huang_wang_wang_jin_3")
    for weight, rows in run.some(
        (weight, list(rows)) for weight, rows in groupby(table, lambda r: r["Weight"])
    ):
        design = Design("t", 400, float(weight))
        found = run.study(design, design, with_errors, np.zeros(8), REPS).estimates
        for row in rows:
            bse = found[row["Parameter"] + " error"]
            their_error = float(row["SD of errors"]) / REPS**0.5
            yield row | {
                "SD": sd_beside(found[row["Parameter"]], row["SD"]),
                "Mean error": beside(
                    bse.mean(), bse.sem(), row["Mean error"], their_error
                ),
                "SD of errors": sd_beside(bse, row["SD of errors"]),
            }


def with_intervals(model: mixest.ParetoMixture, run: Run) -> pd.DataFrame:
    results = model.fit().bootstrap(19 if run.quick else REPS, rng=0)
    return results.conf_int().assign(coef=results.params)[["coef", 0, 1]]


def wages(run: Run) -> Iterator[Row]:
    """Wages bunch above the legal minimum, as returns on equity do above a rule's."""
    model = mixest.ParetoMixture(mixest.datasets.hourly_wages()["wage"])
    for name, (coef, *ends) in with_intervals(model, run).iterrows():
        interval = "{:.3f} to {:.3f}".format(*ends)
        yield {"Parameter": name, "Estimate": f"{coef:.3f}", "95% interval": interval}


def roe(run: Run) -> Iterator[Row]:
    """The file's last column is the return on equity, in percent."""
    x = pd.read_csv(os.environ["ROE"]).iloc[:, -1] / 100
    table = with_intervals(mixest.ParetoMixture(x, threshold=0.065), run)
    ours = {
        name: "{:.4f}; {:.4f} to {:.4f}".format(*row) for name, row in table.iterrows()
    }
    # The firms in the Pareto component are taken to have made the average loss.
    weight, center = table["coef"][["weight[0]", "center"]]
    ours["Revised mean"] = f"{weight * x[x < 0].mean() + (1 - weight) * center:.4f}"
    for name, theirs in TABLE_4.items():
        yield {"": name, "Estimate; 95% interval": ours[name], "Paper": theirs}


TABLES = {
    "1": partial(rmse, 1, "normal"),
    "2": partial(rmse, 2, "t"),
    "3": errors,
    "wages": wages,
}

if __name__ == "__main__":
    command(
        "huang_wang_wang_jin",
        __doc__,
        TABLES | {"roe": roe} if "ROE" in os.environ else TABLES,
    )
