"""The checked arguments of ``fit``, and what a fit records of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mixest._checks import (
    check_choice,
    check_cov_type,
    check_maxiter,
    check_positive,
    plural,
)
from mixest._typing import Floats, Indices
from mixest.base.restrictions import Restrictions
from mixest.base.settings import Settings
from mixest.parametric.constraints import restricted_space
from mixest.parametric.data import Rows
from mixest.parametric.layout import Layout
from mixest.parametric.space import Space
from mixest.parametric.specification import ParametricSpecification

COV_TYPES = ("oim", "opg", "robust", "cluster", "bootstrap", "none")


@dataclass(frozen=True)
class Clusters:
    """`of_units` numbers them from 0."""

    of_units: Indices
    use_correction: bool = True

    @property
    def count(self) -> int:
        return int(self.of_units.max()) + 1


@dataclass(frozen=True, kw_only=True)
class ParametricSettings(Settings):
    """`constraints` has a row for each: its coefficients, and then their total.

    Analytic errors leave a `factor` of the covariance of the parameters' rows, and the
    `flat` directions that it omits.
    """

    constraints: Floats | None = None
    clusters: Indices | None = None
    factor: Floats | None = None
    flat: Floats | None = None

    def with_fixed(self, row_values: Floats) -> Floats:
        """Exactly the values that were given, which a change of units has blurred."""
        values = row_values.copy()
        for *coefs, total in () if self.constraints is None else self.constraints:
            if (rows := np.flatnonzero(coefs)).size == 1:
                values[rows] = total / coefs[rows[0]] + 0.0
        return values

    def space(self, layout: Layout) -> Space | None:
        if self.constraints is None:
            return None
        names = list(layout.parameters.row_names)
        *coefs, constants = self.constraints.T
        return restricted_space(
            layout, Restrictions(names, np.transpose(coefs), constants)
        )


@dataclass(frozen=True)
class Options:
    cov_type: str
    settings: ParametricSettings
    start: Floats | None = None
    clusters: Clusters | None = None


def check_options(
    spec: ParametricSpecification,
    constraints: Any,
    method: str,
    start_params: Any,
    cov_type: str | None,
    cov_kwds: Any,
    maxiter: int,
    tol: float,
) -> Options:
    check_choice(method, "method", ("mle",))
    if spec.data.survey_weights is not None:
        cov_type = check_cov_type(cov_type or "robust", method, COV_TYPES)
        if cov_type in ("oim", "opg"):
            raise ValueError(
                f"With survey_weights, cov_type={cov_type!r} would be wrong; use "
                '"robust", "cluster" or "bootstrap".'
            )
    cov_type = check_cov_type(cov_type, method, COV_TYPES)
    clusters, table = _check_clusters(cov_type, cov_kwds, spec.data), None
    if constraints is not None:
        given = dict(constraints) if isinstance(constraints, pd.Series) else constraints
        parsed = Restrictions.parse(
            given, spec.parameters.row_names, spec.parameters.derived_names
        )
        table = np.column_stack([parsed.coefs, parsed.constants])
    settings = ParametricSettings(
        maxiter=check_maxiter(maxiter),
        tol=check_positive(tol, "tol"),
        constraints=table,
        clusters=clusters.of_units if clusters else None,
    )
    start = (
        None
        if start_params is None
        else spec.layout.checked(start_params, "start_params")
    )
    return Options(cov_type, settings, start, clusters)


def _check_clusters(cov_type: str, cov_kwds: Any, rows: Rows) -> Clusters | None:
    example = 'cov_kwds={"groups": data["state"]}'
    if not isinstance(cov_kwds, Mapping | None):
        raise TypeError(f"cov_kwds must be a dict, as in {example}.")
    if cov_type != "cluster" and not cov_kwds:
        return None
    if cov_type not in ("cluster", "bootstrap"):
        raise ValueError('cov_kwds applies only to cov_type="cluster" or "bootstrap".')
    if not cov_kwds or cov_kwds.get("groups") is None:
        raise ValueError(f"Clustering needs a label for each row, as in {example}.")
    for key in cov_kwds:
        check_choice(key, "A key of cov_kwds", ("groups", "use_correction"))

    labels = rows.aligned(cov_kwds["groups"], 'cov_kwds["groups"]')
    of_rows, rows = pd.factorize(labels[rows.is_counted])[0], rows.counted
    if (of_rows < 0).any():
        raise ValueError(
            "The clusters lack a label in "
            f"{plural((of_rows < 0).sum(), 'fitted row')}; leave those rows out of the "
            "model."
        )
    of_units = of_rows if rows.groups is None else of_rows[rows.first_rows]
    if rows.groups is not None and (split := of_units[rows.units] != of_rows).any():
        raise ValueError(
            f"Group {rows.groups[split.argmax()]} lies in more than one cluster. Its "
            "rows share a component, so the clusters must hold whole groups."
        )
    if not of_units.any():
        raise ValueError(
            "There is only one cluster; clustered standard errors need many."
        )
    return Clusters(of_units, bool(cov_kwds.get("use_correction", True)))
