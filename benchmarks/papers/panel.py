"""Bonhomme, Jochmans and Robin: Tables 1 and 2, and the accuracy of the estimates."""

import argparse
import warnings
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import mixest
from benchmarks.harness import header, row
from mixest._typing import Floats


@dataclass(frozen=True)
class Experiment:
    """Beta laws. `printed` has, by N, how often tests at 5% gave under K, and over."""

    weights: tuple[float, ...]
    laws: tuple[Any, ...]
    degree: int
    printed: dict[int, tuple[float, float]]

    def sample(self, count: int, rng: np.random.Generator, length: int = 4) -> Floats:
        classes = rng.choice(len(self.laws), count, p=self.weights)
        a, b, loc, scale = np.array([law.args for law in self.laws])[classes].T[
            ..., None
        ]
        return loc + scale * rng.beta(a, b, (count, length))

    @property
    def truth(self) -> Floats:
        return np.append(
            self.weights[:-1], np.transpose([law.stats() for law in self.laws])
        )

    def as_printed(self, y: Floats) -> mixest.PanelMixture:
        ends = np.array([law.support() for law in self.laws])
        support = ends.min(), ends.max()
        k, degree = len(self.laws), self.degree
        return mixest.PanelMixture(
            y, k, basis="chebyshev", degree=degree, support=support
        )


FIRST = Experiment(
    (0.2, 0.35, 0.45),
    tuple(stats.beta(a, b, -1, 2) for a, b in ((2, 7), (5, 4), (6, 2))),
    degree=6,
    printed={500: (0.002, 0.039), 1000: (0.002, 0.041), 2000: (0.002, 0.042)},
)
# The scale is the root of 5 / k, for the variance of 1 / k that the paper states.
SECOND = Experiment(
    (0.3, 0.2, 0.25, 0.15, 0.1),
    tuple(
        stats.beta(2, 2, k - (5 / k) ** 0.5, 2 * (5 / k) ** 0.5) for k in range(1, 6)
    ),
    degree=8,
    printed={500: (0.201, 0.155), 1000: (0.030, 0.134), 2000: (0.000, 0.136)},
)


def estimated_number(model: mixest.PanelMixture) -> int:
    ranks = range(1, model.degree + 1)
    return next(
        (r for r in ranks if model.test_rank(r).pvalue > 0.05), model.degree + 1
    )


def both_numbers(experiment: Experiment, y: Floats) -> list[int]:
    on_ranks = mixest.PanelMixture(y, degree=experiment.degree)
    return [estimated_number(experiment.as_printed(y)), estimated_number(on_ranks)]


def rank_table(experiment: Experiment, reps: int) -> None:
    """The shares of samples in which the estimate is under K, K, and over."""
    header("N", "Paper", "As in the paper", "On ranks, the default")
    k = len(experiment.laws)
    for count, (under, over) in experiment.printed.items():
        errors = mixest.monte_carlo(
            partial(experiment.sample, count),
            partial(both_numbers, experiment),
            [k, k],
            reps=reps,
            rng=count,
            n_jobs=-1,
        ).estimates.sub(k)
        found = [
            ((e < 0).mean(), (e == 0).mean(), (e > 0).mean()) for _, e in errors.items()
        ]
        shares = [(under, 1 - under - over, over), *found]
        row(count, *(" / ".join(f"{share:.3f}" for share in each) for each in shares))
    print()


def fit(experiment: Experiment, estimator: str, y: Floats) -> Any:
    if estimator == "As in the paper":
        return experiment.as_printed(y).fit(weights_method="lstsq", cov_type="robust")
    model = mixest.PanelMixture(y, len(experiment.laws))
    return (
        model.fit("smoothed", cov_type="none")
        if estimator == "Smoothed"
        else model.fit()
    )


def accuracy(experiment: Experiment, reps: int) -> None:
    """At N = 1,000: the range, over components, of the RMSE and of the coverage."""
    header("Estimator", "Failed", "Weights", "Means", "Variances")
    for estimator in ("As in the paper", "Default", "Smoothed"):
        study = mixest.monte_carlo(
            partial(experiment.sample, 1000),
            partial(fit, experiment, estimator),
            experiment.truth,
            reps=reps,
            rng=0,
            n_jobs=-1,
        )
        groups = study.table.groupby(lambda name: name.split("[")[0], sort=False)
        row(estimator, study.n_failed, *(_ranges(table) for _, table in groups))
    print()


def _ranges(table: pd.DataFrame) -> str:
    text = "{:.3f} to {:.3f}".format(*table["rmse"].agg(["min", "max"]))
    if table["coverage"].notna().all():
        text += "; {:.1%} to {:.1%}".format(*table["coverage"].agg(["min", "max"]))
    return text


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reps", type=int, default=1000)
    reps = parser.parse_args().reps
    warnings.simplefilter("ignore")
    for number, experiment in enumerate((FIRST, SECOND), 1):
        print(f"Experiment {number}\n")
        rank_table(experiment, reps)
        accuracy(experiment, reps)


if __name__ == "__main__":
    main()
