"""The normal mixture log-likelihood and its derivatives, in one pass."""

import numpy as np

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, isnan, sqrt
from libc.string cimport memcmp, memcpy, memset

from .ascent cimport Climber
from .density cimport classify, log_densities, set_terms
from .sums cimport EMPTY, LONG_STEP, SumOverPoints
from .objective cimport to_hermite
from .vector cimport (
    BLOCK_ROWS,
    Block,
    add_exactly,
    aligned,
    check_interrupt,
    load_block,
    path,
)


cdef extern from "likelihood.h" nogil:
    void add_moments(
        int path,
        const Block* block,
        int k,
        const double* terms,
        const double* z,
        const double* r,
        double* moments,
    )


# The most that one EM step shrinks a variance, since the new one is a difference.
cdef double MAX_SHRINK = 1e-8


cdef struct Score:
    Py_ssize_t component
    double powers[3][3]


cdef inline Score _score(
    Py_ssize_t component, double sd, double slope, double shift
) noexcept nogil:
    """The coefficients of (1, z / sd, z^2 - 1) in u, where z = slope * u + shift."""
    cdef Score score
    score.component = component
    score.powers[0][:] = [1, 0, 0]
    score.powers[1][:] = [shift / sd, slope / sd, 0]
    score.powers[2][:] = [shift * shift - 1, 2 * slope * shift, slope * slope]
    return score


cdef class Likelihood(SumOverPoints):
    """sum_i counts[i] * log sum_c weight_c * phi(points[i]; mean_c, sd_c)."""

    cdef double[::1] terms, scratch, last_mixture
    cdef double[:, :, ::1] moments
    cdef double* z
    cdef double* r

    def __init__(self, points, counts, Py_ssize_t k, bint is_part=False):
        super().__init__(points, counts, k, 5 * k * k, (k,), is_part)
        self.terms, self.last_mixture = np.full((2, 3 * k), np.nan)
        self.moments = np.asarray(self.totals).reshape(k, k, 5)
        self.scratch = np.empty(2 * k * BLOCK_ROWS + 8)
        self.z = aligned(&self.scratch[0])
        self.r = self.z + k * BLOCK_ROWS

    cdef int evaluate(self, const double* mixture) except -1 nogil:
        cdef Py_ssize_t c, k = self.k
        cdef double slopes[5]
        cdef double sd, n_c, nobs = 0
        cdef size_t size = 3 * k * sizeof(double)

        # The covariance is wanted where the climb ended: do not pass twice.
        if memcmp(mixture, &self.last_mixture[0], size):
            self.last_mixture[0] = -1
            self.set_totals(mixture)
            memcpy(&self.last_mixture[0], mixture, size)

        self.set_outer_product(mixture)
        for c in range(k):
            sd = mixture[2 * k + c]
            to_hermite(&self.moments[c, c, 0], slopes)
            self.add_own_terms(c, sd, slopes)
            # The metric is the complete-data information, which EM implies.
            n_c = max(slopes[0], EMPTY)
            self.metric[c] = n_c
            self.metric[k + c] = n_c / (sd * sd)
            self.metric[2 * k + c] = 2 * n_c
            nobs += n_c
        self.noise = 8 * DBL_EPSILON * (fabs(self.value) + nobs)
        return 0

    cdef int add_up(self, const double* mixture) except -1 nogil:
        cdef Py_ssize_t c, start = 0, size = self.points.shape[0]
        cdef int k = <int>self.k
        cdef double part, total = 0, lost = 0
        cdef double* terms = &self.terms[0]
        cdef double* moments = &self.moments[0, 0, 0]
        cdef Block block

        for c in range(k):
            set_terms(terms, k, c, mixture[c], mixture[k + c], mixture[2 * k + c])
        memset(moments, 0, 5 * k * k * sizeof(double))

        while start < size:
            self.load(&block, start)
            classify(path(), &block, k, terms, self.z, self.r, &part)
            add_moments(path(), &block, k, terms, self.z, self.r, moments)
            add_exactly(&total, &lost, part)  # the climber compares close totals
            start += BLOCK_ROWS
            check_interrupt(&self.work_done, block.size * k * (60.0 + 10 * k))
        self.value = total
        return 0

    cdef void set_outer_product(self, const double* mixture) noexcept nogil:
        """Fill the curvature with the sum of the outer products of the scores.

        Component c's score is r_c (1, z_c / sd_c, z_c^2 - 1). Five sums serve each
        pair, since the wider one's z is linear in the narrower one's. And since the
        posteriors add to one, r_c^2 is r_c less the sum of the r_c r_d.
        """
        cdef Py_ssize_t c, d, k = self.k
        cdef const double* means = mixture + k
        cdef const double* sds = mixture + 2 * k
        cdef const double* sums
        cdef Score narrow, wide

        memset(&self.curvature[0, 0], 0, 9 * k * k * sizeof(double))
        for c in range(k):
            narrow = _score(c, sds[c], 1, 0)
            self._add_product(narrow, narrow, &self.moments[c, c, 0], 1)
            for d in range(k):
                sums = &self.moments[c, d, 0]
                if d != c and sums[0] > 0:
                    wide = _score(
                        d, sds[d], sds[c] / sds[d], (means[c] - means[d]) / sds[d]
                    )
                    self._add_product(narrow, wide, sums, 1)
                    self._add_product(wide, narrow, sums, 1)
                    self._add_product(narrow, narrow, sums, -1)
                    self._add_product(wide, wide, sums, -1)

    cdef inline void _add_product(
        self, Score left, Score right, const double* sums, double sign
    ) noexcept nogil:
        cdef Py_ssize_t a, b, i, j
        cdef double total
        for a in range(3):
            for b in range(3):
                total = 0
                for i in range(a + 1):
                    for j in range(b + 1):
                        total += left.powers[a][i] * right.powers[b][j] * sums[i + j]
                self.curvature[
                    a * self.k + left.component, b * self.k + right.component
                ] += sign * total

    cdef bint leap(
        self,
        const double* mixture,
        const double* gradient,
        const int* slots,
        double floor,
        double* target,
    ) noexcept nogil:
        """An EM step, means before variances. It is fast far from a maximum."""
        cdef Py_ssize_t c, d, k = self.k
        cdef const double* sds = mixture + 2 * k
        cdef const double* sizes = gradient
        cdef double mass = 0, count = 0, top, bottom, move, longest = 0

        memcpy(target, mixture, 3 * k * sizeof(double))
        for c in range(k):
            if slots[c] >= 0:
                mass += mixture[c]
                count += max(sizes[c], EMPTY)

        for c in range(k):
            if slots[c] >= 0:
                target[c] = mass * max(sizes[c], EMPTY) / count
                longest = max(longest, target[c] / mixture[c] - 1)
            if slots[k + c] >= 0:
                top = bottom = 0
                for d in range(k):
                    if slots[k + d] == slots[k + c]:
                        top += gradient[k + d]
                        bottom += sizes[d] / (sds[d] * sds[d])
                if bottom > 0:
                    target[k + c] += top / bottom
                    longest = max(longest, fabs(top / bottom) / sds[c])

        for c in range(k):
            if slots[2 * k + c] >= 0:
                top = bottom = 0
                for d in range(k):
                    if slots[2 * k + d] == slots[2 * k + c]:
                        move = (target[k + d] - mixture[k + d]) / sds[d]
                        top += gradient[2 * k + d] + sizes[d] * (1 + move * move)
                        top -= 2 * move * sds[d] * gradient[k + d]
                        bottom += sizes[d]
                if bottom > 0:
                    move = sqrt(max(top / bottom, MAX_SHRINK))
                    target[2 * k + c] = max(sds[c] * move, floor)
                    longest = max(longest, fabs(target[2 * k + c] / sds[c] - 1))
        return longest > LONG_STEP


