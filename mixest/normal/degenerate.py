"""Tell of a degenerate maximum that is far above the fit that was chosen."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mixest._kernels.likelihood import Likelihood
from mixest._typing import Floats
from mixest.base.estimate import Note
from mixest.base.heaps import tie_in_words
from mixest.base.sample import Sample
from mixest.normal.mle import Survey

# In log-likelihood: more than a spike on a single value gains in most samples.
_FAR_HIGHER = 10
# A spike on a bin can be an artefact, so this many are tried on the sample itself.
_TRIED = 3


@dataclass(frozen=True)
class Degenerate:
    mixture: Floats
    loglike: float


def far_higher(survey: Survey, loglike: float) -> Degenerate | None:
    """The highest degenerate maximum in the survey, if it is far above `loglike`."""
    maxima, tally = survey.orders[-1], survey.floor.sample.tally
    least = loglike + _FAR_HIGHER
    rows = np.flatnonzero(maxima.loglikes > np.maximum(maxima.scores, least))
    if not rows.size or (survey.views[0].is_binned and not tally.has_ties):
        return None
    likelihood = Likelihood(tally.points, tally.counts, maxima.mixtures.shape[2])
    mixtures = maxima.mixtures[rows[np.argsort(-maxima.loglikes[rows])][:_TRIED]]
    found = (Degenerate(mixture, likelihood(mixture)) for mixture in mixtures)
    highest = max(found, key=lambda each: each.loglike)
    return highest if highest.loglike > least else None


def on_passed_over(sample: Sample, survey: Survey, loglike: float) -> Iterator[Note]:
    if (highest := far_higher(survey, loglike)) is None:
        return
    _, mean, sd = highest.mixture[:, highest.mixture[2].argmin()]
    points, counts = sample.tally.points, sample.tally.counts
    with np.errstate(over="ignore"):
        heart = points[np.argmax(np.log(counts) - 0.5 * ((points - mean) / sd) ** 2)]
    yield Note(
        f"A degenerate maximum, {highest.loglike - loglike:,.0f} higher in "
        "log-likelihood, was passed over. It has a very narrow component where "
        f"{tie_in_words(sample, heart)}. Other software may report it.",
        "remark",
    )
