"""The covariance of a maximum, from the scores of the units and the Hessian.

With H the Hessian and B the sum of the scores' outer products, "oim" is -H^-1, "opg"
is B^-1, and "robust" is the sandwich H^-1 B H^-1. Clusters change only B.
"""

from typing import Protocol

import numpy as np

from mixest._typing import Floats, Indices

# The data identify a direction if they hold more than this share of the information
# that they would with known labels.
_IDENTIFIED = 1e-9


class Curvature(Protocol):
    """At the maximum, in units in which known labels would give an information of 1."""

    def hessian(self) -> Floats: ...

    def outer_product(self) -> Floats:
        """That of the scores, which a kernel can sum without storing them."""


def outer_product(
    scores: Floats, counts: Floats | None = None, clusters: Indices | None = None
) -> Floats:
    """B, from a row for each unit. `clusters` numbers the units' clusters from 0."""
    totals = scores if counts is None else counts[:, None] * scores
    if clusters is None:
        return totals.T @ scores
    sums = cluster_totals(totals, clusters)
    return sums.T @ sums


def cluster_totals(scores: Floats, clusters: Indices) -> Floats:
    """A row for each cluster, from one for each unit."""
    sums = [np.bincount(clusters, column) for column in scores.T]
    return np.reshape(sums, (-1, clusters.max() + 1)).T


def covariance(curvature: Curvature, cov_type: str) -> tuple[Floats, Floats]:
    """Over the directions that are identified; and a column for each that is not."""
    is_opg = cov_type == "opg"
    information = curvature.outer_product() if is_opg else -curvature.hessian()
    eigenvalues, eigenvectors = np.linalg.eigh(information)
    sound = eigenvalues > _IDENTIFIED
    cov = eigenvectors[:, sound] / eigenvalues[sound] @ eigenvectors[:, sound].T
    if cov_type == "robust":
        cov = cov @ curvature.outer_product() @ cov
    return cov, eigenvectors[:, ~sound]


def covariance_of_mean(terms: Floats) -> Floats:
    """From a row for each quantity, and a column for each independent unit."""
    return outer_product(terms.T - terms.mean(axis=1)) / terms.shape[1] ** 2
