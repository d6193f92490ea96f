"""Panel mixtures: npMSL and npEM."""

import numpy as np

from mixest.panel.notes import is_rejected
from mixest.panel.results import PanelMixtureResults
from mixest.panel.smoothed import default_bandwidth
from r_bridge._counterparts.common import (
    QUADRATURE,
    SAMPLING,
    Estimates,
    is_small_enough,
)
from r_bridge._job import Job
from r_bridge._verdicts import Objective


def job_for(results: PanelMixtureResults) -> Job:
    spec, is_smoothed = results._spec, results.method == "smoothed"
    job, panel = Job.on(spec.data.values.copy()), spec.data.panel
    # With too few components, each estimator approximates the mixture in its own way.
    is_approximate = is_rejected(spec.moments, results.k_components)
    if np.ptp(panel.units.lengths) or results.k_components == 1:
        job.gaps.append(
            "R has no counterpart for an unbalanced panel or one component."
        )
        return job
    if is_approximate and not is_smoothed:
        job.gaps.append(
            "R has no counterpart to the spectral estimator. The rank test rejects "
            "this number of components, so R's others do not estimate the same thing; "
            "check "
            'method="smoothed" instead.'
        )
        return job

    job.data["x"] = job.data["x"].reshape(results.nobs, -1)
    job.data["posterior"] = results.posterior().to_numpy()
    bandwidth = results.bandwidth if is_smoothed else default_bandwidth(panel)
    job.add("panel", "npMSL", k=results.k_components, bandwidth=bandwidth)
    ours = Estimates.of(
        results, weight=results.weights, mean=results.means, sigma2=results.variances
    )
    objective = Objective("objective", None, 0.01)
    if is_smoothed:
        job.expected["npMSL"] = ours.within(QUADRATURE, "same", objective)
    else:
        job.expected["npMSL"] = ours.within(SAMPLING, "different", objective)
    if is_approximate:
        job.gaps.append(
            "npEM was not run: with the rank rejected, it estimates something else."
        )
    elif is_small_enough(job, "npEM"):
        job.add("npEM")
        job.expected["npEM"] = ours.within(SAMPLING, "different")
    return job
