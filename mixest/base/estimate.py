"""What a fit hands to its results."""

from dataclasses import dataclass, field
from typing import Any, Literal

from mixest._typing import Floats


@dataclass(frozen=True)
class Note:
    """A caveat for the summary. Any kind but a remark also raises a warning."""

    text: str
    kind: Literal["remark", "doubt", "convergence"] = "doubt"


@dataclass(frozen=True)
class Estimate:
    """Plain values in the data's units, from which results are built.

    `cov` is NaN in the rows of parameters that have no standard error. Those in
    `held` are fixed or on a bound, and the other errors take them as known.
    """

    method: str
    names: tuple[str, ...]
    params: Floats
    cov: Floats
    cov_type: str
    df_model: float
    objective: float
    converged: bool
    retvals: dict[str, Any]
    notes: tuple[Note, ...]
    held: frozenset[str] = frozenset()
    settings: dict[str, Any] = field(default_factory=dict)
