"""Both estimators behind one signature, and their refits to resampled units."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import softmax

from mixest._checks import check_choice
from mixest._typing import Floats, Indices
from mixest.base.resampling import KINDS
from mixest.inference.draws import Draws, DrawSettings, draw_until_done
from mixest.panel import smoothed, spectral
from mixest.panel.basis import Basis
from mixest.panel.data import Panel
from mixest.panel.fit import PanelFit
from mixest.panel.laws import Laws
from mixest.panel.moments import Moments
from mixest.panel.options import Options
from mixest.panel.smoothed import SmoothedFit
from mixest.panel.spectral import SpectralFit

# Far below the simulation error of any number of draws.
_REFIT_TOLERANCE = 1e-5


def solve(
    panel: Panel, basis: Basis, moments: Moments, k: int, options: Options
) -> tuple[PanelFit, Floats]:
    """The fit, and the ends of all starts."""
    tol, maxiter = options.tol, options.maxiter
    if options.method == "spectral":
        fit = _spectral(panel, basis, moments, k, options).by_location()
        return fit, fit.trace[-1:]

    asked = options.bandwidth
    bandwidth = asked.length or asked.factor * smoothed.default_bandwidth(panel)
    if options.start is not None:
        start = _normal_posterior(panel, *options.start)
        found = smoothed.climb(panel, bandwidth, start, tol, maxiter)
        return found.by_location(), found.trace[-1:]

    def pilot(view: Panel) -> SpectralFit:
        known = moments if view is panel else Moments.of(view, basis)
        return _spectral(view, basis, known, k, options)

    found, optima = smoothed.search(panel, k, bandwidth, pilot, tol, maxiter)
    return found.by_location(), optima


def _spectral(
    panel: Panel, basis: Basis, moments: Moments, k: int, options: Options
) -> SpectralFit:
    directions, trace, converged = spectral.decompose(
        moments.pairs, moments.triples, k, options.tol, options.maxiter
    )
    method, n_terms = options.weights_method, options.n_terms
    return SpectralFit(
        panel, basis, moments, directions, method, n_terms, trace, converged
    )


def _normal_posterior(
    panel: Panel, weights: Floats, means: Floats, sds: Floats
) -> Floats:
    z = (panel.values - means[:, None]) / sds[:, None]
    logs = panel.units.sums(-0.5 * z**2 - np.log(sds)[:, None])
    return smoothed.softened(softmax(logs + np.log(weights)[:, None], axis=0))


@dataclass(frozen=True)
class Refitter:
    """The estimator of `laws.fit`, with its components labelled as they are there."""

    laws: Laws
    options: Options

    def draws(
        self, statistic: Callable[[Laws], Floats], kind: str, plan: DrawSettings
    ) -> Draws:
        """The statistic of refits to resampled or simulated units."""
        task = partial(self._block, statistic, check_choice(kind, "kind", KINDS))
        return draw_until_done(task, plan, self.laws.fit.panel.codes.size, "Bootstrap")

    def _block(
        self,
        statistic: Callable[[Laws], Floats],
        kind: str,
        rng: np.random.Generator,
        size: int,
    ) -> Floats:
        rows = []
        for _ in range(size):
            try:
                fit = self._refit(*self._draw(kind, rng))
                row = statistic(replace(self.laws, fit=fit)) if fit.converged else None
            except ValueError:
                row = None
            rows.append(row)
        width = next((r for r in rows if r is not None), None)
        blank = np.full((statistic(self.laws) if width is None else width).size, np.nan)
        return np.array([blank if row is None else row.ravel() for row in rows])

    def _draw(
        self, kind: str, rng: np.random.Generator
    ) -> tuple[Panel, Indices | None]:
        """A panel, and which units it holds if they were resampled."""
        panel, shares = self.laws.fit.panel, self.laws.fit.shares
        if kind == "nonparametric":
            chosen = rng.integers(len(panel.units), size=len(panel.units))
            return panel.take(chosen), chosen
        classes = rng.choice(shares.size, len(panel.units), p=shares)
        classes, values = (
            classes.repeat(panel.units.lengths),
            np.empty(panel.codes.size),
        )
        for c, law in enumerate(self.laws.components):
            values[classes == c] = law.rvs(int(np.sum(classes == c)), rng=rng)
        if self.laws.is_discrete:
            codes = panel.levels.searchsorted(values)
            return Panel(panel.levels, codes, panel.units), None
        return Panel.of(values, panel.units), None

    def _refit(self, panel: Panel, chosen: Indices | None) -> PanelFit:
        from scipy.optimize import linear_sum_assignment

        fit, options = self.laws.fit, self.options
        if isinstance(fit, SmoothedFit):
            if chosen is None:
                start = smoothed.posterior_under(fit, panel)
            else:
                start = smoothed.softened(fit.posterior[:, chosen])
            tol = max(options.tol, _REFIT_TOLERANCE)
            return smoothed.climb(panel, fit.bandwidth, start, tol, options.maxiter)
        assert isinstance(fit, SpectralFit)
        moments = Moments.of(panel, fit.basis)
        found = _spectral(panel, fit.basis, moments, len(fit.directions), options)
        gaps = fit.coefficients[:, None] - found.coefficients
        return found.reordered(linear_sum_assignment(np.sum(gaps**2, axis=2))[1])
