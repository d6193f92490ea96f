"""Weighted least squares between sample and mixture means of exponentials."""

import numpy as np

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, cos, exp, fabs, isfinite, sin, sqrt

from .objective cimport Objective
from .vector cimport check_interrupt


cdef class MatchingObjective(Objective):
    """-|weighting (expected - targets)|^2.

    Expectation j is the real part of phases[j] * E exp(exponents[j] * (x - origin)).
    """

    cdef const double complex[::1] exponents, phases
    cdef double origin
    cdef const double[::1] targets
    cdef const double[:, ::1] weighting
    # For each component and feature, the responses that `add_own_terms` describes.
    cdef double[:, :, ::1] responses
    cdef double[:, ::1] jacobian
    cdef double[::1] residuals, errors

    def __init__(
        self, exponents, phases, double origin, targets, weighting, Py_ssize_t k
    ):
        size = len(targets)
        if not len(exponents) == len(phases) == size or weighting.shape != (size, size):
            raise ValueError("Expected one exponent, phase and weight for each target.")
        super().__init__(k)
        self.exponents, self.phases, self.origin = exponents, phases, origin
        self.targets, self.weighting = targets, weighting
        self.responses = np.empty((k, 5, size))
        self.jacobian = np.empty((3 * k, size))
        self.residuals, self.errors = np.empty((2, size))

    cdef int evaluate(self, const double* mixture) except -1 nogil:
        cdef Py_ssize_t i, j, size = self.targets.shape[0]
        cdef double total = 0, rounding = 0
        self._set_responses(mixture)
        for i in range(size):
            self.residuals[i] = 0
            for j in range(size):
                self.residuals[i] += self.weighting[i, j] * self.errors[j]
                rounding += fabs(self.weighting[i, j]) * (1 + fabs(self.targets[j]))
            total += self.residuals[i] ** 2
        rounding *= DBL_EPSILON
        self.value = -total if isfinite(total) else -INFINITY
        self.unit = total
        self.noise = rounding * (2 * sqrt(total) + rounding)
        self._set_derivatives(mixture)
        return check_interrupt(&self.work_done, 30.0 * self.k * size * (size + self.k))

    cdef void _set_responses(self, const double* mixture) noexcept nogil:
        """Also set `errors`, the expectations less their targets."""
        cdef Py_ssize_t c, j, order, k = self.k
        cdef double complex scaled, power, term
        for j in range(self.targets.shape[0]):
            self.errors[j] = -self.targets[j]
            for c in range(k):
                scaled = self.exponents[j] * mixture[2 * k + c]
                power = self.exponents[j] * (mixture[k + c] - self.origin)
                power = power + 0.5 * scaled * scaled
                term = cos(power.imag) + 1j * sin(power.imag)
                term = term * self.phases[j] * (mixture[c] * exp(power.real))
                self.errors[j] += term.real
                for order in range(5):
                    self.responses[c, order, j] = term.real
                    term = term * scaled

    cdef void _set_derivatives(self, const double* mixture) noexcept nogil:
        cdef Py_ssize_t a, b, c, i, j, k = self.k, size = self.targets.shape[0]
        cdef double total
        cdef double slopes[5]
        for a in range(3 * k):
            for i in range(size):
                total = 0
                for j in range(size):
                    total += self.weighting[i, j] * self.responses[a % k, a // k, j]
                self.jacobian[a, i] = total / (mixture[a + k] if a // k == 1 else 1)
            for b in range(a + 1):
                total = 0
                for i in range(size):
                    total += self.jacobian[a, i] * self.jacobian[b, i]
                self.curvature[a, b] = self.curvature[b, a] = 2 * total
            # A component too wide for the grid has no effect on any feature.
            self.metric[a] = self.curvature[a, a] + 1e-30

        for j in range(size):  # now the derivative of the value in each expectation
            self.errors[j] = 0
            for i in range(size):
                self.errors[j] -= 2 * self.weighting[i, j] * self.residuals[i]
        for c in range(k):
            for a in range(5):
                slopes[a] = 0
                for j in range(size):
                    slopes[a] += self.errors[j] * self.responses[c, a, j]
            self.add_own_terms(c, mixture[2 * k + c], slopes)
