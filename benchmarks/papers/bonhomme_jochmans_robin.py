"""Bonhomme, Jochmans and Robin: Tables 1 and 2, the box plots, and earnings."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import mixest
from benchmarks.command import Row, Run, command
from benchmarks.papers.cells import printed, share_beside
from mixest._typing import Floats

LEVELS = ("0.1", "0.05", "0.025")
RANK_REPS = 10_000


@dataclass(frozen=True)
class Experiment:
    """Each component is a Beta law: its two shapes, its start and its length."""

    weights: tuple[float, ...]
    betas: tuple[tuple[float, float, float, float], ...]
    degree: int

    @property
    def k(self) -> int:
        return len(self.weights)

    @property
    def truth(self) -> Floats:
        return np.append(self.weights[:-1], stats.beta.stats(*np.transpose(self.betas)))

    def sample(self, count: int, rng: np.random.Generator, length: int = 4) -> Floats:
        a, b, start, span = rng.choice(self.betas, count, p=self.weights).T[..., None]
        return start + span * rng.beta(a, b, (count, length))

    def as_printed(self, y: Floats) -> mixest.PanelMixture:
        _, _, starts, spans = np.transpose(self.betas)
        support = starts.min(), (starts + spans).max()
        return mixest.PanelMixture(
            y, self.k, basis="chebyshev", degree=self.degree, support=support
        )


EXPERIMENTS = {
    1: Experiment((0.2, 0.35, 0.45), ((2, 7, -1, 2), (5, 4, -1, 2), (6, 2, -1, 2)), 6),
    # The scale is the root of 5 / k, for the variance of 1 / k that the paper states.
    2: Experiment(
        (0.3, 0.2, 0.25, 0.15, 0.1),
        tuple((2, 2, k - (5 / k) ** 0.5, 2 * (5 / k) ** 0.5) for k in range(1, 6)),
        8,
    ),
}


def signs_of_error(experiment: Experiment, y: Floats) -> pd.Series:
    """At each level: -1, 0 or 1 if the tests find too few, the number, or too many."""
    model = experiment.as_printed(y)
    *fewer, right = (model.test_rank(r + 1).pvalue for r in range(experiment.k))
    return pd.Series(
        {a: -1 if max(fewer) > float(a) else int(right <= float(a)) for a in LEVELS}
    )


@cache
def rank_study(run: Run, number: int, count: int) -> pd.DataFrame:
    experiment = EXPERIMENTS[number]
    sampler = partial(experiment.sample, count)
    estimator = partial(signs_of_error, experiment)
    return run.study((number, count), sampler, estimator, [0] * 3, RANK_REPS).estimates


def ranks(number: int, run: Run) -> Iterator[Row]:
    for row in run.some(printed(f"bonhomme_jochmans_robin_{number}")):
        signs = rank_study(run, number, int(row["N"]))[row["Level"]]
        yield row | {
            name: share_beside(signs == sign, row[name], RANK_REPS)
            for sign, name in enumerate(("Too few", "Right", "Too many"), -1)
        }


def fit(experiment: Experiment, estimator: str, y: Floats) -> Any:
    if estimator == "As in the paper":
        return experiment.as_printed(y).fit(weights_method="lstsq", cov_type="none")
    return mixest.PanelMixture(y, experiment.k).fit(estimator, cov_type="none")


def accuracy(run: Run) -> Iterator[Row]:
    """The range of the RMSE over components. The paper has only box plots of these."""
    for number, experiment in run.some(EXPERIMENTS.items()):
        for estimator in ("As in the paper", "spectral", "smoothed"):
            study = run.study(
                number,
                partial(experiment.sample, 1000),
                partial(fit, experiment, estimator),
                experiment.truth,
            )
            row = {"Experiment": number, "Fit": estimator, "Failed": study.n_failed}
            for kind in ("weight", "mean", "sigma2"):
                table = study.table.filter(like=kind, axis=0).sort_values("rmse")
                ends = table[["rmse", "rmse_se"]].iloc[[0, -1]].to_numpy().ravel()
                row[kind] = "{:.4f} ±{:.4f} to {:.4f} ±{:.4f}".format(*ends)
            yield row


def earnings(run: Run) -> Iterator[Row]:
    """Three types in each five-year window, as in Figures 4 and 5."""
    psid, formula = mixest.datasets.psid(), "lwage ~ ed + exp + I(exp**2) + C(year)"
    for first in run.some((1976, 1977, 1978)):
        window = psid[psid["year"].between(first, first + 4)]
        results = mixest.PanelMixture.from_formula(
            formula, window, "id", time="year", k_components=3
        ).fit("smoothed")
        parts = results.variance_decomposition().drop("total")
        yield {
            "Years": f"{first} to {first + 4}",
            "Variances, low type to high": ", ".join(
                map("{:.3f}".format, results.variances)
            ),
            **{
                name.title(): "{:.3f} ±{:.3f}".format(*row)
                for name, row in parts.iterrows()
            },
        }


TABLES = {
    "1": partial(ranks, 1),
    "2": partial(ranks, 2),
    "accuracy": accuracy,
    "earnings": earnings,
}

if __name__ == "__main__":
    command("bonhomme_jochmans_robin", __doc__, TABLES)
