"""Tolerances, and the checks that suit any fitted law.

Tolerances are in standard errors. The same estimator may differ only by where each
program stops, or by its quadrature; another estimator, by sampling error.
"""

from dataclasses import dataclass

import numpy as np

from mixest._typing import Floats
from mixest.base.results import MixtureResults
from mixest.distributions.normal_mixture import NormalMixtureDistribution
from mixest.univariate.goodness_of_fit import Battery
from mixest.univariate.results import UnivariateResults
from r_bridge._job import Job, repeated_rows
from r_bridge._verdicts import Expectation, Kind, Objective

STOPPING, QUADRATURE, SAMPLING = 0.02, 0.1, 3.0
# The fall in log-likelihood at about STOPPING standard errors from a maximum.
LOGLIKE = 5e-4
# The time of these R functions grows with the square of the number of values.
_MAX_PAIRWISE = {"spEMsymloc": 5000, "spEMsymlocN01": 10_000, "npEM": 2000}


@dataclass(frozen=True)
class Estimates:
    """A fit's values under R's names for them, and the error of each parameter."""

    values: dict[str, Floats]
    errors: dict[str, float]

    @classmethod
    def of(cls, results: MixtureResults, **rows: Floats) -> "Estimates":
        """From `rows` with a value for each component, or else from ``params``."""
        if results.cov_type == "none":
            results = results.bootstrap(49, rng=0)
        table = results._parameter_table(0.05)
        errors = table["std err"].fillna(1e-3 * table["coef"].abs()) + 1e-300
        names = list(results.params.index)
        values = rows or dict(zip(names, results.params, strict=True))
        return cls(values, dict(zip(table.index, errors, strict=True)))

    def within(
        self, share: float, kind: Kind = "same", objective: Objective | None = None
    ) -> Expectation:
        tolerances = {name: share * self._errors_of(name) for name in self.values}
        by_component = all(map(np.ndim, self.values.values()))
        return Expectation(kind, self.values, tolerances, objective, by_component)

    def _errors_of(self, name: str) -> Floats:
        shape = np.shape(self.values[name])
        if name in self.errors:  # a single parameter, or one that components share
            return np.full(shape, self.errors[name])
        return np.array([self.errors[f"{name}[{i}]"] for i in range(shape[0])])


def normals_of(law: NormalMixtureDistribution) -> Floats:
    return np.array([law.weights, law.means, np.sqrt(law.variances)])


def job_with_statistics(
    results: UnivariateResults, normals: Floats, has_pareto: bool = False
) -> Job:
    """R recomputes the log-likelihood, and the statistics of the tests of fit."""
    job, spec = Job.on(repeated_rows(results.model)), results._bootstrap_spec()
    functions = {"ks": "ks.test", "cvm": "cvm.test", "ad": "ad.test"}
    if has_pareto:
        job.add("normal_law", "pareto_law", "edf", normals=normals)
    else:
        job.add("normal_law", "edf", "ecf", normals=normals)
        functions["ecf"] = "integrate, at mixest's"
    battery = Battery.checked(list(functions), 0.25, "sd", 1, None)
    statistics = battery(spec.sample.batch, spec.fitted)[0]
    for (name, function), value in zip(functions.items(), statistics, strict=True):
        job.expected[function] = single(name, value, 1e-4 * value)
    job.expected["dnorm"] = single("llf", results.llf, LOGLIKE)
    return job


def single(name: str, value: float, tolerance: float) -> Expectation:
    return Expectation("value", {name: value}, {name: tolerance})


def is_small_enough(job: Job, function: str) -> bool:
    """If not, the job says so."""
    is_small = job.data["x"].size <= _MAX_PAIRWISE[function]
    if not is_small:
        job.gaps.append(
            f"{function} was not run: over {_MAX_PAIRWISE[function]:,} values take it "
            "too long. Check a fit to a subsample."
        )
    return is_small
