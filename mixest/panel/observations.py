"""A panel's checked measurements, as they were recorded and in standard units."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from mixest._checks import plural
from mixest._typing import Floats
from mixest.base.estimate import Note
from mixest.base.labels import decode_index, decode_label, encode_index, encode_label
from mixest.base.specification import Cases, Specification
from mixest.base.standard_units import Standardized
from mixest.panel import notes
from mixest.panel.basis import Basis
from mixest.panel.data import Panel
from mixest.panel.moments import Moments
from mixest.panel.reading import Measurements
from mixest.panel.units import Units

_LEAST_MEASUREMENTS = 3


@dataclass(frozen=True, eq=False)
class PanelData(Standardized):
    """`formula` is that of the regression, if the measurements are its residuals."""

    noun: ClassVar[str] = "unit"

    measurements: Measurements
    panel: Panel
    n_left_out: int
    formula: str | None = None

    @classmethod
    def of(cls, given: Measurements) -> Self:
        kept = given.with_at_least(_LEAST_MEASUREMENTS)
        if not len(kept.units):
            raise ValueError(
                f"None of the {plural(len(given.units), 'unit')} has three "
                "measurements, the fewest that identify a mixture. Give a row for "
                "each unit and a column for each measurement, or a Series with an "
                "(entity, time) index."
            )
        kept.values.flags.writeable = False
        panel = Panel.of(kept.values, Units.of_lengths(kept.lengths))
        assert panel.source
        _, scaling = panel.source
        n_left_out = len(given.units) - len(kept.units)
        return cls(scaling.center, scaling.scale, kept, panel, n_left_out)

    @property
    def name(self) -> Hashable:
        return self.measurements.name

    @property
    def nobs(self) -> int:
        return len(self.panel.units)

    @property
    def values(self) -> Floats:
        """Of the cells, as they were recorded."""
        return self.measurements.values

    @property
    def cases(self) -> Cases:
        return Cases(self.panel, None, self.measurements.units)

    def cases_of(self, other: Measurements) -> Cases:
        units = Units.of_lengths(other.lengths)
        return Cases(Panel.of(other.values, units, self), None, other.units)

    @cached_property
    def recorded_levels(self) -> Floats:
        levels = np.empty(self.panel.levels.size)
        levels[self.panel.codes] = self.values
        return levels

    def recorded(self, points: Floats) -> Floats:
        """In the data's units, and exactly as recorded if they are among the data."""
        levels, converted = self.panel.levels, self.in_data_units(points)
        places = levels[:-1].searchsorted(points)
        return np.where(
            levels[places] == points, self.recorded_levels[places], converted
        )

    def notes(self) -> Iterator[Note]:
        yield from notes.on_shape(self.nobs, int(self.panel.units.lengths.max()))
        if self.n_left_out:
            units = plural(self.n_left_out, "unit")
            yield Note(f"Left out {units} with fewer than three measurements.")
        if self.formula:
            text = f"The data are residuals from {self.formula}, taken as exact."
            yield Note(text, "remark")

    def stored(self) -> dict[str, Any]:
        return {
            "name": encode_label(self.name),
            "endog": self.values,
            "periods": self.measurements.periods,
            "lengths": self.measurements.lengths,
            "units": encode_index(self.measurements.units),
            "n_left_out": self.n_left_out,
            "formula": self.formula,
        }


def stored_measurements(stored: dict[str, Any]) -> Measurements:
    values, units = np.array(stored["endog"], float), decode_index(stored["units"])
    periods, lengths = (
        np.array(stored[key], np.intp) for key in ("periods", "lengths")
    )
    shapes = values.shape, periods.shape, lengths.shape
    if shapes != ((lengths.sum(),), (lengths.sum(),), (len(units),)):
        raise ValueError("its units do not match its data")
    if not np.isfinite(values).all():
        raise ValueError("its data have gaps")
    return Measurements(values, periods, lengths, units, decode_label(stored["name"]))


@dataclass(frozen=True, eq=False)
class PanelSpecification(Specification[PanelData]):
    basis: Basis

    @cached_property
    def moments(self) -> Moments:
        return Moments.of(self.data.panel, self.basis)

    @cached_property
    def pair_moments(self) -> Moments:
        """Enough to test the rank."""
        known: Moments | None = vars(self).get("moments")
        return known or Moments.of(self.data.panel, self.basis, with_triples=False)
