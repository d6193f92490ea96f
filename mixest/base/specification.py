"""All that results, and selection, know of a model: its data and its parameters."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, Protocol, Self, TypeVar

import pandas as pd

from mixest._typing import Floats
from mixest.base.estimate import Estimate, Note
from mixest.base.parameters import Parameters


@dataclass(frozen=True)
class Cases:
    """Units that each belong to one component: values of a variable, or people.

    `data` holds them in the form that the results' ``_log_joint`` takes.
    """

    data: Any
    counts: Floats | None = None
    index: pd.Index | None = None


class Observations(Protocol):
    """Checked data. `noun` says what `nobs` counts."""

    noun: ClassVar[str]

    @property
    def name(self) -> Hashable: ...

    @property
    def nobs(self) -> int: ...

    @property
    def cases(self) -> Cases:
        """As they were given."""

    def notes(self) -> Iterable[Note]:
        """Caveats that hold for any fit to them."""

    def stored(self) -> dict[str, Any]: ...


class Divisible(Observations, Protocol):
    """Observations on which models can be compared by their likelihoods."""

    @property
    def distinct_cases(self) -> Any:
        """As `Cases.data`, with equal ones merged."""

    @property
    def distinct_counts(self) -> Floats: ...

    def recounted(self, counts: Floats) -> Self:
        """With other counts of the `distinct_cases`."""


Data = TypeVar("Data", bound=Observations, covariant=True)


@dataclass(frozen=True, eq=False)
class Specification(Generic[Data]):
    """A family adds what else its results need."""

    data: Data
    k: int
    parameters: Parameters

    def notes_on(self, estimate: Estimate[Any]) -> list[Note]:
        """With those on its errors, unless a bootstrap has yet to give them."""
        on_errors = estimate.errors.notes if estimate.errors else ()
        return [*estimate.notes, *self.data.notes(), *on_errors]
