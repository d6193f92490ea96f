"""Errors of anything computed from a fit, found as those of its parameters were."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from mixest._typing import Floats
from mixest.inference.bootstrap import bootstrap
from mixest.inference.draws import DrawSettings
from mixest.panel.laws import Laws
from mixest.panel.options import Options
from mixest.panel.refit import Refitter
from mixest.panel.spectral import SpectralFit

# A row for each component, and a column for each of some points or levels.
Curves: TypeAlias = Callable[[Laws, Floats], Floats]


@dataclass(frozen=True)
class Uncertainty:
    """`kind` and `plan` are those of the bootstrap, if `cov_type` calls for one."""

    cov_type: str
    options: Options
    kind: str
    plan: DrawSettings

    def of_curves(
        self, laws: Laws, curves: Curves, analytic: Curves, points: Floats
    ) -> Floats:
        """Standard errors. `analytic` gives those from influence functions."""
        if self.cov_type == "robust":
            return analytic(laws, points)
        shape = curves(laws, points).shape
        if self.cov_type == "none":
            return np.full(shape, np.nan)
        draws = self._draws(laws, lambda refit: curves(refit, points))
        return draws.std(axis=0, ddof=1).reshape(shape)

    def covariance(
        self, laws: Laws, statistic: Callable[[Laws], Floats], analytic: Floats
    ) -> Floats:
        if self.cov_type == "bootstrap":
            return np.atleast_2d(np.cov(self._draws(laws, statistic), rowvar=False))
        return analytic if self.cov_type == "robust" else np.full_like(analytic, np.nan)

    def _draws(self, laws: Laws, statistic: Callable[[Laws], Floats]) -> Floats:
        options = self.options
        if isinstance(laws.fit, SpectralFit) and not laws.is_discrete:
            options = replace(options, n_terms=laws.fit.series.n_terms)
        return bootstrap(
            Refitter(laws, options, statistic), self.kind, self.plan
        ).values
