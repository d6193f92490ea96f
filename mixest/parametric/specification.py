"""A parametric mixture, ready to fit: its rows, their design, and its parameters."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import islice
from typing import ClassVar, Self

from mixest.base.specification import Specification
from mixest.parametric import identification
from mixest.parametric.data import Rows
from mixest.parametric.design import Design
from mixest.parametric.families import Families, resized
from mixest.parametric.layout import Layout, regressor_labels
from mixest.parametric.problem import Problem
from mixest.parametric.search import Samples
from mixest.parametric.space import Space, Structure
from mixest.parametric.standard_units import standardize
from mixest.parametric.subsamples import Subsamples, is_large


@dataclass(frozen=True, eq=False)
class ParametricSpecification(Specification[Rows]):
    """`design` is that of `sample`, which is the data, `condensed`."""

    layout_class: ClassVar[type[Layout]] = Layout

    layout: Layout
    sample: Rows
    design: Design

    @classmethod
    def of(cls, rows: Rows, families: Families, shared: Collection[str]) -> Self:
        """`shared` are labels of regressors, or names of own parameters."""
        labels = regressor_labels(rows.exog.names, families)
        sample = cls.condensed(rows)
        columns = [j for j, label in enumerate(labels) if label in shared]
        identification.check_size(sample, families, len(labels))
        identification.check_outcome(sample, families)
        identification.check_outcome_units(sample)
        identification.check_mixing(sample)
        units, design = standardize(sample, families, columns)
        identification.check_regressor_units(sample, units)
        structure = Structure(units, len(columns), frozenset(shared) - set(labels))
        mixing_names = rows.mixing.names if rows.mixing else ()
        layout = cls.layout_class(families, structure, labels, columns, mixing_names)
        identification.check_model(sample, layout, design)
        return cls(rows, len(families), layout.parameters, layout, sample, design)

    @staticmethod
    def condensed(rows: Rows) -> Rows:
        """Rows with the same likelihood, and perhaps fewer."""
        return rows.counted

    @property
    def is_merged(self) -> bool:
        return self.sample is not self.data.counted

    @property
    def typical(self) -> Rows:
        """Rows whose means average as those of the data do."""
        return self.sample

    @property
    def stand_in(self) -> Design:
        """One whose likelihood is as good as the data's own, and may be smaller."""
        return self.design

    def samples(self, rows: Rows, design: Design) -> Samples:
        """Those on which to search for the maximum on condensed `rows`."""
        return Subsamples(design, len(self.parameters.names))

    def on_subsample(self) -> Self | None:
        """With the search's second subsample as its design, if it is so large."""
        if self.is_merged or not is_large(self.design):
            return None
        samples = Subsamples(self.design, len(self.parameters.names))
        design = next(islice(samples, 1, None), None) or samples.largest(in_order=False)
        return replace(self, design=design) if design else None

    @property
    def families(self) -> Families:
        return self.layout.families

    @property
    def fewest_components(self) -> int:
        """A continuous law cannot do without its point mass, if there are zeros."""
        for k in range(1, self.k):
            if self.design.is_covered_by(resized(self.families, k)):
                return k
        return self.k

    def design_of(self, rows: Rows) -> Design:
        """In the same standard units."""
        return (
            self.design
            if rows is self.sample
            else self.layout.structure.units.design(rows)
        )

    def problem(self, rows: Rows | None = None, space: Space | None = None) -> Problem:
        design = self.design if rows is None else self.design_of(rows)
        return Problem(design, self.layout.structure, self.families, space)

    def respecified(self, k: int, rows: Rows) -> Self:
        layout = replace(self.layout, families=resized(self.families, k))
        sample = self.sample if rows is self.data else self.condensed(rows)
        design = self.design_of(sample)
        identification.check_size(sample, layout.families, len(layout.labels))
        identification.check_model(sample, layout, design)
        return type(self)(rows, k, layout.parameters, layout, sample, design)

    def relabelled(self, rows: Rows) -> Self:
        """With the same data, under other labels."""
        sample = self.sample if self.is_merged else rows.counted
        return replace(self, data=rows, sample=sample)

    def by_row(self) -> Self:
        """With no rows merged, as clusters need."""
        rows = self.data.counted
        return replace(self, sample=rows, design=self.design_of(rows))
