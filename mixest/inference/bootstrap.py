"""The bootstrap of a fit's parameters, and what to read from any set of draws."""

from functools import partial

import numpy as np

from mixest._typing import Floats
from mixest.inference.draws import Draws, DrawSettings, draw_until_done
from mixest.inference.refits import Refit, Refits, Source, refit_and_measure
from mixest.inference.samples import SampleBatch


def bootstrap_params(source: Source, refit: Refit, plan: DrawSettings) -> Draws:
    task = partial(refit_and_measure, source, refit, _params)
    return draw_until_done(task, plan, source.width, "Bootstrap")


def _params(samples: SampleBatch, refits: Refits) -> Floats:
    return refits.params


def quantile(draws: Floats, level: float | list[float]) -> Floats:
    """The order statistic at level * (reps + 1), interpolated, in each column.

    For a critical value this is the modified point of Gürtler and Henze, which Klar
    and Meintanis use.
    """
    return np.quantile(draws, level, axis=0, method="weibull")


def p_values(observed: Floats, draws: Floats) -> Floats:
    """(1 + exceedances) / (1 + reps). A tie within rounding error is an exceedance."""
    exceedances = np.sum(draws >= observed - 1e-12 * np.abs(observed), axis=0)
    return (1 + exceedances) / (1 + len(draws))
