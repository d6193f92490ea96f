"""Symmetric mixtures: mixsqp and optim, or spEMsymloc."""

from mixest.symmetric.results import SymmetricMixtureResults
from r_bridge._counterparts.common import (
    LOGLIKE,
    QUADRATURE,
    STOPPING,
    Estimates,
    is_small_enough,
    job_with_statistics,
    normals_of,
)
from r_bridge._job import Job
from r_bridge._verdicts import Expectation, Objective


def job_for(results: SymmetricMixtureResults) -> Job:
    job = job_with_statistics(results, normals_of(results.dist))
    job.add(weights=results.weights, locations=results.locations)
    ours = Estimates.of(results, weight=results.weights, location=results.locations)
    if results.method == "scale_mixture":
        masses = results.scale_masses
        job.add(
            "scale_mixture",
            min_scale=results.min_scale,
            scales=results.scales,
            masses=masses,
        )
        llf = Objective("llf", results.llf, LOGLIKE)
        job.expected["optim"] = ours.within(STOPPING, "same", llf)
        # R's scales are on a grid, whose cost grows with the sample.
        llf = Objective("llf", results.llf, 0.01 + 1e-6 * results.nobs)
        job.expected["mixsqp"] = Expectation(
            "part", {"mass": masses}, {"mass": 0.01}, llf
        )
    elif results.k_components == 1:
        job.gaps.append("spEMsymloc has no counterpart to a single component.")
    elif is_small_enough(job, "spEMsymloc"):
        job.add("spEMsymloc", bandwidth=results.bandwidth)
        job.expected["spEMsymloc"] = ours.within(QUADRATURE)
    return job
