"""Linear restrictions on parameters, written in any way that statsmodels takes."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from mixest._typing import Flags, Floats

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Restrictions:
    """``coefs @ values = constants``, with a column of `coefs` for each of `names`."""

    names: list[str]
    coefs: Floats
    constants: Floats

    @classmethod
    def parse(
        cls, given: Any, names: Sequence[str], derived: Collection[str] = ()
    ) -> Self:
        """The `derived` rows may be named, but have no column in a matrix."""
        from patsy import DesignInfo, PatsyError

        by_name = isinstance(given, str) or (
            isinstance(given, list | tuple | Mapping)
            and all(isinstance(item, str) for item in given)
        )
        columns = [i for i, name in enumerate(names) if by_name or name not in derived]
        try:
            parsed = DesignInfo([names[i] for i in columns]).linear_constraint(
                list(given) if by_name and isinstance(given, tuple) else given
            )
            if not np.isfinite(np.append(parsed.coefs, parsed.constants)).all():
                raise ValueError("Every number in it must be finite.")
            if not parsed.coefs.any():
                raise ValueError("It involves no parameter.")
        except (PatsyError, IndexError, TypeError, ValueError) as error:
            raise ValueError(
                f"Cannot read the hypothesis {given!r}; write linear restrictions on "
                f"{', '.join(names[i] for i in columns)}, or give a matrix with a "
                "column for each."
            ) from error
        coefs = np.zeros((len(parsed.coefs), len(names)))
        coefs[:, columns] = parsed.coefs
        return cls(list(names), coefs, parsed.constants.ravel())

    @property
    def used(self) -> Flags:
        """Which parameters they involve."""
        return np.asarray(np.any(self.coefs != 0, axis=0))

    def each(self) -> list[Self]:
        """One at a time."""
        return [
            replace(self, coefs=row[None], constants=np.array([constant]))
            for row, constant in zip(self.coefs, self.constants, strict=True)
        ]

    def adding(self, coefs: Any, constants: Any) -> Self:
        return replace(
            self,
            coefs=np.vstack([self.coefs, coefs]),
            constants=np.append(self.constants, constants),
        )

    def equate(self, first: int, second: int) -> bool:
        """Whether they imply that these two parameters are equal."""
        difference = np.zeros(len(self.names))
        difference[[first, second]] = 1, -1
        mix = np.linalg.lstsq(self.coefs.T, difference)[0]
        terms = np.where(np.abs(mix) > _ROUNDING, mix, 0) * self.constants
        return bool(
            np.allclose(mix @ self.coefs, difference, atol=_ROUNDING)
            and abs(terms.sum()) <= _ROUNDING * np.abs(terms).sum()
        )

    def exclude_positive(self, flagged: Flags, units: Floats) -> bool:
        """Whether every solution has a flagged parameter at or below zero.

        Each is measured in its own of `units`. The linear programme maximises t over
        the solutions in which all the flagged ones are at least t.
        """
        from scipy.optimize import linprog

        coefs = self.coefs * units
        sizes = np.abs(coefs).max(axis=1)
        sizes[sizes == 0] = 1
        size = len(self.names)
        found = linprog(
            np.append(np.zeros(size), -1),
            A_ub=np.column_stack([-np.eye(size), np.ones(size)])[flagged],
            b_ub=np.zeros(flagged.sum()),
            A_eq=np.column_stack([coefs / sizes[:, None], np.zeros(sizes.size)]),
            b_eq=self.constants / sizes,
            bounds=[(None, None)] * size + [(None, 1)],
        )
        return bool(found.success and found.x[-1] < _ROUNDING)

    def solution(self) -> dict[str, float] | None:
        """The value of each parameter involved; None if they leave one free."""
        from scipy.linalg import qr

        coefs = self.coefs[:, self.used]
        if np.linalg.matrix_rank(coefs) < coefs.shape[1]:
            return None
        # Least squares would mix the rows, and blur values of very different sizes.
        rows = qr(coefs.T, mode="r", pivoting=True)[1][: coefs.shape[1]]
        values = np.linalg.solve(coefs[rows], self.constants[rows])
        misses = np.abs(coefs @ values - self.constants)
        if (misses > _ROUNDING * np.abs(coefs) @ np.abs(values)).any():
            raise ValueError("The constraints contradict each other; drop one of them.")
        names = [name for name, used in zip(self.names, self.used, strict=True) if used]
        return dict(zip(names, values.tolist(), strict=True))
