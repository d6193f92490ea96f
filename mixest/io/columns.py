"""Turn a column of text into numbers, or say exactly why not."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mixest._typing import Floats
from mixest.io import numbers
from mixest.io.options import Options


@dataclass(frozen=True)
class TextColumn:
    """`file_marks` are the decimal marks that the table as a whole suggests."""

    name: str
    texts: Sequence[str]
    lines: Sequence[int]
    options: Options
    file_marks: set[str]

    def is_numeric(self) -> bool:
        """Whether most of what is there are numbers."""
        spaced = self.texts[:: len(self.texts) // 1000 + 1]
        present = [
            text for text in spaced if not numbers.is_missing(text, self.options)
        ]
        return 2 * sum(map(numbers.is_number, present)) >= len(present)

    def values(self) -> Floats:
        values = self._converted()
        present = np.flatnonzero(np.isfinite(values))
        rest, last = values[present[:-1]], present[-1:]
        if (
            rest.size > 9
            and 0 < 3 * rest.max() < values[last]
            and np.isclose(values[last], rest.sum(), 1e-9)
        ):
            line = self.lines[last[0]]
            raise ValueError(
                f"Line {line}, column {self.name!r}: {self.texts[last[0]]!r} is the "
                "sum of the values above it. Leave it out with "
                f"{self.options.spell('skip', [line])}."
            )
        return values

    def _converted(self) -> Floats:
        options = self.options
        is_plain = not options.na_values and (options.decimal or self.file_marks) in (
            ".",
            {"."},
        )
        if is_plain and (bare := numbers.bare_numbers(self.texts)) is not None:
            return bare
        readings = {
            text: numbers.read(text)
            for text in dict.fromkeys(self.texts)
            if not numbers.is_missing(text, options)
        }
        self._check_numbers(readings)
        mark = self._decimal_mark(readings)
        found = {text: reading.values[mark] for text, reading in readings.items()}
        codes = {
            float(text)
            for text in options.na_values
            if numbers.bare_numbers([text]) is not None
        }
        values = np.array([found.get(text, np.nan) for text in self.texts])
        return np.where(np.isin(values, list(codes)), np.nan, values)

    def _fault(self, text: str, problem: str) -> ValueError:
        line = self.lines[self.texts.index(text)]
        return ValueError(f"Line {line}, column {self.name!r}: {text[:60]!r} {problem}")

    def _check_numbers(self, readings: dict[str, numbers.Reading]) -> None:
        spell = self.options.spell
        for text, reading in readings.items():
            if not reading.values:
                line = self.lines[self.texts.index(text)]
                remedies = [
                    f"Call it missing with {spell('na_values', [text])}",
                    f"leave the line out with {spell('skip', [line])}",
                ]
                if line == self.lines[0]:
                    remedies.append(
                        f"take it as the names with {spell('header', line)}"
                    )
                if not self.options.as_flags:
                    remedies.append(f"keep the column as text with text={[self.name]}")
                raise self._fault(text, f"is not a number. {', or '.join(remedies)}.")
        # Zero is the same with and without a percent sign.
        nonzero = {
            text: r.is_percent for text, r in readings.items() if any(r.values.values())
        }
        if len(set(nonzero.values())) > 1:
            text = next(text for text, is_percent in nonzero.items() if not is_percent)
            raise self._fault(
                text,
                "has no percent sign, but others do, so its scale is in doubt. Write "
                "them all alike.",
            )

    def _decimal_mark(self, readings: dict[str, numbers.Reading]) -> str:
        spell, given = self.options.spell, self.options.decimal
        shown = [
            mark for r in readings.values() if len(r.values) == 1 for mark in r.values
        ]
        marks = (
            {given}
            if given
            else {max(".,", key=shown.count)}
            if shown
            else self.file_marks
        )
        for text, reading in readings.items():
            if len(marks) != 1 and reading.is_ambiguous:
                choices = (
                    f"{spell('decimal', mark)} for {value:.12g}"
                    for mark, value in reading.values.items()
                )
                raise self._fault(text, f"is ambiguous. Give {', or '.join(choices)}.")
            if len(marks) == 1 and not marks & reading.values.keys():
                raise self._fault(
                    text,
                    f"does not have {min(marks)!r} as its decimal mark, as the column "
                    "does. Write them all alike.",
                )
        return min(marks, default=".")
