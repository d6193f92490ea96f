"""Criteria for the number of components."""

from collections.abc import Callable
from functools import partial

import numpy as np

from mixest._typing import Floats
from mixest.inference.draws import Draws, Plan, draw_until_done
from mixest.inference.refits import Source
from mixest.inference.samples import Samples

FOLDS = 10


def likelihood_ratio_draws(
    source: Source, ratios: Callable[[Samples], Floats], plan: Plan
) -> Draws:
    """The null distribution of `ratios`, which fits k and k + 1 to each sample."""
    task = partial(_draw_ratios, source, ratios)
    return draw_until_done(task, plan, source.width, "Likelihood ratio")


def _draw_ratios(
    source: Source,
    ratios: Callable[[Samples], Floats],
    rng: np.random.Generator,
    size: int,
) -> Floats:
    return ratios(source(rng, size))[:, None]


def deal(counts: Floats, rng: np.random.Generator | None) -> list[Floats]:
    """Split the counts of sorted points into folds: in turn, or at random."""
    left = counts.astype(np.int64)
    folds = min(FOLDS, int(left.sum()))
    if rng is None:
        ends = np.concatenate([[0], np.cumsum(left)])
        return [np.diff((ends + i) // folds).astype(float) for i in range(folds)]
    if left.sum() >= 10**9:
        raise ValueError("There are too many observations to shuffle; leave rng out.")
    dealt = []
    for remaining in range(folds, 0, -1):
        fold = rng.multivariate_hypergeometric(left, left.sum() // remaining)
        dealt.append(fold.astype(float))
        left -= fold
    return dealt


def classification_penalty(posterior: Floats, counts: Floats | None) -> float:
    """What ICL adds to BIC: -2 log of the probability of the likeliest labels."""
    logs = np.log(posterior.max(axis=1))
    return float(-2 * np.sum(logs if counts is None else counts * logs))
