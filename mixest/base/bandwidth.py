"""The bandwidth of a Gaussian kernel: as given, or by Silverman's rule."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

_UNDERSMOOTHING = 0.5


@dataclass(frozen=True)
class Bandwidth:
    """The `length` that was given, or else `factor` times that of a rule."""

    length: float | None = None
    factor: float = 1.0

    @classmethod
    def checked(cls, given: Any, check_length: Callable[[Any], float]) -> Self:
        if not isinstance(given, str):
            return cls(None if given is None else check_length(given))
        if given != "undersmooth":
            raise ValueError(
                f"bandwidth is {given!r}; give a number, 'undersmooth', or None for "
                "Silverman's rule."
            )
        return cls(factor=_UNDERSMOOTHING)


def silverman(nobs: float, sd: float, iqr: float = math.inf) -> float:
    """Silverman's (1986) rule of thumb."""
    return 0.9 * min(sd, iqr / 1.34) * nobs**-0.2
