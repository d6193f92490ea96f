"""One likelihood to maximise: a design, a family for each component, and a space."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mixest._kernels.newton import Newton
from mixest._kernels.regression import Likelihood
from mixest._typing import Floats
from mixest.parametric.design import Design
from mixest.parametric.families import Families
from mixest.parametric.families.base import Family, Outcome
from mixest.parametric.space import Space, Structure

# A start needs only a rough fit to its labels.
_ROUGH_TOL, _ROUGH_STEPS = 0.05, 10
# A predictor on a log or logit scale with a standard error of 100 has run off.
ENDLESS = 100.0**2


@dataclass(frozen=True, eq=False)
class Maximum:
    """Where a climb ended.

    If it `is_firm`, no predictor has a variance near ENDLESS. `inflation` is the part
    of `loglike` that is owed to degenerate components, and `penalty` is all that counts
    against it in a ranking.
    """

    theta: Floats
    loglike: float
    converged: bool
    iterations: int
    trace: Floats
    is_firm: bool
    inflation: float = 0.0
    penalty: float = 0.0

    @property
    def penalized(self) -> float:
        return self.loglike - self.penalty


class Problem:
    def __init__(
        self,
        design: Design,
        structure: Structure,
        families: Families,
        space: Space | None = None,
    ) -> None:
        self.design, self.structure, self.families = design, structure, families
        self.space = space or structure.space(families)
        self.likelihood = self._likelihood(design.outcomes, design.window)

    def _likelihood(
        self,
        outcomes: Mapping[Family, Outcome],
        window: Any = None,
        plain_weights: bool = False,
    ) -> Likelihood:
        components = [outcomes[family] for family in self.families]
        window = window and self._likelihood(window, None, plain_weights)
        return Likelihood(self.design, components, plain_weights, window=window)

    def log_seen(self, theta: Floats) -> float:
        """The mean log probability that a unit escapes truncation."""
        if not (window := self.design.window):
            return 0.0
        return self._likelihood(window).derivatives(theta)[0] / self.design.total

    def on(self, design: Design) -> "Problem":
        return Problem(design, self.structure, self.families, self.space)

    @cached_property
    def likelihood_of_points(self) -> Likelihood:
        """As a function of the points of the space."""
        if not self.space.plain_weights:
            return self.likelihood
        return self._likelihood(self.design.outcomes, self.design.window, True)

    @cached_property
    def _newton(self) -> Newton:
        space = self.space
        return Newton(self.likelihood_of_points, space.basis, space.lower, space.upper)

    @cached_property
    def _is_possible(self) -> Floats:
        return 1.0 * np.array([self.design.is_possible(f) for f in self.families])

    def loglike(self, theta: Floats) -> float:
        return self.likelihood.derivatives(theta)[0]

    def posterior(self, theta: Floats) -> Floats:
        """Components by units."""
        return self.likelihood.posterior_at(theta)

    def climb(
        self,
        theta: Floats,
        tol: float,
        maxiter: int,
        is_warm: bool = False,
        guide: "Problem | None" = None,
    ) -> Maximum:
        """A start that `is_warm` is a maximum on a sample much like this one.

        A `guide` is the same problem on a much smaller sample.
        """
        return self.climb_along(self._nearest(theta), tol, maxiter, is_warm, guide)

    def climb_along(
        self,
        point: Floats,
        tol: float,
        maxiter: int,
        is_warm: bool,
        guide: "Problem | None" = None,
    ) -> Maximum:
        """In the directions of the space, from a point that need not lie in it."""
        newton, small = self._newton, guide.likelihood_of_points if guide else None
        end = newton.climb(point, tol, maxiter, None, is_warm, small)
        # No whitened predictor moves by more than the root of the number of rows.
        is_firm = newton.curvature_exceeds(self.design.n_rows / ENDLESS)
        record = newton.value, newton.converged, newton.iterations, newton.trace
        return Maximum(self.space.theta(end), *record, is_firm)

    def fit_labels(self, theta: Floats, labels: Floats) -> Floats:
        """EM's M step, from `theta`. The labels need not sum to 1."""
        if not self._is_possible.all():
            labels = (labels + 1e-12) * self._is_possible
        labels = np.ascontiguousarray(labels / np.maximum(labels.sum(axis=0), 1e-300))
        end = self._newton.climb(self._nearest(theta), _ROUGH_TOL, _ROUGH_STEPS, labels)
        return self.space.theta(end)

    def _nearest(self, theta: Floats) -> Floats:
        return self.space.nearest(self.structure.rebased(theta))
