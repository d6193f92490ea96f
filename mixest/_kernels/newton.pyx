"""Damped Newton ascent on the likelihood of a mixture of regressions.

theta moves along the columns of a basis B, which is how parameters are shared or
fixed. Each step u solves B'(damping * M - H) B u = B'g, for the gradient g, Hessian H
and metric M. Heavy damping gives a short step of EM's kind. It is proportional to the
length of g, so it vanishes at a maximum, and convergence there is quadratic.

On a large sample each pass is dear, and a subsample can be a *guide*. What a step's
quadratic model misses of the guide's gradient, it misses of the whole's too, so the
step is corrected for that. This is Chebyshev's method, and it saves one pass in three.
"""

import numpy as np

from libc.math cimport fabs, isfinite, sqrt
from libc.string cimport memcpy, memset
from scipy.linalg.cython_lapack cimport dposv, dpotrf, dpotrs

from .regression cimport Likelihood

cdef double FIRST_CAUTION = 1.0, LEAST_CAUTION = 1e-3, LEAST_DAMPING = 1e-14
# Counts far more dispersed than their model have vast scores, and need no more damping.
cdef double STEEPEST = 10.0
# A predictor moves by at most this, plus half of its size.
cdef double MAX_STEP = 1.0
# Gains below this share of the value are lost in rounding.
cdef double ROUNDING = 1e-14
# Steps with such gains are taken on trust, but only so many.
cdef int MAX_BLIND_STEPS = 3
cdef int MAX_RETRIES = 60


