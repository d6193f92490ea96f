"""The distance between empirical and normal mixture characteristic functions.

    D = integral of |ecf(t) - cf(t)|^2 exp(-b t^2) dt

By Parseval's identity D is 2 pi times the squared L2 distance between the sample and
the mixture, each blurred by N(0, b). That has a closed form (Xu and Knight, equation
7), which gives the derivatives. It is a difference of nearly equal terms, so where it
has cancelled the value comes from the midpoint rule in t.
"""

import numpy as np

from libc.float cimport DBL_EPSILON
from libc.math cimport M_PI, ceil, cos, exp, sin, sqrt

from .gauss cimport GaussTransform
from .surface cimport Surface, to_hermite
from .vector cimport check_interrupt

# The closed form has lost five digits when D is this small a part of its first term.
cdef double CANCELLED = 1e-5
# The rule stops at t = T_MAX / sqrt(b), where the weight is 4e-25.
cdef double T_MAX = 7.5
# With step h the rule sees copies of the data 2 pi / h apart. They are harmless when
# this many of the widest blurred sds lie between them.
cdef double CLEARANCE = 13
cdef double ROOT_TWO_PI = sqrt(2 * M_PI)

cdef enum:
    MAX_FREQUENCIES = 1024


cdef class Closeness(Surface):
    """-D, as a function of the blurred mixture, whose sds are sqrt(variance + b)."""

    cdef GaussTransform sample
    cdef double decay, sample_term, period, origin
    cdef Py_ssize_t n_frequencies
    cdef double[:, ::1] ecf, residual  # real and imaginary parts

    def __init__(self, GaussTransform sample, double decay, Py_ssize_t k):
        if decay < sample.decay:
            raise ValueError("The sample was condensed for a larger decay.")
        super().__init__(k)
        self.sample = sample
        self.ecf, self.residual = np.empty((2, 2, MAX_FREQUENCIES))
        with nogil:
            self._prepare(decay)

    cdef int _prepare(self, double decay) except -1 nogil:
        """Work out what depends only on the sample and the decay."""
        self.decay, self.period = decay, 0
        self.origin = self.sample.anchors[self.sample.size // 2]
        self.sample_term = sqrt(M_PI / decay) * self.sample.sum_pairs(decay)
        self.sample_term /= self.sample.nobs * self.sample.nobs
        return 0

    cdef int evaluate(self, const double* mixture) except -1 nogil:
        return self._settle(mixture, self._closed_form(mixture))

    cdef int _settle(self, const double* mixture, double distance) except -1 nogil:
        """Set the value from the closed form's, unless that has cancelled."""
        self.noise = 32 * DBL_EPSILON * self.sample_term
        if distance < CANCELLED * self.sample_term and self._cover(mixture):
            distance = self._midpoint_rule(mixture)
            self.noise *= sqrt(distance / self.sample_term)
        self.unit = max(distance, 0)
        self.value = -self.unit
        return check_interrupt(
            &self.work_done, 100.0 * self.k * (self.sample.size + self.k * self.k)
        )

    cdef double _closed_form_value(self, const double* mixture) noexcept nogil:
        """D alone, for mixtures of many components."""
        cdef Py_ssize_t c, d, k = self.k
        cdef const double* means = mixture + k
        cdef const double* sds = mixture + 2 * k
        cdef double total = 0, sd, z, overlap
        cdef double powers[5]
        for c in range(k):
            if mixture[c] == 0:
                continue
            sd = sqrt(sds[c] * sds[c] + self.decay)
            self.sample.powers(means[c], sd, powers)
            overlap = -2 * powers[0] / (sd * self.sample.nobs)
            for d in range(c + 1):
                sd = sqrt(sds[c] * sds[c] + sds[d] * sds[d])
                z = (means[c] - means[d]) / sd
                overlap += (1 + (d < c)) * mixture[d] * exp(-0.5 * z * z) / sd
            total += mixture[c] * overlap
        return self.sample_term + ROOT_TWO_PI * total

    cdef double _closed_form(self, const double* mixture) noexcept nogil:
        """Return D, and set the derivatives of -D."""
        cdef Py_ssize_t c, d, j, k = self.k
        cdef const double* means = mixture + k
        cdef const double* sds = mixture + 2 * k
        cdef double distance = self.sample_term, sd, factor
        cdef double powers[5]
        cdef double hermite[5]
        cdef double slopes[5]

        for c in range(k):
            sd = sqrt(sds[c] * sds[c] + self.decay)
            self.sample.powers(means[c], sd, powers)
            to_hermite(powers, slopes)
            factor = 2 * ROOT_TWO_PI * mixture[c] / (sd * self.sample.nobs)
            for j in range(5):
                slopes[j] *= factor
                factor *= sds[c] / sd
            distance -= slopes[0]

            for d in range(k):
                sd = sqrt(sds[c] * sds[c] + sds[d] * sds[d])
                factor = (means[d] - means[c]) / sd
                powers[0] = exp(-0.5 * factor * factor)
                powers[0] *= 2 * ROOT_TWO_PI * mixture[c] * mixture[d] / sd
                for j in range(4):
                    powers[j + 1] = powers[j] * factor
                to_hermite(powers, hermite)
                distance += 0.5 * hermite[0]
                self._set_overlap(c, d, sds, sd, hermite)
                factor = 1
                for j in range(5):
                    slopes[j] -= hermite[j] * factor
                    factor *= sds[c] / sd

            for j in range(3):
                self.metric[j * k + c] = self.curvature[j * k + c, j * k + c]
            self.add_own_terms(c, sds[c], slopes)
        return distance

    cdef double _value_alone(self, const double* mixture) noexcept nogil:
        """The closed form without its derivatives, which are costly if k is large."""
        cdef Py_ssize_t c, d, k = self.k
        cdef const double* means = mixture + k
        cdef const double* sds = mixture + 2 * k
        cdef double total = 0, row, variance, gap
        cdef double powers[5]
        for c in range(k):
            variance = sds[c] * sds[c] + self.decay
            self.sample.powers(means[c], sqrt(variance), powers)
            row = -powers[0] / (sqrt(variance) * self.sample.nobs)
            row += 0.5 * mixture[c] / sqrt(2 * sds[c] * sds[c])
            for d in range(c):
                variance, gap = sds[c] * sds[c] + sds[d] * sds[d], means[d] - means[c]
                if gap * gap < 80 * variance:
                    row += mixture[d] / sqrt(variance) * exp(-gap * gap / variance / 2)
            total += mixture[c] * row
        return self.sample_term + 2 * ROOT_TWO_PI * total

    cdef void _set_overlap(
        self,
        Py_ssize_t c,
        Py_ssize_t d,
        const double* sds,
        double sd,
        const double* hermite,
    ) noexcept nogil:
        """Set the Gauss-Newton curvature between components c and d."""
        cdef Py_ssize_t a, b
        cdef double left[3]
        cdef double right[3]
        left[0], left[1], left[2] = 1, 1 / sd, sds[c] * sds[c] / (sd * sd)
        right[0], right[1], right[2] = 1, -1 / sd, sds[d] * sds[d] / (sd * sd)
        for a in range(3):
            for b in range(3):
                self.curvature[a * self.k + c, b * self.k + d] = (
                    left[a] * right[b] * hermite[a + b]
                )

    cdef bint _cover(self, const double* mixture) noexcept nogil:
        """Have the ecf on a grid fine enough for `mixture`, if one is small enough."""
        cdef Py_ssize_t c, k = self.k, last = self.sample.size - 1
        cdef double low = self.sample.anchors[0] + self.sample.offsets[0]
        cdef double high = self.sample.anchors[last] + self.sample.offsets[last]
        cdef double widest = 0, needed, frequencies
        for c in range(k):
            low, high = min(low, mixture[k + c]), max(high, mixture[k + c])
            widest = max(widest, mixture[2 * k + c])
        needed = high - low + CLEARANCE * widest
        if needed <= self.period:
            return True

        needed *= 1.25  # room for the climb to move
        frequencies = ceil(T_MAX * needed / (2 * M_PI * sqrt(self.decay)))
        if not frequencies <= MAX_FREQUENCIES:
            return False
        self.period, self.n_frequencies = needed, <Py_ssize_t>frequencies
        self._tabulate_ecf()
        return True

    cdef void _tabulate_ecf(self) noexcept nogil:
        """Fill in the ecf at t = (m + 1/2) h, times the root of the weight."""
        cdef Py_ssize_t i, m
        cdef double t, window
        self.ecf[:, : self.n_frequencies] = 0
        for i in range(self.sample.size):
            self._add_wave(
                self.ecf,
                self.sample.masses[i] / self.sample.nobs,
                self.sample.anchors[i] - self.origin + self.sample.offsets[i],
                0,
            )
        for m in range(self.n_frequencies):
            t = (m + 0.5) * 2 * M_PI / self.period
            window = exp(-0.5 * self.decay * t * t)
            self.ecf[0, m] *= window
            self.ecf[1, m] *= window

    cdef double _midpoint_rule(self, const double* mixture) noexcept nogil:
        cdef Py_ssize_t c, m, k = self.k
        cdef double total = 0
        for m in range(self.n_frequencies):
            self.residual[0, m], self.residual[1, m] = self.ecf[0, m], self.ecf[1, m]
        for c in range(k):
            self._add_wave(
                self.residual,
                -mixture[c],
                mixture[k + c] - self.origin,
                mixture[2 * k + c],
            )
        for m in range(self.n_frequencies):
            total += self.residual[0, m] ** 2 + self.residual[1, m] ** 2
        return 4 * M_PI / self.period * total

    cdef inline void _add_wave(
        self, double[:, ::1] table, double mass, double mean, double sd
    ) noexcept nogil:
        """Add mass times the cf of N(mean, sd^2), turning its phase node by node."""
        cdef Py_ssize_t m
        cdef double step = 2 * M_PI / self.period, size = mass
        cdef double real = cos(0.5 * step * mean), imaginary = sin(0.5 * step * mean)
        cdef double turn_real = 1 - 2 * imaginary * imaginary
        cdef double turn_imaginary = 2 * real * imaginary
        for m in range(self.n_frequencies):
            if sd > 0:
                size = mass * exp(-0.5 * ((m + 0.5) * step * sd) ** 2)
            table[0, m] += size * real
            table[1, m] += size * imaginary
            real, imaginary = (
                real * turn_real - imaginary * turn_imaginary,
                real * turn_imaginary + imaginary * turn_real,
            )


def distances(
    const double[:, ::1] points,
    const double[:, :] counts,
    const double[:, :, :] mixtures,
    const double[:, :] decays,
):
    """D between each sorted sample and its own (unblurred) mixture, at its decays."""
    cdef Py_ssize_t i, j, c, k = mixtures.shape[2]
    cdef double[:, ::1] found = np.empty((decays.shape[0], decays.shape[1]))
    cdef double[::1] least = np.min(decays, axis=1), blurred = np.empty(3 * k)
    cdef GaussTransform sample = GaussTransform(
        points[0, :1], counts[0, :1], least[0], room=points.shape[1]
    )
    cdef Closeness surface = Closeness(sample, least[0], k)
    with nogil:
        for i in range(points.shape[0]):
            sample.condense(points[i], counts[i], least[i])
            for j in range(decays.shape[1]):
                for c in range(k):
                    blurred[c], blurred[k + c] = mixtures[i, 0, c], mixtures[i, 1, c]
                    blurred[2 * k + c] = sqrt(mixtures[i, 2, c] ** 2 + decays[i, j])
                surface._prepare(decays[i, j])
                surface._settle(&blurred[0], surface._value_alone(&blurred[0]))
                found[i, j] = surface.unit
    return np.asarray(found)
