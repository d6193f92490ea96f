"""Tables as text, LaTeX and HTML."""

import html
import math
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from statsmodels.iolib.summary import Summary
from statsmodels.iolib.table import SimpleTable

WIDTH = 78

_LATEX = str.maketrans(
    {
        **{special: "\\" + special for special in "#$%&_{}"},
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)


@dataclass(frozen=True)
class Table:
    """Cells of text. `aligns` has an l or r for each column."""

    rows: Sequence[Sequence[str]]
    aligns: str
    header: Sequence[str] = ()

    def _all_rows(self) -> list[Sequence[str]]:
        return [self.header, *self.rows] if self.header else list(self.rows)

    @property
    def fits(self) -> bool:
        """Whether it is at most WIDTH characters wide as text."""
        columns = zip(*self._all_rows(), strict=True)
        return sum(1 + max(map(len, column)) for column in columns) - 1 <= WIDTH

    def simple(self, escape: Callable[[str], str] = str, title: str = "") -> Any:
        """A statsmodels table that is WIDTH characters wide as text, if it fits."""
        columns = zip(*self._all_rows(), strict=True)
        widths = [max(map(len, column)) for column in columns]
        # A label that follows a value needs more than one space before it.
        indents = [3 * (i > 0 and align == "l") for i, align in enumerate(self.aligns)]
        spare = max(WIDTH - sum(widths) - sum(indents) - len(widths) + 1, 0)
        padded = [i for i, align in enumerate(self.aligns) if align == "r"]
        for turn in range(spare):
            widths[padded[turn % len(padded)]] += 1

        def cells(row: Sequence[str]) -> list[str]:
            pairs = zip(indents, row, strict=True)
            return [" " * indent + escape(cell) for indent, cell in pairs]

        return SimpleTable(
            [cells(row) for row in self.rows],
            headers=cells(self.header) if self.header else None,
            title=escape(title),
            txt_fmt={
                "data_aligns": self.aligns,
                "header_align": "r",
                "colwidths": [sum(pair) for pair in zip(widths, indents, strict=True)],
                "table_dec_below": "",
            },
        )

    def latex(self) -> str:
        """A booktabs table as wide as the text."""
        lines = [" & ".join(map(_latex_cell, row)) + r" \\" for row in self._all_rows()]
        if self.header:
            lines.insert(1, r"\midrule")
        columns = r"@{\extracolsep{\fill}}" + self.aligns + "@{}"
        opening = r"\begin{tabular*}{\linewidth}{" + columns + "}"
        return "\n".join([opening, r"\toprule", *lines, r"\end{tabular*}"])


class MixtureSummary(Summary):  # type: ignore[misc]
    """A statsmodels summary whose names and notes are escaped in LaTeX and HTML."""

    def __init__(
        self, title: str, tables: Sequence[Table], notes: Sequence[str] = ()
    ) -> None:
        super().__init__()
        self._title, self._tables, self._notes = title, tables, notes
        self.tables = self._simple_tables(str)
        if notes:
            wrapped = [
                textwrap.fill(f"[{i}] {note}", WIDTH, subsequent_indent="    ")
                for i, note in enumerate(notes, start=1)
            ]
            self.add_extra_txt(["Notes:", *wrapped])

    def as_text(self) -> str:
        """The summary as plain text."""
        body = "\n".join(table.as_text() for table in self.tables)
        lines = [line.rstrip() for line in body.splitlines()]
        lines.append("=" * max(map(len, lines)))
        return "\n".join([*lines, "", self.extra_txt] if self.extra_txt else lines)

    def as_latex(self) -> str:
        """The summary as LaTeX, which needs the booktabs package."""
        tables = "\n\n".join(table.latex() for table in self._tables)
        lines = [
            r"\begin{center}",
            rf"\textbf{{{self._title.translate(_LATEX)}}}\par\medskip",
            tables.removesuffix(r"\end{tabular*}") + r"\bottomrule",
            r"\end{tabular*}",
            r"\end{center}",
        ]
        if self._notes:
            items = [rf"\item {note.translate(_LATEX)}" for note in self._notes]
            lines += [r"\begin{enumerate}\small", *items, r"\end{enumerate}"]
        return "\n".join(lines)

    def as_html(self) -> str:
        """The summary as HTML."""
        parts = [table.as_html() for table in self._simple_tables(html.escape)]
        if self._notes:
            items = [f"<li>{html.escape(note)}</li>" for note in self._notes]
            parts += ["<ol>", *items, "</ol>"]
        return "\n".join(parts)

    def _simple_tables(self, escape: Callable[[str], str]) -> list[Any]:
        first, *others = self._tables
        return [first.simple(escape, self._title), *(t.simple(escape) for t in others)]


def number(value: float, error: float = math.nan, most: int = 12) -> str:
    """Four decimals where that reads well, and up to `most` digits to show `error`."""
    size = abs(value)
    if not math.isfinite(value):
        return str(value)
    if (size == 0 or 1e-3 <= size < 1e4 or error >= 1e-3 > size) and not error < 1e-4:
        return f"{round(value, 4) + 0.0:.4f}"
    digits = 4
    if 0 < error < size:
        digits = min(max(math.ceil(math.log10(size / error)) + 1, 4), most)
    if 1e4 <= size < 1e7:
        return f"{value:.{max(digits - int(math.log10(size)) - 1, 0)}f}"
    return f"{value:#.{digits}g}".removesuffix(".")


def _latex_cell(cell: str) -> str:
    if cell[:1] == "-" and cell[1:2].isdigit():
        return "$-$" + cell[1:].translate(_LATEX)
    return cell.translate(_LATEX)
