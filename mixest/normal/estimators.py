"""Run an estimator on a sample, and report it in the data's units."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mixest._typing import Flags, Floats
from mixest.base.estimate import Estimate, Note
from mixest.base.sample import Sample
from mixest.normal import cecf, mle, notes
from mixest.normal.cecf_covariance import influence_variance
from mixest.normal.fixed import adapted
from mixest.normal.information import likelihood_covariance
from mixest.normal.layout import Layout, entry_units, to_rows
from mixest.normal.search import Floor, Landscape


@dataclass(frozen=True)
class Options:
    """The checked arguments of ``fit``. `start` is a mixture."""

    method: str
    cov_type: str
    maxiter: int
    tol: float
    start: Floats | None = None
    decay: float | str | None = None


@dataclass(frozen=True)
class Solution:
    """An estimator's answer. Only the objective's values are in the data's units."""

    mixture: Floats
    on_floor: Flags
    cov: Floats | None
    converged: bool
    trace: Floats
    optima: dict[str, Floats]
    notes: list[Note]
    settings: dict[str, Any]


def estimate(sample: Sample, layout: Layout, options: Options) -> Estimate:
    if options.start is not None:
        start = adapted(options.start[None], layout, sample, relabel=False)[0]
        options = replace(options, start=start)
    solve = {"mle": _by_likelihood, "cecf": _by_distance}[options.method]
    solution = solve(sample, layout, options)
    mixture, held = solution.mixture, frozenset(layout.holding(solution.on_floor).fixed)

    fixed = layout.fixed_rows
    rows = np.where(np.isnan(fixed), to_rows(mixture, sample), fixed)
    remarks = [
        *(
            []
            if solution.converged
            else [notes.unconverged(options.maxiter, options.method)]
        ),
        *notes.on_components(
            sample, mixture, solution.on_floor, layout, options.method
        ),
        *solution.notes,
        *notes.on_layout(layout, mixture),
    ]

    cov = np.full((len(layout.names),) * 2, np.nan)
    if solution.cov is not None:
        units = entry_units(layout.k, sample.scale)
        cov = (solution.cov * units * units[:, None])[layout.positions]
        cov = cov[:, layout.positions]
        is_held = np.array([name in held for name in layout.names])
        lost = ~(np.diag(cov) > 0) & ~is_held
        if lost.any():
            remarks.append(notes.unidentified(np.array(layout.names)[lost].tolist()))
        cov = 0.5 * (cov + cov.T)
        cov[is_held | lost] = cov[:, is_held | lost] = np.nan

    return Estimate(
        method=options.method,
        names=layout.names,
        params=rows.ravel()[layout.positions],
        cov=cov,
        cov_type=options.cov_type,
        df_model=layout.df,
        objective=float(solution.trace[-1]),
        converged=solution.converged,
        retvals={
            "iterations": solution.trace.size - 1,
            "trace": solution.trace,
            **solution.optima,
        },
        notes=tuple(remarks),
        held=held,
        settings={"weights": rows[0], **solution.settings},
    )


def _by_likelihood(sample: Sample, layout: Layout, options: Options) -> Solution:
    if options.start is None:
        survey = mle.Survey.of(sample, layout, options.maxiter)
        fit = mle.maximize(sample, layout, survey, options.tol, options.maxiter)
        remarks = [*notes.on_order(survey, layout, fit.score)]
        remarks = remarks or [*notes.on_rivals(fit.trace[-1], fit.rivals())]
    else:
        landscape = Landscape(sample.tally, layout, Floor.of(sample.tally, sample.step))
        starts, hopes = options.start[None], np.zeros(1)
        fit = mle.finish(landscape, starts, hopes, options.tol, options.maxiter)
        remarks = []
    remarks += notes.on_outliers(sample, fit.mixture, layout)

    on_floor = (fit.mixture[2] <= fit.landscape.floor) & (layout.slots[2] >= 0)
    cov = None
    if options.cov_type != "none":
        cov = likelihood_covariance(
            fit.landscape.likelihood,
            fit.mixture,
            sample.nobs,
            layout.holding(on_floor).directions,
            options.cov_type,
        )
    shift = sample.log_jacobian
    optima = {
        "optima": np.concatenate([fit.trace[-1:], fit.rivals()]) + shift,
        "degenerate_optima": fit.rivals(degenerate=True) + shift,
    }
    return Solution(
        fit.mixture,
        on_floor,
        cov,
        fit.converged,
        fit.trace + shift,
        optima,
        remarks,
        {},
    )


def _by_distance(sample: Sample, layout: Layout, options: Options) -> Solution:
    # The likelihood's maxima make good starts, and show if fewer components would do.
    survey = mle.Survey.of(sample, layout, options.maxiter)
    remarks = [*notes.on_order(survey, layout, survey.orders[-1].scores[0])]
    problem = cecf.DistanceProblem(
        sample, layout, survey, options.start, options.tol, options.maxiter
    )
    unit = sample.scale**2
    if isinstance(options.decay, str):
        fit = problem.iterate(options.decay, entry_units(layout.k, sample.scale))
        decay = fit.decay * unit
    else:
        assert options.decay is not None
        fit, decay = problem.fit(options.decay / unit), options.decay
    remarks += notes.on_decay(fit.decay_status, layout.k, decay)

    cov = None
    if options.cov_type != "none":
        directions = layout.holding(fit.on_floor).directions
        cov = np.zeros((3 * layout.k,) * 2)
        if directions.size:
            variance = influence_variance(fit.mixture, fit.decay, directions)
            cov = directions @ variance @ directions.T / sample.nobs
    return Solution(
        fit.mixture,
        fit.on_floor,
        cov,
        fit.converged and fit.decay_status != "unsettled",
        fit.trace / sample.scale,
        {"optima": np.concatenate([fit.trace[-1:], fit.rivals]) / sample.scale},
        remarks,
        {"decay": decay},
    )
