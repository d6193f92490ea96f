"""Turn regressors into ones that are orthonormal over the sample.

Any two designs that span the same space then differ only by a rotation, which neither
the search nor Newton's method can see.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from mixest._kernels.regressors import gram
from mixest._threads import in_threads
from mixest._typing import Floats, Indices
from mixest.parametric.data import Regressors

# A column is collinear if this is all that those before it leave of its length.
_COLLINEAR = 1e-11
# A Gram matrix squares the condition number. Beyond this, pay for a QR decomposition.
_WELL_CONDITIONED = 1e4
_BLOCK, _LARGE = 2**13, 2**16


@dataclass(frozen=True, eq=False)
class Whitening:
    """Coefficients a of the whitened regressors are `matrix` @ a of the given ones."""

    matrix: Floats
    inverse: Floats

    @classmethod
    def of(
        cls,
        regressors: Regressors,
        counts: Floats | None,
        argument: str,
        last: Sequence[int] = (),
    ) -> Self:
        """The coefficients of the columns `last` depend on only the last of a."""
        names, size = regressors.names, len(regressors.names)
        order = [*(j for j in range(size) if j not in last), *last]
        factor = _triangular_factor(regressors.values, counts, order)
        _refuse_collinear(factor, [names[j] for j in order], argument)
        places = np.argsort(order)
        return cls(_inverse(factor)[places], factor[:, places])

    def __call__(self, regressors: Regressors) -> "Whitened":
        return Whitened.of(regressors.values, np.ascontiguousarray(self.matrix.T))


@dataclass(frozen=True, eq=False)
class Whitened:
    """The regressors `transform` @ `values`, which a large sample does not store."""

    values: Floats
    transform: Floats | None = None

    @classmethod
    def of(cls, values: Floats, transform: Floats | None) -> Self:
        if transform is None or values.shape[1] > _LARGE:
            return cls(values, transform)
        return cls(transform @ values)

    def take(self, rows: Indices) -> Self:
        taken = np.empty((len(self), rows.size))
        # With "clip", NumPy neither checks the rows nor buffers the output.
        in_threads(
            lambda j: self.values[j].take(rows, out=taken[j], mode="clip"),
            range(len(self)),
        )
        return self.of(taken, self.transform)

    def __len__(self) -> int:
        return len(self.values)

    def whole(self) -> Floats:
        """A column for each row. For a large sample this makes a copy."""
        return self.values if self.transform is None else self.transform @ self.values

    @property
    def matrix(self) -> Floats:
        """`transform`, even if it is the identity."""
        return np.eye(len(self)) if self.transform is None else self.transform

    def predictors(self, coefficients: Floats) -> Floats:
        """`coefficients` times the regressors."""
        return (coefficients @ self.matrix) @ self.values

    def moments(self, factor: Floats) -> Floats:
        """The sum over the rows of the regressors times `factor`."""
        return self.matrix @ (self.values @ factor)


def blocks(size: int) -> Iterator[slice]:
    """Of rows, few enough to stay in the cache."""
    return (slice(start, start + _BLOCK) for start in range(0, size, _BLOCK))


def _triangular_factor(
    values: Floats, counts: Floats | None, order: list[int]
) -> Floats:
    """R, with R'R the mean of x x' over the rows."""
    size, n = values.shape
    total = n if counts is None else counts.sum()
    with np.errstate(all="ignore"):
        moments = gram(values, counts)[np.ix_(order, order)] / total
        lengths = np.sqrt(moments.diagonal())
        cosines = moments / lengths / lengths[:, None]
    if np.isfinite(cosines).all() and lengths.min() > np.finfo(float).tiny ** 0.25:
        eigenvalues = np.linalg.eigvalsh(cosines)
        if eigenvalues[-1] < _WELL_CONDITIONED * eigenvalues[0]:
            return np.linalg.cholesky(cosines).T * lengths

    factor: Any = np.zeros((size, size))
    for rows in blocks(n):
        block = values[order, rows] * (1 if counts is None else np.sqrt(counts[rows]))
        factor = np.linalg.qr(np.vstack([factor, block.T]), "r")
    return factor * np.copysign(total**-0.5, factor.diagonal())[:, None]


def _inverse(factor: Floats) -> Floats:
    return np.triu(np.linalg.inv(factor))


def _refuse_collinear(factor: Floats, names: list[str], argument: str) -> None:
    lengths = np.abs(factor).max(axis=0)
    dependent = np.flatnonzero(factor.diagonal() <= _COLLINEAR * lengths)
    if not dependent.size:
        return
    j = dependent[0]
    if not lengths[j]:
        raise ValueError(
            f"The column {names[j]} of {argument} is 0 in every row that is fitted; "
            "drop it, or the unused category that it stands for."
        )
    shares = np.abs(_inverse(factor[:j, :j]) @ factor[:j, j]) * lengths[:j] / lengths[j]
    others = [name for name, share in zip(names, shares, strict=False) if share > 1e-8]
    raise ValueError(
        f"The columns of {argument} are collinear: {names[j]} is a linear function of "
        f"{', '.join(others)}. Drop one of them."
    )
