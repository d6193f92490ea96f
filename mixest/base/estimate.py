"""What a fit hands to its results."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Generic, Literal, Self, TypeVar

from mixest._typing import Floats
from mixest.base.settings import Settings
from mixest.inference.draws import DrawSettings

SettingsT = TypeVar("SettingsT", bound=Settings)


@dataclass(frozen=True)
class Note:
    """A caveat for the summary. Any kind but a remark also raises a warning."""

    text: str
    kind: Literal["remark", "doubt", "convergence"] = "doubt"


@dataclass(frozen=True)
class Covariance:
    """A covariance, NaN in the rows of parameters that have no standard error.

    `all_rows` is that of the derived rows too, if the others do not imply them.
    `source` is the kind and plan of the draws, where they may be needed again.
    """

    cov_type: str
    cov: Floats
    notes: tuple[Note, ...] = ()
    draws: Floats | None = None
    n_failed: int = 0
    all_rows: "Covariance | None" = None
    source: tuple[str, DrawSettings] | None = None

    def noting(self, notes: Iterable[Note]) -> Self:
        return replace(self, notes=(*self.notes, *notes))


@dataclass(frozen=True)
class Estimate(Generic[SettingsT]):
    """Plain values in the data's units, from which results are built.

    Without `errors`, a bootstrap supplies them on first use. They take the parameters
    in `fixed_or_bound` as known. `degeneracy_penalty` is the part of the log-likelihood
    that is owed to degenerate components.
    """

    method: str
    names: tuple[str, ...]
    params: Floats
    weights: Floats
    errors: Covariance | None
    df_model: float
    objective: float
    converged: bool
    retvals: dict[str, Any]
    notes: tuple[Note, ...]
    settings: SettingsT
    fixed_or_bound: frozenset[str] = frozenset()
    degeneracy_penalty: float = 0.0
