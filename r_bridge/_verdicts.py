"""Judge one run in R against mixest's fit."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from scipy.optimize import linear_sum_assignment

from mixest._typing import Floats

AGREES = "agrees"
WORSE = "R stopped at a worse optimum"
DIFFERENT = "a different estimator, within sampling error"
DISAGREES = "disagrees"
NOT_COMPARED = "not compared"

OWN_START = "own start"

Kind: TypeAlias = Literal["value", "part", "same", "different"]
Run: TypeAlias = Mapping[str, Floats]


class Row(NamedTuple):
    quantity: str
    ours: float
    theirs: float
    tolerance: float

    @property
    def is_close(self) -> bool:
        return abs(self.theirs - self.ours) <= self.tolerance


@dataclass(frozen=True)
class Objective:
    """mixest's value, and how near R's must be. `sign` is -1 if lower is better.

    With no `value`, R's scale is its own, and its run from mixest's fit sets the level.
    `is_spurious` says whether R owes a better value to a degenerate fit.
    """

    name: str
    value: float | None
    tolerance: float
    sign: int = 1
    is_spurious: Callable[[Run], bool] = lambda run: False


@dataclass(frozen=True)
class Expectation:
    """mixest's values and their tolerances, under the names that R gives them.

    The `kind` of run is a "value" at mixest's fit, a refit of "part" of it, the "same"
    estimator, or a "different" one. If `by_component`, R may have any order.
    """

    kind: Kind
    values: Mapping[str, Any]
    tolerances: Mapping[str, Any]
    objective: Objective | None = None
    by_component: bool = False
    labels: tuple[str, ...] = ()

    def rows(self, run: Run) -> Iterator[Row]:
        order = self._order(run) if self.by_component else slice(None)
        for name, values in self.values.items():
            labels = self.labels or [f"{name}[{i}]" for i in range(np.size(values))]
            columns = np.broadcast_arrays(
                values, run[name][order], self.tolerances[name]
            )
            for label, *numbers in zip(
                labels if np.ndim(values) else [name], *columns, strict=True
            ):
                if not math.isnan(numbers[0]):
                    yield Row(label, *map(float, numbers))

    def _order(self, run: Run) -> Any:
        cost = sum(
            np.nan_to_num(
                ((run[name] - values[:, None]) / self.tolerances[name][:, None]) ** 2,
                posinf=0,
            )
            for name, values in self.values.items()
        )
        return linear_sum_assignment(cost)[1]


def judge(
    expected: Expectation, run: Run, start: str, from_ours: Run | None
) -> tuple[list[Row], str, str]:
    """The rows, the verdict, and any remark. `from_ours` began at mixest's fit."""
    rows, objective = list(expected.rows(run)), expected.objective
    if not np.isfinite([row.theirs for row in rows]).all():
        return rows, NOT_COMPARED, "its answer is not a finite number"
    gain = math.nan
    if objective is not None:
        theirs, level = float(run["objective"][0]), objective.value
        if level is not None:
            rows.append(Row(objective.name, level, theirs, objective.tolerance))
        elif from_ours is not None:
            level = from_ours["objective"][0]
        if level is not None:
            gain = objective.sign * (theirs - level) / objective.tolerance

    if all(row.is_close for row in rows):
        return rows, DIFFERENT if expected.kind == "different" else AGREES, ""
    if objective is not None and gain > 1 and objective.is_spurious(run):
        return (
            rows,
            WORSE,
            "its likelihood is higher only through a degenerate component",
        )
    is_other = expected.kind == "different"
    # An inexact maximiser of the same objective can leave a maximum for a lower point.
    can_stray = is_other and objective is not None and objective.value is not None
    if start != OWN_START and not (can_stray and gain <= 1):
        remark = "another estimator, which outliers or a wrong model move differently"
        return rows, DISAGREES, remark if is_other else ""
    if math.isnan(gain):
        return (
            rows,
            NOT_COMPARED,
            "it ended elsewhere, with no objective to say which is better",
        )
    return rows, DISAGREES if gain > 1 else WORSE, ""
