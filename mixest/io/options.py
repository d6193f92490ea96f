"""How to read a table, and how to tell the user which option settles a doubt."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple


class Row(NamedTuple):
    """Cells as text, and the line or sheet row where they begin."""

    line: int
    cells: list[str]


@dataclass(frozen=True)
class Options:
    """The arguments of `read_table`. With `as_flags`, advice names flags instead."""

    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    header: int | None = None
    skip: Sequence[int] = ()
    na_values: Sequence[str] = ()
    as_flags: bool = False

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ValueError(
                f"Give {self.spell('decimal', '.')} or {self.spell('decimal', ',')}."
            )
        if self.sep is not None and (len(self.sep) != 1 or self.sep in '"\r\n'):
            raise ValueError(f"The separator must be one character, not {self.sep!r}.")

    def spell(self, name: str, value: Any) -> str:
        if not self.as_flags:
            return f"{name}={value!r}"
        text = str(value[0] if isinstance(value, list) else value)
        flag = "--na" if name == "na_values" else f"--{name}"
        quoted = f"'{text}'" if text in (",", ".") else shlex.quote(text)
        return f"{flag}{'=' if text.startswith('-') else ' '}{quoted}"


def name_key(name: Any) -> str:
    """Names match whatever their case and spacing."""
    return " ".join(str(name).split()).casefold()
