"""The data that are timed."""

import numpy as np

from benchmarks.calibration import coverage
from benchmarks.papers import huang_wang_wang_jin, klar_meintanis, xiang_yao_seo
from benchmarks.papers.bonhomme_jochmans_robin import EXPERIMENTS
from mixest._typing import Floats


def overlapping(n: int) -> Floats:
    """Draws from .4 N(0, 1) + .6 N(3, 1.5^2)."""
    rng = np.random.default_rng(0)
    return np.where(rng.random(n) < 0.4, rng.normal(0, 1, n), rng.normal(3, 1.5, n))


def homoscedastic(n: int) -> Floats:
    return klar_meintanis.draw("HS 0.3 4", n, np.random.default_rng(0))


def student(n: int) -> Floats:
    return xiang_yao_seo.Design("III", n)(np.random.default_rng(0))


def bunched(n: int) -> Floats:
    return huang_wang_wang_jin.Design("t", n, 0.25)(np.random.default_rng(0))


def z_scores(n: int) -> Floats:
    return coverage.z_scores(np.random.default_rng(0), n)


def units(n: int) -> Floats:
    return EXPERIMENTS[1].sample(n, np.random.default_rng(0))
