"""Contaminated mixtures: optim for model (19), and spEMsymlocN01 for a known normal."""

import numpy as np

from mixest.contaminated.results import ContaminatedMixtureResults, ParetoMixtureResults
from r_bridge._counterparts.common import (
    LOGLIKE,
    SAMPLING,
    STOPPING,
    Estimates,
    is_small_enough,
    job_with_statistics,
    normals_of,
)
from r_bridge._job import Job, repeated_rows
from r_bridge._verdicts import Objective

_ONLY_NORMAL = (
    "R has no counterpart unless the parametric component is a known normal law."
)


def job_for_pareto(results: ParetoMixtureResults) -> Job:
    job = job_with_statistics(
        results, normals_of(results.components[1]), has_pareto=True
    )
    weight, threshold, shape = results.params[["weight[0]", "threshold", "shape"]]
    fixed_or_bound = results._estimate.fixed_or_bound
    job.add(weight=weight, threshold=threshold, shape=shape)
    if results.method == "smoothed":
        job.gaps.append('R has no counterpart to method="smoothed", only to "normal".')
    elif "sigma2" in fixed_or_bound:
        job.gaps.append(
            "The variance rests on a floor, which R's estimator does not have."
        )
    else:
        tally = results._problem.tally
        job.data["y"] = results.model._sample.in_data_units(tally.points)
        job.data["counts"] = np.array(tally.counts)
        job.add("pareto_normal", is_given="threshold" in fixed_or_bound)
        objective = Objective("objective", results.objective, LOGLIKE)
        job.expected["optim"] = Estimates.of(results).within(
            STOPPING, "same", objective
        )
    return job


def job_for(results: ContaminatedMixtureResults) -> Job:
    (law, background), (weight, rest) = results.components, results.weights
    if law.family.name != "norm":
        job = Job.on(repeated_rows(results.model))
        job.gaps.append(_ONLY_NORMAL)
        return job
    normals = normals_of(background) * [[rest], [1], [1]]
    job = job_with_statistics(
        results, np.column_stack([[weight, law.loc, law.scale], normals])
    )
    if results.params.size > 2:
        job.gaps.append(_ONLY_NORMAL)
    elif is_small_enough(job, "spEMsymlocN01"):
        job.add("spEMsymlocN01", center=law.loc, unit=law.scale)
        job.add(location=results.params["center"], bandwidth=results.bandwidth)
        job.expected["spEMsymlocN01"] = Estimates.of(results).within(
            SAMPLING, "different"
        )
    return job
