"""Scores, information and covariances in weights, means and variances."""

from typing import Protocol

import numpy as np

from mixest._typing import Floats

# The data identify a direction if they hold more than this share of the information
# that they would with known labels.
_IDENTIFIED = 1e-9


class Likelihood(Protocol):
    """A kernel's derivatives, in log weights, means and log sds."""

    def derivatives(self, mixture: Floats) -> tuple[Floats, Floats]: ...

    def outer_product(self, mixture: Floats) -> Floats: ...


def _chain(mixture: Floats) -> Floats:
    """The derivatives of log weight, mean and log sd in weight, mean and variance."""
    weights, _, sds = mixture
    return np.concatenate([1 / weights, np.ones_like(sds), 0.5 / sds**2])


def derivatives(likelihood: Likelihood, mixture: Floats) -> tuple[Floats, Floats]:
    """The gradient and Hessian in all 3k weights, means and variances."""
    gradient, hessian = likelihood.derivatives(np.ascontiguousarray(mixture))
    hessian -= np.diag(gradient * np.repeat([1, 0, 2], mixture.shape[1]))
    chain = _chain(mixture)
    return gradient * chain, hessian * chain * chain[:, None]


def likelihood_covariance(
    likelihood: Likelihood,
    mixture: Floats,
    nobs: float,
    cov_type: str,
    directions: Floats,
) -> Floats:
    """The 3k x 3k covariance of a maximum, which is free to move in `directions`.

    Entries that the data do not identify have NaN rows and columns.
    """
    weights, _, sds = mixture = np.ascontiguousarray(mixture)
    # Whiten by the information with known labels, which removes every unit.
    labelled = nobs * np.concatenate(
        [1 / weights, weights / sds**2, 0.5 * weights / sds**4]
    )
    basis = directions / np.sqrt(labelled @ directions**2)
    chained = _chain(mixture)[:, None] * basis
    if cov_type != "oim":
        outer = chained.T @ likelihood.outer_product(mixture) @ chained
    if cov_type == "opg":
        information = outer
    else:
        information = -basis.T @ derivatives(likelihood, mixture)[1] @ basis

    eigenvalues, eigenvectors = np.linalg.eigh(information)
    sound = eigenvalues > _IDENTIFIED
    inverse = eigenvectors[:, sound] / eigenvalues[sound] @ eigenvectors[:, sound].T
    if cov_type == "robust":
        inverse = inverse @ outer @ inverse
    cov = basis @ inverse @ basis.T
    if not sound.all():
        flat = np.sqrt(labelled)[:, None] * basis @ eigenvectors[:, ~sound]
        lost = np.linalg.norm(flat, axis=1) > 1e-3
        cov[lost] = cov[:, lost] = np.nan
    return cov
