"""Resample or simulate a parametric mixture, and fit each sample again."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Protocol

import numpy as np

from mixest._checks import plural
from mixest._typing import Flags, Floats, Indices
from mixest.base.errors import on_failures
from mixest.base.estimate import Note
from mixest.base.hypothesis import HypothesisTest
from mixest.inference.bootstrap import Source
from mixest.inference.draws import DrawSettings, draw_until_done
from mixest.inference.labels import matched_by_posterior
from mixest.parametric.data import Rows
from mixest.parametric.degeneracy import Diagnosis
from mixest.parametric.design import Design
from mixest.parametric.families import alike, describe
from mixest.parametric.means import Means
from mixest.parametric.options import ParametricSettings
from mixest.parametric.outcomes import Outcomes
from mixest.parametric.problem import Problem
from mixest.parametric.scheme import Scheme
from mixest.parametric.search import search
from mixest.parametric.space import Space
from mixest.parametric.specification import ParametricSpecification

# Far below the noise of any number of draws.
_TOL = 1e-8
# A draw of infinite degrees of freedom is recorded as this, so that it can be averaged.
_VAST = 1e6
_MOST_SIMULATED = 10**8


@dataclass(frozen=True, eq=False)
class Resampler:
    """Whole units, or whole `clusters` of them, as new counts on one design."""

    design: Design
    clusters: Indices | None

    @property
    def width(self) -> int:
        return self.design.n_rows

    def __call__(self, rng: np.random.Generator, size: int) -> list[Design]:
        design, counts = self.design, self.design.weights
        drawn: Any
        if self.clusters is None:
            drawn = rng.multinomial(round(design.total), counts / design.total, size)
        else:
            count = self.clusters.max() + 1
            times = rng.multinomial(count, np.full(count, 1 / count), size)
            drawn = counts * times[:, self.clusters]
        return [design.recounted(np.array(row, float)) for row in drawn]


class Simulator:
    """New outcomes for the same regressors and groups, observed in the same way."""

    def __init__(self, spec: ParametricSpecification, theta: Floats) -> None:
        if spec.data.survey_weights is not None:
            raise ValueError(
                "With survey_weights the likelihood is not that of the sample, and how "
                "units were sampled is not known. So there is no parametric bootstrap, "
                "likelihood ratio test or test of fit. Use BIC, Wald tests or the "
                "nonparametric bootstrap."
            )
        self._spec, rows = spec, _unrolled(spec.data)
        self._outcomes = Outcomes(Means(spec.layout, spec.layout.table(theta), rows))
        self.scheme, self.width = Scheme(spec.data), len(rows)

    @property
    def observed(self) -> Rows:
        return self._spec.data

    def draw(self, rng: np.random.Generator) -> Rows:
        return self.scheme.observe(self._outcomes.draw(rng), self._outcomes.means.rows)

    def __call__(self, rng: np.random.Generator, size: int) -> list[Design]:
        spec = self._spec
        return [spec.design_of(spec.condensed(self.draw(rng))) for _ in range(size)]


def _unrolled(rows: Rows) -> Rows:
    """Each copy of a row has an outcome of its own."""
    if rows.freq_weights is None:
        return rows
    if rows.nobs > _MOST_SIMULATED:
        raise ValueError(
            f"Cannot simulate {rows.nobs:,} observations; the limit is 1e8."
        )
    copies = np.arange(len(rows)).repeat(rows.freq_weights.astype(np.intp))
    return replace(rows[copies], freq_weights=None)


@dataclass(frozen=True)
class Refits:
    succeeded: Flags
    params: Floats


@dataclass(frozen=True, eq=False)
class Resampling:
    """Each sample is climbed from `starts`: the fit, and then its close rivals."""

    spec: ParametricSpecification
    settings: ParametricSettings
    space: Space | None
    starts: list[Floats]

    def source(self, kind: str) -> Source[list[Design]]:
        if kind == "parametric":
            return Simulator(self.spec, self.starts[0])
        spec, clusters = self.spec, self.settings.clusters
        if clusters is None and spec.data.survey_weights is not None:
            clusters = np.arange(spec.design.n_units)  # each keeps its weight
        return Resampler((spec if clusters is None else spec.by_row()).design, clusters)

    def refit(self, designs: list[Design]) -> Refits:
        layout = self.spec.layout
        fits = list(map(self.refitted, designs))
        params = [layout.params(theta) for theta in fits if theta is not None]
        return Refits(
            np.array([theta is not None for theta in fits]),
            np.nan_to_num(params, posinf=_VAST).reshape(
                -1, len(layout.parameters.names)
            ),
        )

    def refitted(self, design: Design) -> Floats | None:
        """None if it fails, or degenerates as the fit did not."""
        problem = Problem(
            design, self.spec.layout.structure, self.spec.families, self.space
        )
        ends = [
            problem.climb(start, _TOL, self.settings.maxiter) for start in self.starts
        ]
        for end in sorted(ends, key=lambda each: -each.loglike):
            diagnosis = Diagnosis(problem, end)
            if end.converged and (self._is_degenerate or not diagnosis.is_degenerate):
                return self._relabelled(problem, end.theta, diagnosis.members.posterior)
        return None

    @cached_property
    def _is_degenerate(self) -> bool:
        problem = self.spec.problem(space=self.space)
        return Diagnosis(problem, problem.climb(self.starts[0], _TOL, 0)).is_degenerate

    def _relabelled(self, problem: Problem, theta: Floats, posterior: Floats) -> Floats:
        allowed = alike(problem.families)
        reference = problem.posterior(self.starts[0]) * problem.design.weights
        moved = problem.structure.rebased(
            theta[matched_by_posterior(posterior, reference, allowed)]
        )
        return moved if self.space is None or self.space.contains(moved) else theta


class NullSamples(Protocol):
    """The data, and samples from their fit, in the same form."""

    width: int

    @property
    def observed(self) -> Rows: ...

    def draw(self, rng: np.random.Generator) -> Rows: ...


def test_order(
    spec: ParametricSpecification,
    samples: NullSamples,
    settings: ParametricSettings,
    plan: DrawSettings,
) -> tuple[HypothesisTest, list[Note]]:
    if settings.constraints is not None:
        raise ValueError(
            "test_components compares maximised likelihoods; call it on the default "
            "fit, with nothing fixed."
        )
    larger = spec.respecified(spec.k + 1, spec.data)
    ratio = partial(_ratio, spec, larger, settings.maxiter)
    task = partial(_draw_ratios, samples, ratio)
    draws = draw_until_done(task, plan, samples.width, "Likelihood ratio")
    notes = [*on_failures(draws), *on_dependence(settings)]
    test = HypothesisTest(
        f"Likelihood Ratio Test of {spec.k} against {larger.k} Components",
        null_in_words(spec),
        ["LR"],
        np.array([ratio(samples.observed)]),
        draws,
        notes=[note.text for note in notes],
    )
    return test, notes


def null_in_words(spec: ParametricSpecification) -> str:
    return plural(spec.k, f"{describe(spec.families)} component")


def on_dependence(settings: ParametricSettings) -> Iterator[Note]:
    if settings.clusters is not None:
        yield Note(
            "This test takes the units as independent, and ignores the clusters."
        )


def _draw_ratios(
    samples: NullSamples,
    ratio: Callable[[Rows], float],
    rng: np.random.Generator,
    size: int,
) -> Floats:
    return np.array([[ratio(samples.draw(rng))] for _ in range(size)])


def _ratio(
    null: ParametricSpecification,
    larger: ParametricSpecification,
    maxiter: int,
    rows: Rows,
) -> float:
    rows = null.condensed(rows)
    design, values = null.design_of(rows), []
    for spec in (null, larger):
        samples = partial(spec.samples, rows, design)
        best = search(spec.problem().on(design), samples, _TOL, maxiter).maxima[0]
        values.append(best.loglike - best.inflation)
    ratio = 2 * (values[1] - values[0])
    return ratio if ratio > 1e-4 else 0.0  # the same maximum twice, and so a tie
