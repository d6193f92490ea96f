"""The parameters that users see, and their relation to theta.

A *table* is theta in the data's units: a row for each component, with its coefficients,
its own parameters, and its weight or the coefficients of its logit.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import softmax

from mixest._checks import as_params
from mixest._typing import Floats, Indices
from mixest.base.parameters import Parameter, Parameters, Range
from mixest.parametric.families import Families
from mixest.parametric.families.links import Link
from mixest.parametric.space import OWN, Structure

_FARTHEST = 700.0


def regressor_labels(names: Sequence[str], families: Families) -> list[str]:
    """With a prefix on those that the name of another parameter has taken."""
    taken = {"weight", *(name for family in families for name in family.names)}
    taken |= {f"{stem}[{c}]" for stem in (*taken, *names) for c in range(len(families))}
    return [
        f"exog.{name}"
        if name in taken or name.startswith(("mixing.", "exog."))
        else name
        for name in names
    ]


@dataclass(frozen=True, eq=False)
class Layout:
    """`labels` name the regressors, and `shared` are the places of the shared ones."""

    families: Families
    structure: Structure
    labels: Sequence[str]
    shared: Collection[int] = ()
    mixing_names: Sequence[str] = ()

    @cached_property
    def shape(self) -> tuple[int, int]:
        return len(self.families), self.structure.p + OWN + self.structure.q

    @cached_property
    def parameters(self) -> Parameters:
        return Parameters(tuple(parameter for _, parameter, _ in self._rows))

    @cached_property
    def stems(self) -> list[str]:
        """The name of each row, without its component."""
        return [stem for stem, _, _ in self._rows]

    @property
    def links(self) -> Mapping[int, Link]:
        """The rows that are not entries of a table, but their inverse links."""
        return {}

    @cached_property
    def places(self) -> Indices:
        """Of each row of the parameters, in a flattened table."""
        return np.array([entries[0] for *_, entries in self._rows])

    @cached_property
    def row_at(self) -> Indices:
        """The inverse of `places`: a table of rows, with -1 where there is none."""
        found = np.full(self.shape, -1)
        for row, (*_, entries) in enumerate(self._rows):
            found.flat[entries] = row
        return found

    @cached_property
    def _rows(self) -> list[tuple[str, Parameter, list[int]]]:
        """Each with its stem, and its entries in a flattened table."""
        (k, width), rows = self.shape, []
        for j, name in enumerate(self.mixing_names, self.structure.p + OWN):
            for c in range(1, k):
                logit = Parameter(f"mixing.{name}[{c}]", component=c, is_mixing=True)
                rows.append((name, logit, [c * width + j]))
        for c in range(0 if self.mixing_names else k):
            weight = Parameter(f"weight[{c}]", Range.UNIT_INTERVAL, c, is_weight=True)
            rows.append(("weight", weight, [(c + 1) * width - 1]))
        for stem, within, is_shared, columns in self._equations():
            entries = {c: c * width + j for c, j in columns.items()}
            if is_shared:
                rows.append((stem, Parameter(stem, within), list(entries.values())))
                continue
            for c, entry in entries.items():
                rows.append((stem, Parameter(f"{stem}[{c}]", within, c), [entry]))
        return rows

    def _coefficients(self) -> Iterator[tuple[str, Range, bool, dict[int, int]]]:
        fitted = [c for c, family in enumerate(self.families) if family.has_predictor]
        for j, label in enumerate(self.labels):
            yield label, Range.LINE, j in self.shared, dict.fromkeys(fitted, j)

    def _equations(self) -> Iterator[tuple[str, Range, bool, dict[int, int]]]:
        """Each name, with its column in each component that has it."""
        yield from self._coefficients()
        for name in dict.fromkeys(n for family in self.families for n in family.names):
            columns = {
                c: self.structure.p + family.names.index(name)
                for c, family in enumerate(self.families)
                if name in family.names
            }
            yield name, Range.HALF_LINE, name in self.structure.shared_own, columns

    def contrasts(self, stems: Collection[str]) -> Floats:
        """A row for each difference between components in these parameters."""
        if not stems:
            raise ValueError("names is empty; give at least one.")
        rows, found = self.parameters.rows, []
        for stem in stems:
            first, *others = (
                i
                for i, name in enumerate(self.stems)
                if name == stem and not (rows[i].is_mixing or rows[i].is_weight)
            )
            if not others:
                raise ValueError(
                    f"{stem} is shared, or belongs to only one component, so it has "
                    "one value."
                )
            found += [np.eye(len(rows))[first] - np.eye(len(rows))[i] for i in others]
        return np.array(found)

    # From theta

    def table(self, theta: Floats) -> Floats:
        units, p, logits = self.structure.units, self.structure.p, self.structure.logits
        table = np.zeros_like(theta)
        for row, given, family in zip(table, theta, self.families, strict=True):
            scale = units.scales[family]
            row[:p] = units.exog.matrix @ (scale.center + scale.size * given[:p])
            for j, each in enumerate(family.own, p):
                row[j] = each.value(given[j], scale.unit)
        if units.mixing:
            table[:, logits] = (
                theta[:, logits] - theta[0, logits]
            ) @ units.mixing.matrix.T
        else:
            table[:, -1] = softmax(theta[:, -1])
        return table

    def row_values(self, theta: Floats) -> Floats:
        values = self.table(theta).flat[self.places]
        for row, link in self.links.items():
            with np.errstate(over="ignore"):  # a mean beyond every bracket may run off
                values[row] = link.inverse(values[row])
        return values

    def params(self, theta: Floats) -> Floats:
        return self.parameters.reduce(self.row_values(theta))

    def jacobian(self, theta: Floats, plain_weights: bool = False) -> Floats:
        """Of the parameters' rows, in the entries of theta."""
        units, p, logits = self.structure.units, self.structure.p, self.structure.logits
        k, width = self.shape
        slopes = np.zeros((k, width, k, width))
        for c, family in enumerate(self.families):
            scale = units.scales[family]
            slopes[c, :p, c, :p] = scale.size * units.exog.matrix
            for j, each in enumerate(family.own, p):
                slopes[c, j, c, j] = each.slope(theta[c, j], scale.unit)
            slopes[c, logits, c, logits] = units.mixing.matrix if units.mixing else 1
        if not (units.mixing or plain_weights):
            weights = softmax(theta[:, -1])
            slopes[:, -1, :, -1] = np.diag(weights) - np.outer(weights, weights)
        jacobian = slopes.reshape(k * width, -1)[self.places]
        for row, link in self.links.items():
            jacobian[row] *= link.slope(self.row_values(theta)[row])
        return jacobian

    # To theta

    def table_of(self, row_values: Floats) -> Floats:
        values = np.append(row_values, 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            for row, link in self.links.items():
                # An estimate may have rounded to the end of its range.
                values[row] = link.of_mean(values[row]).clip(-_FARTHEST, _FARTHEST)
        return values[self.row_at]

    def theta(self, table: Floats) -> Floats:
        units, p, logits = self.structure.units, self.structure.p, self.structure.logits
        theta = np.zeros_like(table)
        for row, given, family in zip(theta, table, self.families, strict=True):
            scale = units.scales[family]
            row[:p] = (units.exog.inverse @ given[:p] - scale.center) / scale.size
            for j, each in enumerate(family.own, p):
                row[j] = each.of_value(given[j], scale.unit)
        if units.mixing:
            theta[:, logits] = table[:, logits] @ units.mixing.inverse.T
        else:
            theta[:, -1] = np.log(np.maximum(table[:, -1], np.finfo(float).tiny))
        return self.structure.rebased(theta)

    def own_in_range(self, table: Floats) -> dict[int, bool]:
        """By the row of each of the families' own parameters."""
        return {
            self.row_at[c, j]: each.allows(table[c, j])
            for c, family in enumerate(self.families)
            for j, each in enumerate(family.own, self.structure.p)
        }

    def checked(self, params: object, argument: str) -> Floats:
        """The theta that a user's ``params`` describe."""
        parameters = self.parameters
        rows = parameters.expand(
            as_params(params, argument, parameters.names, finite=False)
        )
        table = self.table_of(rows)
        is_wrong = ~np.isfinite(rows) | (parameters.is_weight & (rows <= 0))
        for row, link in self.links.items():
            is_wrong[row] = not link.range[0] < rows[row] < link.range[1]
        for row, is_allowed in self.own_in_range(table).items():
            is_wrong[row] = not is_allowed
        if is_wrong.any():
            at = is_wrong.argmax()
            raise ValueError(
                f"{argument} makes {parameters.row_names[at]} {rows[at]:g}, which is "
                "outside its range."
            )
        return self.theta(table)