cdef class Newton:
    """Climbs one likelihood under one set of restrictions.

    Parameters
    ----------
    likelihood : Likelihood
    basis : ndarray
        A row for each entry of theta. Bounded entries must have a column to themselves,
        or share it, with equal values, among entries that have the same bounds.
    lower, upper : ndarray
        Bounds, in the shape of theta.

    Attributes
    ----------
    value, converged, iterations, trace
        Of the last climb. The trace has the value before each of the first thousand
        steps, and at the end.
    """

    cdef readonly double value
    cdef readonly bint converged
    cdef Likelihood likelihood, guide
    cdef const double[::1] lower, upper, entries
    cdef const Py_ssize_t[::1] rows, columns
    cdef Py_ssize_t size, n_values
    cdef int n_free
    cdef double[::1] gradient, metric, step, trial, expected, values
    cdef double[:, ::1] half, curvature, system

    def __init__(self, Likelihood likelihood, basis, lower, upper):
        self.likelihood, self.size = likelihood, likelihood.size
        if not len(basis) == lower.size == upper.size == self.size:
            raise ValueError(f"Expected a basis and bounds for {self.size} entries.")
        self.lower, self.upper = lower.ravel(), upper.ravel()
        rows, columns = np.nonzero(basis)
        self.rows, self.columns = rows.copy(), columns.copy()
        self.entries, self.n_free = basis[rows, columns], basis.shape[1]
        n = max(self.n_free, 1)
        self.gradient, self.metric, self.step = np.empty((3, n))
        self.curvature, self.system = np.empty((2, n, n))
        self.half = np.empty((n, self.size))
        self.trial, self.expected = np.empty((2, self.size))
        self.values = np.empty(1001)

    @property
    def iterations(self):
        return max(self.n_values - 1, 0)

    @property
    def trace(self):
        return np.array(self.values[:self.n_values])

    def climb(
        self,
        start,
        double tol,
        Py_ssize_t maxiter,
        labels=None,
        bint is_warm=False,
        Likelihood guide=None,
    ):
        """The maximum above `start`; with `labels`, that of EM's objective.

        It stops when a step promises less than `tol`. A start that `is_warm` is close
        to a maximum already, and is hardly damped.
        """
        cdef double[:, ::1] theta = np.array(start, dtype=float, order="C")
        self.likelihood._check(theta, labels)
        self.likelihood.set_labels(labels)
        self.guide = guide
        if guide is not None:
            guide._check(theta)
            guide.set_labels(None)
        cdef double caution = LEAST_CAUTION if is_warm else FIRST_CAUTION
        with nogil:
            self._climb(&theta[0, 0], tol, maxiter, caution)
        return np.asarray(theta)

    def curvature_exceeds(self, double least):
        """Whether it does so in every direction, where the last climb ended."""
        cdef int n = self.n_free, failed = 0, j
        if n == 0 or self.n_values == 0:
            return n == 0
        self.system[:] = self.curvature
        for j in range(n):
            self.system[j, j] -= least
        dpotrf(b"L", &n, &self.system[0, 0], &n, &failed)
        return not failed

    cdef int _climb(
        self, double* theta, double tol, Py_ssize_t maxiter, double caution
    ) except -1 nogil:
        cdef double slope, promise, noise, gain, last_gain = 0
        cdef double small = max(sqrt(tol), self.likelihood.negligible)
        cdef int n_blind = 0, retry
        cdef Py_ssize_t iteration = 0
        self._clip(theta)
        self.likelihood.evaluate(theta)
        self.value, self.converged, self.n_values = self.likelihood.value, False, 0
        while isfinite(self.value):
            self._record()
            slope = self._reduce(theta)
            noise = ROUNDING * (fabs(self.value) + self.likelihood.total)
            for retry in range(MAX_RETRIES):
                promise = self._propose(
                    theta, caution * min(slope, STEEPEST) + LEAST_DAMPING
                )
                if promise < 0:
                    caution = 4 * caution + (slope < LEAST_DAMPING)
                    slope = max(slope, LEAST_DAMPING)
                    continue
                if iteration < maxiter and promise < small and _is_last_step(
                    promise, last_gain, tol
                ):
                    memcpy(theta, &self.trial[0], self.size * sizeof(double))
                    self.value, self.converged = self.value + promise, True
                    self._record()
                    return 0
                if promise < (max(tol, noise) if n_blind == MAX_BLIND_STEPS else tol):
                    # Heavy damping also makes a promise small.
                    self.converged = slope * slope * self.likelihood.total < max(
                        1e3 * tol, 1e-6
                    )
                    return 0
                if iteration == maxiter:
                    return 0
                if self.guide is not None and not retry:
                    self._correct(theta)
                self.likelihood.evaluate(&self.trial[0])
                gain = self.likelihood.value - self.value
                if gain > 0 or (promise < noise and gain > -100 * noise):
                    break
                caution *= 8
            else:
                return 0
            last_gain = gain if fabs(gain - promise) < 0.1 * promise else 0
            n_blind += promise < noise and gain <= 0
            if gain > 0.7 * promise:
                caution = max(0.25 * caution, LEAST_CAUTION)
            elif gain < 0.25 * promise:
                caution *= 2
            memcpy(theta, &self.trial[0], self.size * sizeof(double))
            self.value = self.likelihood.value
            iteration += 1
        return 0

    cdef void _record(self) noexcept nogil:
        self.n_values += 1
        self.values[min(self.n_values, self.values.shape[0]) - 1] = self.value

    cdef void _clip(self, double* theta) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.size):
            theta[i] = min(max(theta[i], self.lower[i]), self.upper[i])

    cdef double _reduce(self, const double* theta) noexcept nogil:
        """Project on the basis, and return the length of the gradient for one unit."""
        cdef Py_ssize_t e, i, j, h, n = self.n_free
        cdef double entry, length = 0
        cdef const double* source
        cdef double* target
        memset(&self.gradient[0], 0, n * sizeof(double))
        memset(&self.metric[0], 0, n * sizeof(double))
        memset(&self.half[0, 0], 0, n * self.size * sizeof(double))
        memset(&self.curvature[0, 0], 0, n * n * sizeof(double))
        for e in range(self.entries.shape[0]):
            i, j, entry = self.rows[e], self.columns[e], self.entries[e]
            self.gradient[j] += entry * self.likelihood.gradient[i]
            self.metric[j] += entry * entry * (self.likelihood.metric[i] + 1e-10)
            source, target = &self.likelihood.hessian[i, 0], &self.half[j, 0]
            for h in range(self.size):
                target[h] += entry * source[h]
        for h in range(n):
            source, target = &self.half[h, 0], &self.curvature[h, 0]
            for e in range(self.entries.shape[0]):
                target[self.columns[e]] -= self.entries[e] * source[self.rows[e]]

        for e in range(self.entries.shape[0]):
            i, j = self.rows[e], self.columns[e]
            if (theta[i] <= self.lower[i] and self.gradient[j] <= 0) or (
                theta[i] >= self.upper[i] and self.gradient[j] >= 0
            ):
                for h in range(n):
                    self.curvature[j, h] = self.curvature[h, j] = 0
                self.gradient[j], self.curvature[j, j] = 0, self.metric[j]
        for j in range(n):
            length += self.gradient[j] * self.gradient[j] / self.metric[j]
        return sqrt(length / self.likelihood.total)

    cdef double _propose(self, const double* theta, double damping) noexcept nogil:
        """Set the trial, and return the gain that it promises; -1 if it is no good."""
        cdef int n = self.n_free, one = 1, failed = 0
        cdef Py_ssize_t j
        cdef double promise = 0
        memcpy(&self.trial[0], theta, self.size * sizeof(double))
        if n == 0:
            return 0
        memcpy(&self.system[0, 0], &self.curvature[0, 0], n * n * sizeof(double))
        memcpy(&self.step[0], &self.gradient[0], n * sizeof(double))
        for j in range(n):
            self.system[j, j] += damping * self.metric[j]
        dposv(b"L", &n, &one, &self.system[0, 0], &n, &self.step[0], &n, &failed)
        if failed:
            return -1
        for j in range(n):
            promise += self.step[j] * (
                self.gradient[j] + damping * self.metric[j] * self.step[j]
            )
        self._take_step()
        return 0.5 * promise if promise >= 0 and self._is_near(theta) else -1

    cdef int _correct(self, const double* theta) except -1 nogil:
        """Move the trial by the guide's third derivatives. `system` is factorised."""
        cdef int n = self.n_free, one = 1, failed = 0
        cdef Py_ssize_t e, i, h
        cdef double move, missed, scale = self.likelihood.total / self.guide.total
        self.guide.evaluate(theta)
        for i in range(self.size):
            self.expected[i] = self.guide.gradient[i]
            for h in range(self.size):
                move = self.trial[h] - theta[h]
                self.expected[i] += self.guide.hessian[i, h] * move
        self.guide.evaluate(&self.trial[0])
        memset(&self.step[0], 0, n * sizeof(double))
        for e in range(self.entries.shape[0]):
            i = self.rows[e]
            missed = scale * (self.guide.gradient[i] - self.expected[i])
            if not isfinite(missed + self.guide.value):
                return 0
            if self.lower[i] < self.trial[i] < self.upper[i]:
                self.step[self.columns[e]] += self.entries[e] * missed
        dpotrs(b"L", &n, &one, &self.system[0, 0], &n, &self.step[0], &n, &failed)
        self._take_step()
        return 0

    cdef void _take_step(self) noexcept nogil:
        cdef Py_ssize_t e
        for e in range(self.entries.shape[0]):
            self.trial[self.rows[e]] += self.entries[e] * self.step[self.columns[e]]
        self._clip(&self.trial[0])

    cdef bint _is_near(self, const double* theta) noexcept nogil:
        """By the length of each predictor's step, which no rotation changes."""
        cdef Py_ssize_t c, i, j, p = self.likelihood.p, width = self.likelihood.width
        cdef Py_ssize_t[5] ends = [0, p, p + 1, p + 2, width]
        cdef double step, size
        for c in range(self.likelihood.k):
            for j in range(4):
                step = size = 0
                for i in range(c * width + ends[j], c * width + ends[j + 1]):
                    step += (self.trial[i] - theta[i]) ** 2
                    size += theta[i] * theta[i]
                if sqrt(step) > MAX_STEP + 0.5 * sqrt(size):
                    return False
        return True


cdef inline bint _is_last_step(double promise, double gain, double tol) noexcept nogil:
    """Whether gains are falling quadratically, so that the next will be under `tol`."""
    return promise < 0.01 * gain and promise**3 < tol * gain * gain
