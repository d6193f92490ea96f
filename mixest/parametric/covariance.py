"""The covariance of a maximum, in the data's units."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from mixest._checks import plural
from mixest._typing import Floats
from mixest.base.errors import analytic_errors
from mixest.base.estimate import Covariance, Note
from mixest.inference.covariance import cluster_totals, covariance, outer_product
from mixest.inference.delta import Delta, moves_along
from mixest.inference.student import Influences
from mixest.parametric.layout import Layout
from mixest.parametric.options import Clusters
from mixest.parametric.problem import Problem

_BLOCK = 2**14
_FEW_CLUSTERS = 20
# Under survey weights, a component with a smaller effective size has short intervals.
_FEW_IN_EFFECT = 100


class Information:
    """A `Curvature` over the directions in which a maximum is free to move."""

    def __init__(
        self,
        problem: Problem,
        layout: Layout,
        theta: Floats,
        clusters: Clusters | None,
        is_survey: bool,
    ) -> None:
        self._is_survey = is_survey
        self._problem, self._layout, self._clusters = problem, layout, clusters
        space = problem.space
        self._point = space.point(theta)
        self._jacobian = layout.jacobian(theta, space.plain_weights)
        is_bound = ((theta <= space.lower) | (theta >= space.upper)).ravel()
        self._free = space.basis[:, ~space.basis[is_bound].any(axis=0)]

    @cached_property
    def fixed(self) -> frozenset[str]:
        return self._unmoved_by(self._problem.space.basis)

    @cached_property
    def fixed_or_bound(self) -> frozenset[str]:
        return self._unmoved_by(self._free)

    def _unmoved_by(self, basis: Floats) -> frozenset[str]:
        """A weight that has only vanished is not among them."""
        layout, rows = self._layout, self._jacobian.copy()
        is_linear = ~layout.parameters.is_bounded
        rows[~is_linear] = np.eye(rows.shape[1])[layout.places[~is_linear]]
        if not self._problem.space.plain_weights and len(layout.families) > 1:
            rows[layout.parameters.is_weight] = basis.any(axis=1)
        is_still = ~moves_along(rows @ basis, rows, 1e-12)
        return frozenset(np.array(layout.parameters.row_names)[is_still].tolist())

    @cached_property
    def _scaled(self) -> tuple[Floats, Floats]:
        """The directions, scaled by the metric, and the Hessian along them."""
        hessian, metric = self._problem.likelihood_of_points.curvature(self._point)
        # The 1 keeps a component with no information from looking as good as any.
        basis = self._free / np.sqrt((metric + 1) @ self._free**2)
        return basis, basis.T @ hessian @ basis

    def hessian(self) -> Floats:
        return self._scaled[1]

    def _scores(self) -> Iterator[tuple[Floats, Floats]]:
        """Blocks with a row for each independent thing, and how often each occurs."""
        if (clusters := self._clusters) is None:
            for _, scores, weights in self._unit_scores():
                # A survey weight scales one score, where a count repeats it.
                if self._is_survey:
                    yield weights[:, None] * scores, np.ones(weights.size)
                else:
                    yield scores, weights
        else:
            totals = np.zeros((clusters.count, self._free.shape[1]))
            for units, scores, weights in self._unit_scores():
                used, places = np.unique(clusters.of_units[units], return_inverse=True)
                totals[used] += cluster_totals(weights[:, None] * scores, places)
            yield totals, np.ones(clusters.count)

    def _unit_scores(self) -> Iterator[tuple[slice, Floats, Floats]]:
        design, likelihood = self._problem.design, self._problem.likelihood_of_points
        for start in range(0, design.n_units, _BLOCK):
            units = slice(start, start + _BLOCK)
            scores = likelihood.scores(self._point, units).T @ self._scaled[0]
            yield units, scores, design.weights[units]

    def outer_product(self) -> Floats:
        return np.sum([outer_product(*block) for block in self._scores()], axis=0)

    def _axes(self, cov_type: str) -> tuple[Floats, Floats, Floats]:
        """The covariance's principal axes, their errors, and the flat directions."""
        cov, flat = covariance(self, "robust" if cov_type == "cluster" else cov_type)
        variances, axes = np.linalg.eigh(cov)
        return axes, np.sqrt(variances.clip(0)), flat

    def errors(self, cov_type: str, nobs: int) -> tuple[Covariance, Delta]:
        parameters, slopes = self._layout.parameters, self._jacobian @ self._scaled[0]
        axes, sds, flat = self._axes(cov_type)
        factor = slopes @ (axes * sds) * self._correction(nobs) ** 0.5
        delta = Delta(factor, slopes @ flat)
        is_lost = moves_along(delta.flat, slopes)
        free = np.where(is_lost[:, None], np.nan, factor)[parameters.is_free]
        with np.errstate(over="ignore", invalid="ignore"):
            errors = analytic_errors(
                cov_type, free @ free.T, parameters, self.fixed_or_bound
            )
        notes = on_clusters(self._clusters.count) if self._clusters else ()
        return errors.noting(notes), delta

    def influences(self, factor: Floats) -> Influences:
        """Along the columns of any `factor` of the rows' sandwich."""
        axes, sds, _ = self._axes("robust")
        whitening = covariance(self, "oim")[0] @ (axes / np.where(sds, sds, np.inf))
        leading = [Influences.leading(s @ whitening, n) for s, n in self._scores()]
        own = self._jacobian @ self._scaled[0] @ (axes * sds)
        return Influences(np.vstack(leading) @ _rotation(own, factor), self._count)

    @property
    def _count(self) -> float:
        """Of the independent things."""
        design = self._problem.design
        if self._clusters:
            return self._clusters.count
        return (
            int(np.count_nonzero(design.weights)) if self._is_survey else design.total
        )

    def _correction(self, nobs: int) -> float:
        """statsmodels' own, in which the scale of OLS or of a GLM is not counted."""
        clusters, count = self._clusters, self._count
        if not (clusters.use_correction if clusters else self._is_survey):
            return 1.0
        if self._is_survey:  # as in R's survey package
            return count / max(count - 1, 1)
        layout = self._layout
        scales = {
            layout.row_at[c, layout.structure.p]
            for c, family in enumerate(layout.families)
            if family.has_glm_scale
        }
        df = self._problem.space.basis.shape[1] - len(scales)
        return count / (count - 1) * (nobs - 1) / (nobs - df)


