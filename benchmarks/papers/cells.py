"""The papers' printed figures, and ours beside them."""

import math
from pathlib import Path

import pandas as pd

# Of nearly 2,000 cells, chance alone takes about five beyond this many errors.
_ERRORS = 3


def printed(name: str) -> list[dict[str, str]]:
    """The rows of a table, as text, which keeps the digits that were printed."""
    path = Path(__file__).parent / "printed" / f"{name}.csv"
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    return [dict(zip(table.columns, row, strict=True)) for row in table.to_numpy()]


def beside(
    ours: float,
    error: float,
    theirs: str,
    their_error: float | None = None,
    more_digits: int = 0,
) -> str:
    """`ours ±error (theirs)`: bold if errors and rounding do not explain the gap.

    By default the paper's simulation error is taken to equal ours.
    """
    if not theirs:
        return f"{ours:.4f} ±{error:.4f}"
    digits = len(theirs.partition(".")[2])
    shown = digits + more_digits
    text = f"{ours:.{shown}f}" + f" ±{error:.{shown}f}" * bool(error) + f" ({theirs})"
    allowed = _ERRORS * math.hypot(error, error if their_error is None else their_error)
    differs = abs(ours - float(theirs)) > allowed + 0.5 * 10**-digits
    return f"**{text}**" if differs else text


def size_beside(ours: float, error: float, theirs: str, more_digits: int = 0) -> str:
    """For an RMSE or the like, whose simulation error is in proportion to it."""
    return beside(ours, error, theirs, error / ours * float(theirs or 0), more_digits)


def share_beside(hits: pd.Series, theirs: str, their_reps: int, whole: int = 1) -> str:
    """For a share of samples, out of `whole`."""

    def error(share: float, reps: int) -> float:
        share = min(max(share, 1 / reps), 1 - 1 / reps)  # none is known to be 0 or 1
        return whole * math.sqrt(share * (1 - share) / reps)

    ours, their_error = hits.mean(), error(float(theirs) / whole, their_reps)
    return beside(whole * ours, error(ours, hits.size), theirs, their_error, whole > 1)
