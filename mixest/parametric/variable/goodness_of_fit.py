"""Tests of fit, on samples that are observed as the data were."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from mixest._typing import Floats
from mixest.base.errors import on_failures
from mixest.base.estimate import Note
from mixest.base.hypothesis import HypothesisTest
from mixest.inference.draws import DrawSettings, draw_until_done
from mixest.parametric.data import Rows
from mixest.parametric.means import Means
from mixest.parametric.resampling import (
    Resampling,
    Simulator,
    null_in_words,
    on_dependence,
)
from mixest.parametric.variable.laws import ObservedFit, component_laws, mixture_law
from mixest.parametric.variable.merging import can_merge
from mixest.univariate.goodness_of_fit import DECAY_LIMITS, Battery


@dataclass(frozen=True, eq=False)
class _Statistics:
    resampling: Resampling
    simulator: Simulator
    battery: Battery
    center: float

    def of(self, rows: Rows, theta: Floats) -> Floats:
        spec = self.resampling.spec
        table = spec.layout.table(theta)
        law = mixture_law(
            table[:, -1], component_laws(Means(spec.layout, table, spec.typical))
        )
        means = Means(spec.layout, table, rows)
        fit = ObservedFit(
            means, law, self.simulator.scheme, self.center, 1 / self.battery.unit
        )
        with np.errstate(all="ignore"):  # NaN, if the window has no probability left
            return self.battery(fit.batch, fit, fit.pieces)[0]

    def __call__(self, rng: np.random.Generator, size: int) -> Floats:
        spec = self.resampling.spec
        values = np.full((size, len(self.battery.entries)), np.nan)
        for row in values:
            rows = spec.condensed(self.simulator.draw(rng))
            theta = self.resampling.refitted(spec.design_of(rows))
            if theta is not None and np.ptp(rows.endog):
                row[:] = self.of(rows, theta)
        return values


def test_fit(
    resampling: Resampling, statistic: Any, decay: Any, scale: Any, plan: DrawSettings
) -> tuple[HypothesisTest, list[Note]]:
    spec, theta = resampling.spec, resampling.starts[0]
    simulator = Simulator(spec, theta)
    if not can_merge(spec.data):
        raise ValueError(
            "A test of fit needs one distribution for all rows, and here the trials or "
            "the limits vary. Look at plot_diagnostics, whose quantile residuals allow "
            "for that."
        )
    rows = spec.condensed(spec.data)
    center = rows.average(rows.endog)
    sd = math.sqrt(rows.average((rows.endog - center) ** 2))
    battery = Battery.checked(statistic, decay, scale, 1 / sd, None)
    for value in battery.decays[np.isfinite(battery.decays)]:
        if not DECAY_LIMITS[0] <= value / (1 if scale else sd**2) <= DECAY_LIMITS[1]:
            raise ValueError(
                f"decay is {value:g}; try about a quarter of the variance of the "
                "scaled data."
            )
    statistics = _Statistics(resampling, simulator, battery, center)
    draws = draw_until_done(statistics, plan, simulator.width, "Goodness of fit")
    notes = [*on_failures(draws), *on_dependence(resampling.settings)]
    test = battery.test(
        null_in_words(spec), statistics.of(rows, theta), draws, statistic, decay, notes
    )
    return test, notes
