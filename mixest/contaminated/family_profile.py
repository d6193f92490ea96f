"""Maximise over a scipy family's parameters, which EM cannot move in closed form.

EM runs with the parameters held, and an optimiser moves them and the centre. By
Fisher's identity the gradient is the posterior-weighted score, so the maximum solves
the weighted likelihood equations of the paper's (13), without a nested optimisation.
"""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from mixest._typing import Floats
from mixest.contaminated.em import Problem, center_slope
from mixest.contaminated.fit import Fit

if TYPE_CHECKING:
    from mixest.contaminated.family import ScipyComponent

_DIFFERENCE = 1e-5


class FamilyProfile:
    """The likelihood after EM, in coordinates that are 0 at `start` and of unit size.

    They are the law's free parameters, in logs if those must be positive, and then the
    centre of a smoothed background.
    """

    def __init__(self, law: "ScipyComponent", problem: Problem, start: Fit) -> None:
        self.law, self.start, self.best = law, start, start
        # Differences of the likelihood must not be lost in EM's own error.
        self.problem = replace(problem, tol=min(problem.tol, 1e-5))
        self.tol = problem.tol
        self.origin = np.array(start.law)
        flipped = self.origin * (1 - 2 * np.eye(self.origin.size))
        self.positive = np.array([math.isnan(law.edges(row)[0]) for row in flipped])
        self.positive &= self.origin > 0
        # A fixed shape may be infinite.
        self.units = np.where(law.free, np.maximum(np.abs(self.origin), 1), 1)
        self.units[-2] = np.ptp(law.dist(start.law).ppf([0.25, 0.75]))
        self.size = int(law.free.sum())
        self.center_unit = max(start.scale, problem.floor)
        self.nobs = start.view.nobs

    def _params(self, x: Floats) -> Floats:
        moves = np.zeros((*x.shape[:-1], self.origin.size))
        moves[..., self.law.free] = np.clip(x[..., : self.size], -30, 30)
        return np.where(
            self.positive, self.origin * np.exp(moves), self.origin + self.units * moves
        )

    def _fit(self, x: Floats) -> Fit:
        center = self.best.center
        if self.problem.is_smoothed:
            center = self.start.center + self.center_unit * x[-1]
        law = tuple(self._params(x))
        fit = self.problem.run_nearby(self.best, self.best.weight, law, center)
        if fit.loglike >= self.best.loglike:
            self.best = fit
        return fit

    def _loss(self, x: Floats) -> float:
        return (self.start.loglike - self._fit(x).loglike) / self.nobs

    def _loss_and_gradient(self, x: Floats) -> tuple[float, Floats]:
        fit = self._fit(x)
        mine = fit.shares < 1
        steps = _DIFFERENCE * np.eye(x.size)[: self.size]
        params = self._params(np.concatenate([x + steps, x - steps]))
        logs = self.law.log_densities(fit.view.points[mine], params)
        with np.errstate(invalid="ignore"):
            scores = (logs[: self.size] - logs[self.size :]) / (2 * _DIFFERENCE)
        scores = np.where(np.isfinite(scores), scores, 0)
        gradient = scores @ (fit.view.counts - fit.weighted_counts)[mine]
        if self.problem.is_smoothed:
            gradient = np.append(gradient, self.center_unit * center_slope(fit))
        return (self.start.loglike - fit.loglike) / self.nobs, -gradient / self.nobs

    @property
    def _zero(self) -> Floats:
        return np.zeros(self.size + self.problem.is_smoothed)

    def climb_smoothly(self) -> bool:
        """By quasi-Newton steps; whether they reached a stationary point."""
        from scipy.optimize import minimize

        found = minimize(
            self._loss_and_gradient,
            self._zero,
            jac=True,
            method="L-BFGS-B",
            options={"gtol": max(self.tol, 1e-7), "ftol": 0, "maxiter": 200},
        )
        return bool(np.abs(found.jac).max() < max(10 * self.tol, 1e-5))

    def climb_roughly(self) -> None:
        """By Nelder and Mead's simplex, which copes with kinks and jumps."""
        from scipy.optimize import minimize

        zero, precision = self._zero, max(30 * self.tol, 1e-5)
        found = minimize(
            self._loss,
            zero,
            method="Nelder-Mead",
            options={
                "initial_simplex": np.vstack([zero, 0.1 * np.eye(zero.size)]),
                "xatol": precision,
                "fatol": precision,
                "maxfev": 500 * zero.size,
                "adaptive": True,
            },
        )
        self.best = replace(self.best, converged=self.best.converged and found.success)
