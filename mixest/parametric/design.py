"""The data as the kernels read them: in standard units, and sorted by group."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from mixest._typing import Flags, Floats, Indices
from mixest.parametric.families.base import LOG_ZERO, Family, Outcome
from mixest.parametric.whitening import Whitened


@dataclass(frozen=True, eq=False)
class Design:
    """`mixing` is whitened too, and has a column for each unit.

    With groups, unit u has the rows from ``ends[u]`` to ``ends[u + 1]``. `counts` says
    how often each unit occurs, and `repeats` how often each row does in its group.
    `window` has the outcome that a row lies within the limits of truncation.
    """

    endog: Floats
    exog: Whitened
    outcomes: Mapping[Family, Outcome]
    mixing: Floats | None = None
    counts: Floats | None = None
    ends: Indices | None = None
    repeats: Floats | None = None
    window: Mapping[Family, Outcome] | None = None
    resolution: float | None = None

    @cached_property
    def regressors(self) -> Floats:
        return self.exog.whole()

    @property
    def n_rows(self) -> int:
        return self.endog.size

    @property
    def n_units(self) -> int:
        return self.n_rows if self.ends is None else self.ends.size - 1

    @cached_property
    def total(self) -> float:
        return self.n_units if self.counts is None else float(self.counts.sum())

    @cached_property
    def weights(self) -> Floats:
        """`counts`, even if they are all 1."""
        return np.ones(self.n_units) if self.counts is None else self.counts

    @cached_property
    def sizes(self) -> Floats:
        """The rows of each unit, with their repeats."""
        if self.repeats is not None or self.ends is None:
            return self.by_unit(np.ones(self.n_rows))
        return np.diff(self.ends).astype(float)

    @cached_property
    def places(self) -> Floats:
        """Each unit's mean regressors, and those of its weights, from their means."""
        x = self.by_unit(self.regressors) / np.maximum(self.sizes, 1)
        x = x if self.mixing is None else np.vstack([x, self.mixing])
        return x - (x @ self.weights / self.total)[:, None]

    @property
    def is_exact(self) -> bool:
        """Whether no outcome is an interval, and none was truncated."""
        return not self.window and all(
            each.lower is None for each in self.outcomes.values()
        )

    def by_unit(self, values: Floats) -> Floats:
        """Sums over each unit's rows, which are the last axis."""
        if self.ends is None:
            return values
        terms = values if self.repeats is None else values * self.repeats
        return np.add.reduceat(terms, self.ends[:-1], axis=-1)

    def sum(self, values: Floats) -> float:
        """Over the rows, each as often as it occurs."""
        totals = self.by_unit(values)
        return float(totals.sum() if self.counts is None else self.counts @ totals)

    def by_row(self, values: Floats) -> Floats:
        """Each unit's value, for each of its rows."""
        return values if self.ends is None else values.repeat(np.diff(self.ends), -1)

    def is_possible(self, family: Family) -> Flags:
        """Whether each unit could come from that family."""
        constant = self.outcomes[family].constant
        if constant is None:
            return np.ones(self.n_units, bool)
        return self.by_unit(constant) > LOG_ZERO / 2

    def is_covered_by(self, families: Iterable[Family]) -> bool:
        return bool(np.any([self.is_possible(each) for each in families], axis=0).all())

    def recounted(self, counts: Floats) -> Self:
        return replace(self, counts=counts)

    def take(self, units: Indices, counts: Floats | None) -> "Design":
        rows, ends = units, None
        if self.ends is not None:
            sizes = np.diff(self.ends)[units]
            ends = np.append(0, sizes.cumsum())
            rows = np.arange(ends[-1]) + (self.ends[units] - ends[:-1]).repeat(sizes)
        return Design(
            self.endog[rows],
            self.exog.take(rows),
            {family: outcome.take(rows) for family, outcome in self.outcomes.items()},
            None if self.mixing is None else self.mixing.take(units, axis=1),
            counts,
            ends,
            None if self.repeats is None else self.repeats[rows],
            self.window
            and {family: each.take(rows) for family, each in self.window.items()},
            self.resolution,
        )
