"""Numbers as people write them."""

import math
import re
import unicodedata
from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mixest._typing import Floats
from mixest.io.options import Options

_MISSING = frozenset(
    [
        *("", "na", "n/a", "n.a.", "n.a", "#n/a", "#na", "<na>", "nan", "-nan", "null"),
        *(
            "none",
            "missing",
            ".",
            "..",
            "...",
            "-",
            "--",
            "?",
            "\N{EN DASH}",
            "\N{EM DASH}",
        ),
        *(f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz"),  # Stata's
    ]
)
_LOOK_ALIKES = str.maketrans(
    "\N{MINUS SIGN}\N{EN DASH}\N{RIGHT SINGLE QUOTATION MARK}", "--'"
)
_DRESSED = re.compile(
    r"([+-]?) ?[$€£¥]? ?([+-]?)([\d.,' ]*\d[.,]?)([eE][+-]?\d+)? ?([%$€£¥]?)"
)
_MONTH = re.compile(r"\d\d?\.(19|20)\d\d|(19|20)\d\d\.\d\d?")
_BARE = re.compile(r"[-+.\deE\n]*", re.ASCII)


def _digits(mark: str, groupers: str) -> re.Pattern[str]:
    """Plain digits, or groups of three after any of two, as in India."""
    grouped = rf"[1-9]\d{{0,2}}([{groupers}])(\d{{3}}\2|\d{{2}}\2)*\d{{3}}"
    return re.compile(rf"(\d*|{grouped})(\{mark}\d*)?")


_PATTERNS = {".": _digits(".", ",' "), ",": _digits(",", ".' ")}


class Reading(NamedTuple):
    """A text's value under each decimal mark that it allows."""

    values: dict[str, float]
    is_percent: bool = False

    @property
    def is_ambiguous(self) -> bool:
        return len(set(self.values.values())) > 1


def is_missing(text: str, options: Options) -> bool:
    return text.casefold() in _MISSING or text in options.na_values


@lru_cache(maxsize=4096)
def read(text: str) -> Reading:
    """With no values if it is not a number."""
    text, sign = unicodedata.normalize("NFKC", text).translate(_LOOK_ALIKES).strip(), 1
    if text.startswith("(") and text.endswith(")"):  # as accountants write a loss
        text, sign = text[1:-1].strip(), -1
    if text.casefold().lstrip("+-") in ("inf", "infinity"):
        return Reading(dict.fromkeys(".,", -math.inf if "-" in text else math.inf))
    parts = _DRESSED.fullmatch(text)
    if not parts or (parts[1] and parts[2]):
        return Reading({})
    values = {}
    for mark, pattern in _PATTERNS.items():
        if pattern.fullmatch(parts[3]) and not (
            parts[4] and re.search(rf"[^\d{mark}]", parts[3])
        ):
            digits = re.sub(rf"[^\d{mark}]", "", parts[3]).replace(mark, ".")
            values[mark] = sign * float(parts[1] + parts[2] + digits + (parts[4] or ""))
    return Reading(values, parts[5] == "%")


def is_number(text: str) -> bool:
    return bool(read(text).values)


def marks_shown(texts: Collection[str], options: Options) -> set[str]:
    """The decimal marks that some text allows alone, if these are measurements."""
    present = [text for text in texts if not is_missing(text, options)]
    if sum(map(is_number, present)) < 0.9 * len(present) or all(
        map(_MONTH.fullmatch, present)
    ):
        return set()
    readings = [read(text).values for text in present]
    return {mark for values in readings if len(values) == 1 for mark in values}


def hints_at_commas(texts: Sequence[str]) -> bool:
    """A comma does. So does "2.500" beside "987", which no fixed format gives."""
    joined = "\n".join(texts)
    has_padding = re.search(r"\.\d\d0$", joined, re.MULTILINE)
    return "," in joined or bool(
        has_padding and re.search(r"^-?[1-9]\d*$", joined, re.MULTILINE)
    )


def bare_numbers(texts: Sequence[str]) -> Floats | None:
    """A quick conversion, if every text is a number as a program would write it."""
    if not _BARE.fullmatch("\n".join(texts)):
        return None
    try:
        return np.array(texts, dtype=float)
    except ValueError:
        return None
