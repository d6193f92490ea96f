"""The rank statistic of Kleibergen and Paap.

Under rank r, the matrix vanishes between its trailing left and right singular vectors.
The statistic is Wald's for that block. The paper's rescaling of the block cancels in
it.
"""

import numpy as np

from mixest._typing import Floats

# Directions with less than this share of their gross variance have none but rounding.
_SINGULAR = 1e-11


def rank_statistic(
    matrix: Floats, cov: Floats, rank: int, symmetric: bool
) -> tuple[float, int]:
    """The statistic and its degrees of freedom. `cov` is of the stacked columns."""
    if symmetric:
        eigenvalues, vectors = np.linalg.eigh(matrix)
        trailing = vectors[:, np.argsort(-np.abs(eigenvalues))[rank:]]
        distinct = np.tri(trailing.shape[1], dtype=bool).ravel()
        projection = np.kron(trailing, trailing)[:, distinct]
    else:
        left, _, right = np.linalg.svd(matrix)
        projection = np.kron(right[rank:].T, left[:, rank:])
    gross = np.sqrt(np.maximum(cov.diagonal(), 0)) @ np.abs(projection)
    projection = projection[:, gross > 0] / gross[gross > 0]
    return wald_statistic(
        matrix.ravel("F") @ projection, projection.T @ cov @ projection
    )


def wald_statistic(values: Floats, cov: Floats) -> tuple[float, int]:
    """Over the directions that vary. No variance in `cov` may exceed 1."""
    variances, directions = np.linalg.eigh(cov)
    varies = variances > _SINGULAR
    scores = values @ directions[:, varies]
    return float(np.sum(scores**2 / variances[varies])), int(varies.sum())
