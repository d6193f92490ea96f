"""Coverage and size for `RegressionMixture` and `ParametricMixture`.

Each design has 1,000 samples. A bootstrap test makes two draws a sample, the fewest
that it can, and its critical value comes from all the samples' draws: the warp-speed
method of Giacomini, Politis and White (2013).
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from benchmarks.calibration.coverage import percent
from benchmarks.calibration.levels import LEVEL, size
from benchmarks.calibration.populations import (
    MIXTURES,
    Population,
    Sample,
    bracketed,
    censored,
    clustered,
    surveyed,
    truncated,
)
from benchmarks.command import Row, Run, command
from mixest.base.monte_carlo import MonteCarloResults
from mixest.inference.draws import collecting_doubts

STATISTICS, DRAWS = ["ecf", "ad"], 2
TESTS = ["z test", "Unwarned", "Equality", "LR", "Joint"]
# The column of a parameter, where that is not its name.
COLUMNS = {
    "mixing.const": "weight",
    "mixing.x": "weight",
    **dict.fromkeys(["location", "log_mean", "probability"], "mean"),
    **dict.fromkeys(["sigma2", "scale", "df", "shape", "alpha", "precision"], "own"),
}

Findings = dict[str, float]


@dataclass(frozen=True)
class Design:
    name: str
    population: Population
    observe: Callable[[Population, Any], Sample] = Population.draw

    def draw(self, rng: np.random.Generator) -> tuple[Sample, np.random.Generator]:
        """With a generator for any bootstrap."""
        return self.observe(self.population, rng), rng.spawn(1)[0]

    def fit(self, sample: Sample) -> Any:
        model = self.population.model(sample.frame, **sample.options)
        return model.fit(**sample.errors)

    def of_one_variable(self) -> "Design":
        return replace(self, population=replace(self.population, is_regression=False))

    def study(self, run: Run, measure: Callable[..., Findings]) -> MonteCarloResults:
        """`measure` takes the design, a sample and a generator."""
        names = measure(self, *self.draw(np.random.default_rng(0)))
        return run.study(
            (self.name, self.population.is_regression),
            self.draw,
            lambda case: measure(self, *case),
            dict.fromkeys(names, 0),
        )


# What is measured in one sample


def hits(intervals: pd.DataFrame, truth: Mapping[str, float]) -> Findings:
    """A missing interval is a miss."""
    ends = dict(zip(intervals.index, intervals.to_numpy(), strict=True))
    return {n: float(ends[n][0] <= value <= ends[n][1]) for n, value in truth.items()}


def p_values(results: Any, population: Population, is_random: bool) -> Findings:
    """Of true restrictions. The restricted fit starts from the free one."""
    truth = population.truth
    names = [name for name in truth if not name.startswith(("weight", "mixing"))]
    name = names[population.is_regression]
    restriction = f"{name} = {float(truth[name])}"
    with collecting_doubts() as doubts:
        found = {"z test": float(results.t_test(restriction).pvalue)}
    found["Unwarned"] = 1.0 if doubts else found["z test"]
    if "d[0]" in truth:
        found["Equality"] = results.test_equality("d").pvalue
        restriction = "d[0] = d[1]"
    if not is_random:
        three = {name: truth[name] for name in [*names[:2], names[-2]]}
        found["Joint"] = float(results.wald_test(three).pvalue)
    else:
        restricted = results.model.fit_constrained(
            restriction, start_params=results.params, cov_type="none"
        )
        found["LR"] = chdtrc(1, max(2 * (results.llf - restricted.llf), 0))
    return found


def with_draws(test: Any, labels: list[str]) -> Findings:
    names = [*labels, *(f"{label} draw {i}" for i in range(DRAWS) for label in labels)]
    values = np.append(test.statistic, test.null_distribution)
    return dict(zip(names, values, strict=True))


def inferences(design: Design, sample: Sample, rng: Any) -> Findings:
    population, results = design.population, design.fit(sample)
    found = hits(results.conf_int(), population.truth)
    found["Profiled"] = any("profile likelihood" in note for note in results.notes)
    is_random = not (sample.errors or "survey_weights" in sample.options)
    with collecting_doubts():  # only the fit's own count as its warnings
        found |= p_values(results, population, is_random)
        if sample.options or sample.errors:
            naive = population.model(sample.frame).fit(start_params=results.params)
            missed = hits(naive.conf_int(method="wald"), population.truth)
            found |= {f"ignored {name}": hit for name, hit in missed.items()}
    return found


def distances(design: Design, sample: Sample, rng: Any) -> Findings:
    test = design.fit(sample).test_goodness_of_fit(STATISTICS, reps=DRAWS, rng=rng)
    return with_draws(test, STATISTICS)


def order(design: Design, sample: Sample, rng: Any) -> Findings:
    return with_draws(design.fit(sample).test_components(reps=DRAWS, rng=rng), ["LR"])


# The tables


def at_warp_speed(found: pd.DataFrame, label: str) -> str:
    point = np.quantile(found.filter(like=f"{label} draw"), 1 - LEVEL, method="higher")
    return size((found[label] > point).mean())


def cells(design: Design, study: MonteCarloResults) -> Row:
    found, truth = study.estimates, list(design.population.truth)
    stems = [name.split("[")[0] for name in truth]
    kinds = [COLUMNS.get(stem, stem) for stem in stems]
    texts = found[truth].mean().map(percent).groupby(kinds, sort=False)
    row: Row = {"Design": design.name, **texts.agg(", ".join)}
    for test in found.columns.intersection(TESTS):
        share = (found[test] <= LEVEL).mean()
        is_fine = test == "Unwarned" and share <= LEVEL  # it cannot be too low
        row[test] = f"{100 * share:.1f}" if is_fine else size(share)
    ignored = found.filter(like="ignored").mean()
    row["Ignored"] = "" if ignored.empty else f"{100 * ignored.min():.0f}"
    row["Profiled"] = f"{found['Profiled'].mean():.0%}"
    reps = len(found) + study.n_failed
    row["Warned"] = f"{study.n_warned / reps:.0%}"
    return row | {"Failed": f"{study.n_failed / reps:.0%}"}


def table(designs: list[Design], run: Run) -> Iterator[Row]:
    for design in run.some(designs):
        yield cells(design, design.study(run, inferences))


def fit(run: Run) -> Iterator[Row]:
    for design in run.some(FITS):
        found = design.study(run, distances).estimates
        yield {"Design": design.name} | {s: at_warp_speed(found, s) for s in STATISTICS}


def components(run: Run) -> Iterator[Row]:
    for design in run.some(ORDERS):
        k, found = len(design.population.weights), design.study(run, order).estimates
        yield {
            "Model": "Regression"
            if design.population.is_regression
            else "One variable",
            "Design": design.name,
            "Components": f"{k} against {k + 1}",
            "Rejected": at_warp_speed(found, "LR"),
        }


def plain(*names: str) -> list[Design]:
    return [Design(name, Population(name)) for name in names]


def of_one_variable(*designs: Design) -> list[Design]:
    return [design.of_one_variable() for design in designs]


def in_clusters(count: int, name: str = "clusters", **options: Any) -> Design:
    population = Population("normal", 600, clusters=count, **options)
    return Design(f"normal, {count} {name}", population, clustered)


NORMAL, EDGES = Population("normal"), tuple(np.arange(-0.5, 3.1, 0.5))
FAMILIES = plain(*(name for name in MIXTURES if not name.startswith(("close", "one"))))
OBSERVED = [
    BRACKETS := Design("normal, in brackets", NORMAL, partial(bracketed, EDGES)),
    Design("poisson, truncated", Population("poisson"), partial(truncated, 0)),
    TOP_CODED := Design(
        "lognormal, top-coded", Population("lognormal"), partial(censored, None, 8)
    ),
    Design("weibull, censored", Population("weibull"), partial(censored, None, 6)),
]
REGRESSIONS = [
    *FAMILIES,
    *OBSERVED,
    Design("close normal, 100 groups", Population("close normal", periods=5)),
    Design("normal, x in the weights", Population("normal", has_mixing=True)),
    Design("normal, n = 100", Population("normal", 100)),
]
SAMPLED = [
    in_clusters(100),
    CLUSTERS := in_clusters(30),
    in_clusters(30, "unequal clusters", is_unbalanced=True),
    in_clusters(10),
    SURVEY := Design("normal, survey", NORMAL, partial(surveyed, 4, 1)),
    Design("normal, steep survey", NORMAL, partial(surveyed, 20, 1)),
    Design("normal, survey in 30 clusters", CLUSTERS.population, SURVEY.observe),
]
FITS = of_one_variable(*plain("gamma", "poisson"), BRACKETS, TOP_CODED)
ORDERS = [*plain("one poisson"), *of_one_variable(*plain("one gamma"))]

TABLES = {
    "one_variable": partial(table, of_one_variable(*FAMILIES, *OBSERVED)),
    "regressions": partial(table, REGRESSIONS),
    "sampled": partial(table, SAMPLED),
    "sampled_variable": partial(table, of_one_variable(CLUSTERS, SURVEY)),
    "fit": fit,
    "components": components,
}

if __name__ == "__main__":
    command("parametric", __doc__, TABLES)
