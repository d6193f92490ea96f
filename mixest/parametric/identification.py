"""Refuse the models that cannot be estimated from these rows, and say why."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from mixest._checks import listed, plural
from mixest._typing import Flags
from mixest.base.standard_units import RANGE_LIMITS
from mixest.parametric.data import Rows
from mixest.parametric.design import Design
from mixest.parametric.families import FAMILIES, Families, describe
from mixest.parametric.families.base import Family
from mixest.parametric.families.binomial import Binomial
from mixest.parametric.layout import Layout, regressor_labels
from mixest.parametric.space import OWN
from mixest.parametric.standard_units import StandardUnits, is_inside

# Each pass takes time in proportion to the square of this, and each step to its cube.
MAX_PARAMETERS = 1000


def check_shared(
    shared: Any, labels: Mapping[str, str], families: Families, argument: str = "shared"
) -> tuple[str, ...]:
    """The labels of the regressors, and the own parameters, that `shared` names.

    `labels` has the label of each name that a regressor goes by.
    """
    shared = () if shared is None else listed(shared)
    if not isinstance(shared, Iterable):
        raise TypeError(f"{argument} must be a list of names, not {shared!r}.")
    own = [name for family in families for name in family.names]
    known = {**labels, **{name: name for name in own}}
    spelled = {name.replace(" ", ""): found for name, found in known.items()} | known
    found: list[str] = []
    for name in map(str, shared):
        if not (meant := spelled.get(name) or spelled.get(name.replace(" ", ""))):
            raise ValueError(
                f"{argument} has {name!r}; choose among {', '.join(known)}."
            )
        found.append(meant)
    _check_shareable(found, families)
    return tuple(dict.fromkeys(found))


def names_of_regressors(rows: Rows, families: Families) -> dict[str, str]:
    labels = regressor_labels(rows.exog.names, families)
    return dict(zip([*rows.exog.names, *labels], labels * 2, strict=True))


def _check_shareable(shared: list[str], families: Families) -> None:
    fitted = {family for family in families if family.has_predictor}
    for name in shared:
        owners = [family for family in fitted if name in family.names]
        if len(owners) > 1 or (not owners and len({f.link for f in fitted}) > 1):
            raise ValueError(
                f"{name} means something different in each of the families "
                f"({describe(families)}), so it cannot be the same in all."
            )


def check_size(rows: Rows, families: Families, n_columns: int) -> None:
    """Before any work whose time grows with the square of the columns."""
    n_mixing = len(rows.mixing.names) if rows.mixing else 1
    if (count := len(families) * (n_columns + n_mixing + 1)) > MAX_PARAMETERS:
        raise ValueError(
            f"{plural(len(families), 'component')} with "
            f"{plural(n_columns, 'regressor')} make about {count:,} parameters, shared "
            f"ones included, and the limit is {MAX_PARAMETERS:,}. Use fewer, and look "
            "for a numeric column that was treated as categorical."
        )
    if rows.nobs <= n_columns:
        raise ValueError(
            f"There are {plural(rows.nobs, 'row')} for "
            f"{plural(n_columns, 'regressor')}; use more data, or fewer regressors."
        )


def check_outcome_units(rows: Rows) -> None:
    _check_magnitude("endog", max(rows.endog.max(), -rows.endog.min()))
    if rows.offset is not None:
        _check_magnitude("offset", np.abs(rows.offset).max(initial=1))


def check_regressor_units(rows: Rows, units: StandardUnits) -> None:
    """Whitening has found their sizes, which spares a pass."""
    for regressors, whitening in (rows.exog, units.exog), (rows.mixing, units.mixing):
        if regressors and whitening:
            sizes = np.abs(whitening.inverse).max(axis=0)
            for name, size in zip(regressors.names, sizes, strict=True):
                _check_magnitude(name, size)


def _check_magnitude(name: str, size: float) -> None:
    if size and not RANGE_LIMITS[0] < size < RANGE_LIMITS[1]:
        raise ValueError(
            f"{name} has values of about {size:.0e}, too large or too small to compute "
            "standard errors; change the units, or remove extreme values."
        )


def check_outcome(rows: Rows, families: Families) -> None:
    """Every unit must be possible under some component, and every component of use."""
    if rows.trials is not None and Binomial() not in families:
        raise ValueError('trials applies only to family="binomial"; omit it.')
    for family, flags in check_possible(rows, families).items():
        if not flags.any():
            raise ValueError(
                f'No value of endog is possible under "{family.name}", which takes '
                f"{family.support}; drop that component."
            )


def check_possible(rows: Rows, families: Families) -> dict[Family, Flags]:
    """Return the rows that each family allows."""
    inside = {
        family: is_inside(family, families, rows) for family in dict.fromkeys(families)
    }
    if not (is_possible := np.any(list(inside.values()), axis=0)).all():
        raise ValueError(_outside(rows[~is_possible], families))
    if rows.groups is not None and len(inside) > 1:
        misfits = [np.bincount(rows.units, ~flags) > 0 for flags in inside.values()]
        if (is_torn := np.all(misfits, axis=0)).any():
            label = rows.groups[rows.first_rows[is_torn.argmax()]]
            raise ValueError(
                "The rows of a group share one component, but none of "
                f"{describe(families)} allows all the values in group {label}. Omit "
                "groups, and cluster the standard errors instead."
            )
    return inside


def _outside(rows: Rows, families: Families) -> str:
    values = rows.endog
    fitted = [family for family in dict.fromkeys(families) if family.has_predictor]
    ranges = "; ".join(f'"{each.name}" takes {each.support}' for each in fitted)
    remedy = "Choose another family, or leave those rows out."
    if not (values.any() or rows.is_interval.any()):
        remedy = (
            f'To give the zeros a component, use family=["zero", "{fitted[0].name}"].'
        )
    return (
        f"endog has {plural(rows.nobs, 'value')} outside the range of the family, "
        f"such as {values[0]:g}: {ranges}. {remedy}"
    )


def check_mixing(rows: Rows) -> None:
    if rows.groups is None or rows.mixing is None:
        return
    for name, values in zip(rows.mixing.names, rows.mixing.values, strict=True):
        gaps = np.abs(values - values[rows.first_rows][rows.units])
        # A spline or a group's mean may differ between its rows in the last digit.
        if gaps.max() > 1e-12 * np.abs(values).max():
            raise ValueError(
                f"{name}, a regressor of the weights, varies within group "
                f"{rows.groups[gaps.argmax()]}. A group has one weight, so use a value "
                "that is constant in it, such as its first or its mean."
            )


def check_model(rows: Rows, layout: Layout, design: Design) -> None:
    families = layout.families
    k = len(layout.families)
    n_params = len(layout.parameters.names)
    if rows.nobs <= n_params or design.n_units < k:
        held = plural(rows.nobs, "row") + f" in {plural(rows.n_units, 'group')}" * (
            rows.groups is not None
        )
        raise ValueError(
            f"A mixture of {plural(k, 'component')} with "
            f"{plural(n_params, 'parameter')} cannot be fitted to {held}; use more "
            "data, or fewer components."
        )
    for family, count in Counter(families).items():
        places = layout.row_at[
            [each == family for each in families], : layout.structure.p + OWN
        ]
        if count > 1 and (places == places[0]).all():
            raise ValueError(
                "The components share every parameter, so they are the same, and their "
                "weights are not identified. Take a name out of shared."
            )
    if len(layout.labels) == 1 and rows.groups is None and rows.offset is None:
        _check_cells(rows, k, n_params)
    if all(family.is_discrete for family in families):
        _check_counts(rows, families, design)


def _check_cells(rows: Rows, k: int, n_params: int) -> None:
    """With no regressors, the shares of the bins are all that the data say."""
    if rows.intervals and rows.is_interval.all() and not rows.mixing:
        ends = np.unique(tuple(rows.intervals))
        narrowest = np.min(rows.intervals.high - rows.intervals.low)
        bins = np.sum(np.diff(ends) >= min(narrowest, np.ptp(rows.endog)) / 2)
        if bins <= n_params:
            raise ValueError(
                f"The shares of {plural(bins, 'bin')} cannot identify the "
                f"{plural(n_params, 'parameter')} of {plural(k, 'component')}, which "
                f"need {n_params + 1}; fit fewer components, or share a parameter."
            )


def _check_counts(rows: Rows, families: Families, design: Design) -> None:
    """Teicher (1963): k binomial laws need 2k - 1 trials. A mass at 0 adds one."""
    is_full = Binomial() in families and rows.average(rows.n_trials - rows.endog) == 0
    if (is_full or rows.average(rows.endog) == 0) and not rows.is_interval.any():
        raise ValueError(
            "endog is at one end of its range in every row, so there is nothing to fit."
        )
    if not set(families) <= {Binomial(), FAMILIES["zero"]} or len(families) == 1:
        return
    outcome = design.outcomes[Binomial()]
    assert outcome.values is not None
    assert outcome.other is not None
    most = design.by_unit(outcome.values + outcome.other).max()
    if most < (needed := len(families) + families.count(Binomial()) - 1):
        raise ValueError(
            f"This mixture is not identified: {plural(len(families), 'component')} "
            f"need {needed} binomial trials from one unit, and none has more than "
            f"{most:g}. Give trials, or groups of rows that share a component, or fit "
            "fewer components."
        )