def climb_each(
    Climber climber, start, const double[:, ::1] points, const double[:, :] counts
):
    """Climb from one start on the likelihood of each row: the ends, and convergence.

    The climber's own likelihood is left pointing at the last row.
    """
    cdef Likelihood likelihood = <Likelihood?>climber.objective
    cdef double[:, :, ::1] ends = np.tile(start, (points.shape[0], 1, 1))
    cdef unsigned char[::1] converged = np.empty(points.shape[0], np.uint8)
    cdef Py_ssize_t i
    likelihood.parts = None
    with nogil:
        for i in range(points.shape[0]):
            likelihood.points = points[i]
            likelihood.counts = counts[i]
            likelihood.last_mixture[0] = -1
            converged[i] = climber.ascend(&ends[i, 0, 0])
    return np.asarray(ends), np.asarray(converged).view(bool)


def log_density(const double[::1] x, const double[:, ::1] mixture):
    """The log density of a mixture at each of `x`, in any order."""
    cdef Py_ssize_t c, i, start = 0, size = x.shape[0]
    cdef int k = <int>mixture.shape[1]
    cdef double[::1] values = np.empty(size), terms = np.empty(3 * k)
    cdef double[::1] scratch = np.empty((2 * k + 1) * BLOCK_ROWS + 8)
    cdef double* out = aligned(&scratch[0])
    cdef double* z = out + BLOCK_ROWS
    cdef double one = 1, work_done = 0
    cdef Block block
    with nogil:
        for c in range(k):
            set_terms(&terms[0], k, c, mixture[0, c], mixture[1, c], mixture[2, c])
        while start < size:
            load_block(&block, &x[start], &one, 0, size - start)
            log_densities(path(), &block, k, &terms[0], z, z + k * BLOCK_ROWS, out)
            for i in range(start, min(start + BLOCK_ROWS, size)):
                values[i] = x[i] if isnan(x[i]) else out[i - start]
            start += BLOCK_ROWS
            check_interrupt(&work_done, 40.0 * k * BLOCK_ROWS)
    return np.asarray(values)
