"""Scores, information and covariances in weights, means and variances."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mixest._typing import Floats
from mixest.inference.covariance import covariance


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
    cov, flat = covariance(_Along(likelihood, mixture, basis), cov_type)
    cov = basis @ cov @ basis.T
    if flat.size:
        lost = np.linalg.norm(np.sqrt(labelled)[:, None] * basis @ flat, axis=1) > 1e-3
        cov[lost] = cov[:, lost] = np.nan
    return cov


@dataclass(frozen=True)
class _Along:
    """The `Curvature` along the columns of `basis`."""

    likelihood: Likelihood
    mixture: Floats
    basis: Floats

    def hessian(self) -> Floats:
        return self.basis.T @ derivatives(self.likelihood, self.mixture)[1] @ self.basis

    def outer_product(self) -> Floats:
        chained = _chain(self.mixture)[:, None] * self.basis
        return chained.T @ self.likelihood.outer_product(self.mixture) @ chained
