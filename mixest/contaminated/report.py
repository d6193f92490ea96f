"""Put a solution into the data's units, with its notes."""

import math
from collections.abc import Iterable

import numpy as np

from mixest._kernels.contaminated import Bell
from mixest._typing import Floats
from mixest.base.errors import no_errors
from mixest.base.estimate import Estimate, Note
from mixest.base.notes import on_convergence
from mixest.contaminated import notes
from mixest.contaminated.contaminant import Contaminant
from mixest.contaminated.em import Problem
from mixest.contaminated.fit import Fit
from mixest.contaminated.options import ContaminatedSettings, Options
from mixest.contaminated.search import Solution
from mixest.distributions.kernel_estimate import symmetric_normals
from mixest.univariate.sample import Sample

# A component with fewer observations has no say in the fit.
_NOTHING = 1e-9


def rows_of(sample: Sample, law: Contaminant, fit: Fit) -> Floats:
    """The value of each of the law's `parameters`."""
    values = [
        fit.weight,
        1 - fit.weight,
        *law.report(fit.law),
        sample.in_data_units(fit.center),
    ]
    if isinstance(fit.background, Bell):
        values.append((fit.background.scale * sample.scale) ** 2)
    return np.array(values)


def background_of(fit: Fit) -> Floats:
    """As rows of weights, means and sds of normal laws, in standard units."""
    background = fit.background
    if isinstance(background, Bell):
        return np.array([[1], [background.center], [background.scale]])
    normals = symmetric_normals(background.smoother, background.masses)
    normals[1] += background.center
    return normals


def estimate(
    sample: Sample,
    law: Contaminant,
    options: Options,
    solution: Solution,
    remarks: Iterable[Note],
) -> Estimate[ContaminatedSettings]:
    problem, fit = solution.problem, solution.maxima[0]
    parameters, shift = law.parameters(problem.is_smoothed), sample.log_jacobian
    fixed_or_bound, remarks = law.fixed_names | law.on_bounds(fit.law), list(remarks)
    if _rests_on_floor(problem, fit):
        fixed_or_bound |= {"sigma2"}
        remarks.insert(0, notes.on_floor())
    if fit.weight * sample.nobs < _NOTHING:
        fixed_or_bound |= {"weight[0]"}
        remarks.insert(0, notes.on_vanishing())
    df = len(parameters.names) - len(law.fixed_names)
    return Estimate(
        method=options.method,
        names=parameters.names,
        params=parameters.reduce(rows_of(sample, law, fit)),
        weights=np.array([fit.weight, 1 - fit.weight]),
        errors=no_errors(parameters) if options.cov_type == "none" else None,
        df_model=math.nan if problem.is_smoothed else df,
        objective=fit.loglike + shift,
        converged=fit.converged,
        retvals={
            "iterations": fit.trace.size,
            "trace": fit.trace + shift,
            "optima": np.array(solution.optima) + shift,
        },
        notes=(
            *on_convergence(fit.converged, options.maxiter, "another start"),
            *remarks,
            *notes.on_data(sample, fit),
        ),
        fixed_or_bound=fixed_or_bound,
        settings=ContaminatedSettings(
            maxiter=options.maxiter,
            tol=options.tol,
            bandwidth=problem.bandwidth * sample.scale,
            background=background_of(fit),
            maxima=np.array(
                [fit.as_start(problem.floor).row for fit in solution.maxima]
            ),
        ),
    )


def _rests_on_floor(problem: Problem, fit: Fit) -> bool:
    return not problem.is_smoothed and fit.scale <= problem.floor
