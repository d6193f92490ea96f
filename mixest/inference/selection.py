"""Criteria for the number of components."""

from collections.abc import Callable
from functools import partial

import numpy as np

from mixest._typing import Floats
from mixest.inference.bootstrap import Batch, Source
from mixest.inference.draws import Draws, DrawSettings, draw_until_done

FOLDS = 10


def likelihood_ratio_draws(
    source: Source[Batch], ratios: Callable[[Batch], Floats], plan: DrawSettings
) -> Draws:
    """The null distribution of `ratios`, which fits k and k + 1 to each sample."""
    task = partial(_draw_ratios, source, ratios)
    return draw_until_done(task, plan, source.width, "Likelihood ratio")


def _draw_ratios(
    source: Source[Batch],
    ratios: Callable[[Batch], Floats],
    rng: np.random.Generator,
    size: int,
) -> Floats:
    return ratios(source(rng, size))[:, None]


def deal(counts: Floats, rng: np.random.Generator) -> list[Floats]:
    """Split the counts of the units into even folds, at random.

    Dealing them in turn would make each fold a small copy of the rest, so that
    nothing is really held out and more components always win.
    """
    left = counts.astype(np.int64)
    folds = min(FOLDS, int(left.sum()))
    if left.sum() >= 10**9:
        raise ValueError("Cross-validation takes under 1e9 observations; use BIC.")
    dealt = []
    for remaining in range(folds, 0, -1):
        fold = rng.multivariate_hypergeometric(left, int(left.sum()) // remaining)
        dealt.append(fold.astype(float))
        left -= fold
    return dealt
