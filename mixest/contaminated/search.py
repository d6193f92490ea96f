"""The whole procedure: pilots, the bandwidth in two steps, and the best maximum."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

from mixest._threads import in_threads
from mixest.base.binning import binned
from mixest.base.sample import Tally
from mixest.contaminated.contaminant import Contaminant
from mixest.contaminated.em import ROUGH, Problem
from mixest.contaminated.fit import Fit, Start
from mixest.contaminated.options import Options

_VIEW_SIZE = 1024
# A fit this far behind in log-likelihood is not pursued, at each later stage.
_HOPELESS, _BEHIND = 40, 10
_MAX_RIVALS = 6


@dataclass(frozen=True)
class Solution:
    """`maxima` are on the whole sample, best first; `optima` has the lower ones too."""

    problem: Problem
    maxima: list[Fit]
    optima: list[float]


def least_scale(tally: Tally) -> float:
    """Far below any real scale, and immune to ties and outliers."""
    quarter = tally.points.size // 4
    return 1e-4 * float(tally.points[-1 - quarter] - tally.points[quarter])


def solve(tally: Tally, law: Contaminant, options: Options) -> Solution:
    floor = least_scale(tally)
    rough = Problem(binned(tally, _VIEW_SIZE), law, floor, ROUGH, options.maxiter)
    starts = [options.start] if options.start else law.starts(tally, floor)
    if not all(law.can_fit(rough.tally, start.law) for start in starts):
        rough = replace(rough, tally=tally)  # the bins hide the law's few values
    pilots = climb_from(rough, law, starts)

    if options.method == "normal":
        rough = replace(rough, background="normal")
        # A wide start too: the t(4) law's tails have no match in a normal one.
        wide = [replace(pilot.as_start(floor), spread=1) for pilot in pilots[:3]]
        fits = climb_from(rough, law, [*pilots, *wide])
    elif options.start:
        rough, fits = _from_start(rough, law, pilots[0], options)
    else:
        rough, fits = _smoothed_search(rough, law, pilots, options)
    fits = law.rank(fits)
    if not options.start:
        fits = law.rank(fits + law.explore(rough, fits))

    problem = replace(rough, tally=tally, tol=options.tol)
    leading = _within(_BEHIND, fits)[:_MAX_RIVALS]
    maxima = climb_from(problem, law, leading)
    lag = [fit.loglike - fits[0].loglike for fit in fits[len(leading) :]]
    optima = [fit.loglike for fit in maxima] + [maxima[0].loglike + d for d in lag]
    return Solution(problem, maxima, optima)


def climb_from(
    problem: Problem, law: Contaminant, starts: Sequence[Start | Fit]
) -> list[Fit]:
    """The maxima nearest to these starts, best first."""
    return law.rank(in_threads(lambda s: law.climb(problem, problem.run(s)), starts))


def _smoothed_search(
    rough: Problem, law: Contaminant, pilots: list[Fit], options: Options
) -> tuple[Problem, list[Fit]]:
    """Rank at a common bandwidth. The pilots' order fails on a bimodal background."""

    def search(problem: Problem, starts: list[Fit]) -> list[Fit]:
        fits = list(chain(*in_threads(problem.center_maxima, starts)))
        fits = _within(_HOPELESS, law.rank(fits))
        return law.rank(in_threads(partial(law.climb, problem), fits))

    problem = rough.smoothed(options.bandwidth or _silverman(rough, law, pilots[0]))
    fits = search(problem, pilots)
    if options.bandwidth:
        return problem, fits
    problem = rough.smoothed(options.shrinkage * _silverman(rough, law, fits[0]))
    rivals = climb_from(problem, law, fits[1:]) if fits[1:] else []
    return problem, search(problem, fits[:1]) + rivals


def _from_start(
    rough: Problem, law: Contaminant, pilot: Fit, options: Options
) -> tuple[Problem, list[Fit]]:
    """The pilot gives only the first bandwidth."""
    assert options.start
    problem = rough.smoothed(options.bandwidth or _silverman(rough, law, pilot))
    fits = climb_from(problem, law, [options.start])
    if not options.bandwidth:
        problem = rough.smoothed(options.shrinkage * _silverman(rough, law, fits[0]))
    return problem, climb_from(problem, law, fits)


def _silverman(problem: Problem, law: Contaminant, fit: Fit) -> float:
    width = min(fit.sd, 2 * fit.spread / 1.34)
    return max(0.9 * width * law.bandwidth_count(fit) ** -0.2, problem.floor)


def _within(margin: float, fits: list[Fit]) -> list[Fit]:
    # Errors of binning and of a rough tolerance grow with the sample.
    margin += 1e-4 * fits[0].view.nobs
    return [fit for fit in fits if fit.loglike > fits[0].loglike - margin]