def _rotation(source: Floats, target: Floats) -> Floats:
    """That which takes one factor of a covariance to a multiple of another."""
    with np.errstate(all="ignore"):
        sizes = np.abs(target).max(axis=1, keepdims=True, initial=0)
        pair = (
            np.nan_to_num(source / sizes, posinf=0, neginf=0),
            np.nan_to_num(target / sizes),
        )
    left, _, right = np.linalg.svd(pair[0].T @ pair[1], full_matrices=False)
    return left @ right


def on_clusters(count: int) -> Iterator[Note]:
    text = (
        f"The standard errors allow for dependence within {plural(count, 'cluster')}."
    )
    if count >= _FEW_CLUSTERS:
        yield Note(text, "remark")
    else:
        yield Note(f"{text} With so few clusters, they are often far too small.")


def on_effective_sizes(posterior: Floats, weights: Floats) -> Iterator[Note]:
    """Kish's, of each component. `posterior` has a row for each."""
    sizes = (posterior @ weights) ** 2 / (posterior @ weights**2).clip(1e-300)
    if sizes.size > 1 and sizes.min() < _FEW_IN_EFFECT:
        yield Note(
            f"Under the survey weights, component {sizes.argmin()} has an effective "
            f"size of only {math.floor(sizes.min())}. Its intervals may be too short, "
            "above all that of its spread, and its tests may reject too often."
        )
