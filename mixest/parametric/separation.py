"""Coefficients of counts, censored values or weights that have run off to infinity."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from mixest._typing import Floats
from mixest.parametric.families.base import Count
from mixest.parametric.membership import Membership
from mixest.parametric.problem import ENDLESS

_VAST = 600.0  # a log whose exponential can still be summed


@dataclass(frozen=True)
class Separation:
    """A direction of theta that even known labels would say nothing about."""

    direction: Floats
    is_in_weights: bool


def find_separations(members: Membership) -> list[Separation]:
    problem, design, theta = members.problem, members.design, members.theta
    p, logits = problem.structure.p, problem.structure.logits
    can_run = np.zeros(theta.shape, bool)
    for c, family in enumerate(problem.families):
        # With no regressor, a component beyond the limit still has a sound weight.
        has_intervals = p > 1 and design.outcomes[family].lower is not None
        can_run[c, :p] = family.is_discrete or has_intervals
    can_run[:, logits] = design.mixing is not None
    basis = problem.space.basis[:, problem.space.basis[can_run.ravel()].any(axis=0)]
    if not basis.size:
        return []
    hessian = problem.likelihood.derivatives(theta, members.posterior)[2]
    eigenvalues, eigenvectors = np.linalg.eigh(-basis.T @ hessian @ basis)
    found = []
    for information, vector in zip(eigenvalues, eigenvectors.T, strict=True):
        direction = (basis @ vector).reshape(theta.shape)
        in_means = np.abs(design.exog.predictors(direction[:, :p])).max()
        in_weights = 0.0
        if design.mixing is not None:
            in_weights = np.abs(direction[:, logits] @ design.mixing).max()
        if max(in_means, in_weights) ** 2 < ENDLESS * information:
            break
        if not _is_bounded(members, direction, information):
            found.append(Separation(direction, bool(in_weights > in_means)))
    return found


def _is_bounded(members: Membership, direction: Floats, information: float) -> bool:
    """Whether a step of one standard error costs about the 1/2 that it should.

    The predictor of a row with a far-out regressor can be vague with no separation.
    """
    if information <= 0:
        return False
    step, likelihood = direction / math.sqrt(information), members.problem.likelihood
    middle, *ends = (
        likelihood.derivatives(members.theta + side * step, members.posterior)[0]
        for side in (0, -1, 1)
    )
    return 0.1 < middle - max(ends) < 2.5


def log_overshoot(members: Membership) -> float:
    """The log of the total of the fitted counts over that of the observed ones.

    A small component can have vast means in rows that it does not hold, at no cost.
    Under truncation it can likewise put a vast population outside the limits, and then
    this compares the numbers of units.
    """
    problem, design, p = members.problem, members.design, members.problem.structure.p
    if design.window:
        return -problem.log_seen(members.theta)
    counts = [c for c, f in enumerate(problem.families) if isinstance(f, Count)]
    if not counts or len(problem.families) == 1 or not design.is_exact:
        return 0.0
    log_prior = members.logits - np.logaddexp.reduce(members.logits)
    if design.mixing is not None:
        log_prior = design.by_row(log_prior)
    baseline: Any = design.outcomes[problem.families[counts[0]]].offset
    fitted = 0.0
    for c in counts:
        logs = design.exog.predictors(members.theta[c, :p])
        logs += baseline
        logs += log_prior[c]
        fitted += design.sum(np.exp(logs.clip(max=_VAST, out=logs), out=logs))
    observed = design.sum(design.endog)
    return math.log(fitted / observed) if fitted > 0 < observed else 0.0
