"""A mixture of one variable, whose likelihood is summed over its distinct outcomes."""

from dataclasses import dataclass

from mixest.parametric.data import Rows
from mixest.parametric.design import Design
from mixest.parametric.search import Samples
from mixest.parametric.specification import ParametricSpecification
from mixest.parametric.variable.layout import VariableLayout
from mixest.parametric.variable.merging import Bins, can_merge, merged


@dataclass(frozen=True, eq=False)
class VariableSpecification(ParametricSpecification):
    layout_class = VariableLayout

    @staticmethod
    def condensed(rows: Rows) -> Rows:
        return merged(rows.counted) if can_merge(rows) else rows.counted

    @property
    def typical(self) -> Rows:
        return self.sample[:1].unweighted()

    @property
    def stand_in(self) -> Design:
        samples = self.samples(self.sample, self.design)
        return samples.whole() if isinstance(samples, Bins) else self.design

    def samples(self, rows: Rows, design: Design) -> Samples:
        is_merged = rows is not self.data.counted and can_merge(rows)
        return Bins(self, rows, design) if is_merged else super().samples(rows, design)
