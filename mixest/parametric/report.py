"""Fit a specification, and put the answer in the data's units, with its notes."""

from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np

from mixest._typing import Floats
from mixest.base.errors import no_errors
from mixest.base.estimate import Estimate
from mixest.parametric import notes
from mixest.parametric.covariance import Information, on_effective_sizes
from mixest.parametric.degeneracy import Diagnosis
from mixest.parametric.families import order_within
from mixest.parametric.means import Means
from mixest.parametric.options import Options, ParametricSettings
from mixest.parametric.problem import Problem
from mixest.parametric.search import CLOSE, Found, climb_from, search
from mixest.parametric.specification import ParametricSpecification

_MOST_OPTIMA = 10


def estimate(
    spec: ParametricSpecification, options: Options
) -> Estimate[ParametricSettings]:
    layout, settings = spec.layout, options.settings
    spec = spec.by_row() if options.clusters else spec
    problem = spec.problem(space=settings.space(layout))
    samples = partial(spec.samples, spec.sample, spec.design)
    arrange = partial(_in_order, spec, problem)
    if options.start is None:
        restricted = settings.constraints is not None
        found = search(
            problem,
            samples,
            settings.tol,
            settings.maxiter,
            restricted=restricted,
            arrange=arrange,
        )
    else:
        found = climb_from(
            problem, samples, options.start, settings.tol, settings.maxiter
        )

    best = replace(found.maxima[0], theta=arrange(found.maxima[0].theta))
    means = Means(layout, layout.table(best.theta), spec.typical)
    information = Information(
        problem,
        layout,
        best.theta,
        options.clusters,
        spec.data.survey_weights is not None,
    )
    errors = None if options.cov_type == "bootstrap" else no_errors(spec.parameters)
    if options.cov_type not in ("bootstrap", "none"):
        errors, delta = information.errors(options.cov_type, spec.data.nobs)
        settings = replace(settings, factor=delta.factor, flat=delta.flat)

    diagnosis, df = Diagnosis(problem, best, found.ties), problem.space.basis.shape[1]
    remarks = [
        *notes.on_climb(best, settings.maxiter),
        *notes.on_components(spec, diagnosis),
        *notes.on_far_regressors(spec),
        *notes.on_overshoot(means, spec.sample),
        *notes.on_unseen(problem.log_seen(best.theta)),
        *notes.on_idle_limits(spec),
        *notes.on_lost_rows(spec),
        *notes.on_counts(spec.data, found.ties),
        *notes.on_bounds(
            layout, diagnosis, information.fixed_or_bound - information.fixed
        ),
        *notes.on_other_maxima(found),
    ]
    if spec.data.survey_weights is not None and options.cov_type != "none":
        remarks += on_effective_sizes(
            diagnosis.members.posterior, problem.design.weights
        )
    if settings.constraints is None:
        remarks += notes.on_fewer(spec, found, df)
    else:
        remarks += notes.on_constraints(means, df, information.fixed)
    return Estimate(
        "mle",
        layout.parameters.names,
        spec.parameters.reduce(settings.with_fixed(layout.row_values(best.theta))),
        means.shares,
        errors,
        df,
        best.loglike,
        best.converged,
        _record(spec, problem, found),
        tuple(remarks),
        settings,
        information.fixed_or_bound,
        best.inflation,
    )


def _record(
    spec: ParametricSpecification, problem: Problem, found: Found
) -> dict[str, object]:
    best, listed = found.maxima[0], found.maxima[:_MOST_OPTIMA]
    rivals = [each for each in listed[1:] if each.penalized > best.penalized - CLOSE]
    params = [
        spec.layout.params(_in_order(spec, problem, each.theta)) for each in rivals
    ]
    return {
        "iterations": best.iterations,
        "trace": best.trace,
        "optima": np.array([each.loglike for each in found.maxima]),
        "rival_params": np.array(params),
    }


def _in_order(spec: ParametricSpecification, problem: Problem, theta: Floats) -> Floats:
    """Sorted by average mean within each family, as far as the constraints allow."""
    if len(set(spec.families)) == spec.k:
        return theta
    means = Means(spec.layout, spec.layout.table(theta), spec.typical).averages
    rebased, allows = spec.layout.structure.rebased, problem.space.contains
    if allows(moved := rebased(theta[order_within(spec.families, means)])):
        return moved
    pairs = [
        (c, d)
        for c, d in combinations(range(spec.k), 2)
        if spec.families[c] == spec.families[d]
    ]
    for c, d in pairs * spec.k:
        order = np.arange(spec.k)
        order[[c, d]] = d, c
        if means[c] > means[d] and allows(moved := rebased(theta[order])):
            theta, means = moved, means[order]
    return theta
