"""The distance between empirical and normal mixture characteristic functions.

    D = integral of |ecf(t) - cf(t)|^2 exp(-b t^2) dt

By Parseval's identity D is 2 pi times the squared L2 distance between the sample and
the mixture, each blurred by N(0, b). That has a closed form (Xu and Knight, equation
7), which gives the derivatives. It is a difference of nearly equal terms, so where it
has cancelled the value comes from the midpoint rule in t. So do values alone, if a
short grid serves them all.
"""

import numpy as np

from libc.float cimport DBL_EPSILON
from libc.math cimport M_PI, ceil, exp, sqrt

from .gauss cimport GaussTransform
from .objective cimport Objective, to_hermite
from .vector cimport check_interrupt, exp_array, path


cdef extern from "waves.h" nogil:
    ctypedef struct Normals:
        const double* masses
        const double* means
        const double* variances
        Py_ssize_t size
    void add_waves(
        int path,
        Normals laws,
        double step,
        Py_ssize_t count,
        double* real,
        double* imaginary,
    )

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
    # Beyond this the closed form is quicker.
    FEW_FREQUENCIES = 256


cdef class CECFObjective(Objective):
    """-D, as a function of the blurred mixture, whose sds are sqrt(variance + b)."""

    cdef GaussTransform sample
    cdef double decay, sample_term, period, origin
    cdef Py_ssize_t n_frequencies
    cdef double[:, ::1] ecf, residual  # real and imaginary parts
    cdef double[:, ::1] space

    def __init__(self, GaussTransform sample, double decay, Py_ssize_t k):
        if decay < sample.decay:
            raise ValueError("The sample was condensed for a larger decay.")
        super().__init__(k)
        self.sample = sample
        self.ecf, self.residual = np.empty((2, 2, MAX_FREQUENCIES))
        self.space = np.empty((3, max(MAX_FREQUENCIES, k, sample.masses.shape[0])))
        with nogil:
            self._prepare(decay)

    cdef void _forget_grid(self, double decay) noexcept nogil:
        self.decay, self.period = decay, 0
        self.origin = self.sample.anchors[self.sample.size // 2]

    cdef int _prepare(self, double decay) except -1 nogil:
        """Work out what depends only on the sample and the decay."""
        self._forget_grid(decay)
        self.sample_term = sqrt(M_PI / decay) * self.sample.sum_pairs(decay)
        self.sample_term /= self.sample.nobs * self.sample.nobs
        return 0

    cdef int evaluate(self, const double* mixture) except -1 nogil:
        return self._settle(mixture, self._closed_form(mixture))

    cdef int _settle(self, const double* mixture, double distance) except -1 nogil:
        """Set the value from the closed form's, unless that has cancelled."""
        self.noise = 32 * DBL_EPSILON * self.sample_term
        if distance < CANCELLED * self.sample_term and self._cover(
            mixture, 0, MAX_FREQUENCIES
        ):
            self._set_residual(mixture, self.decay)
            distance = self._midpoint_rule(self.decay)
            self.noise *= sqrt(distance / self.sample_term)
        self.unit = max(distance, 0)
        self.value = -self.unit
        return check_interrupt(
            &self.work_done, 100.0 * self.k * (self.sample.size + self.k * self.k)
        )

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

    cdef bint _cover(self, const double* mixture, double blur, int most) noexcept nogil:
        """Have the ecf on a grid fine enough for `mixture` with `blur` more variance.

        False if that takes more than `most` nodes.
        """
        cdef Py_ssize_t c, k = self.k, last = self.sample.size - 1
        cdef double low = self.sample.anchors[0] + self.sample.offsets[0]
        cdef double high = self.sample.anchors[last] + self.sample.offsets[last]
        cdef double widest = 0, needed, frequencies
        for c in range(k):
            low, high = min(low, mixture[k + c]), max(high, mixture[k + c])
            widest = max(widest, mixture[2 * k + c])
        needed = high - low + CLEARANCE * sqrt(widest * widest + blur)
        if needed <= self.period:
            return True

        needed *= 1.25  # room for the climb to move
        frequencies = ceil(T_MAX * needed / (2 * M_PI * sqrt(self.decay)))
        if not frequencies <= most:
            return False
        self.period, self.n_frequencies = needed, <Py_ssize_t>frequencies
        self._tabulate_ecf()
        return True

    cdef void _tabulate_ecf(self) noexcept nogil:
        """Fill in the ecf at t = (m + 1/2) h."""
        cdef Py_ssize_t i
        for i in range(self.sample.size):
            self.space[0, i] = self.sample.masses[i] / self.sample.nobs
            self.space[1, i] = self.sample.anchors[i] - self.origin
            self.space[1, i] += self.sample.offsets[i]
        self.ecf[:, : self.n_frequencies] = 0
        self._add_waves(self.ecf, self.sample.size, NULL)

    cdef void _set_residual(self, const double* mixture, double blur) noexcept nogil:
        """The ecf less the cf of `mixture`, whose variances include `blur`."""
        cdef Py_ssize_t c, m, k = self.k
        for c in range(k):
            self.space[0, c] = -mixture[c]
            self.space[1, c] = mixture[k + c] - self.origin
            self.space[2, c] = mixture[2 * k + c] ** 2 - blur
        for m in range(self.n_frequencies):
            self.residual[0, m], self.residual[1, m] = self.ecf[0, m], self.ecf[1, m]
        self._add_waves(self.residual, k, &self.space[2, 0])

    cdef void _add_waves(
        self, double[:, ::1] table, Py_ssize_t size, const double* variances
    ) noexcept nogil:
        add_waves(
            path(),
            Normals(&self.space[0, 0], &self.space[1, 0], variances, size),
            2 * M_PI / self.period,
            self.n_frequencies,
            &table[0, 0],
            &table[1, 0],
        )

    cdef double _midpoint_rule(self, double decay) noexcept nogil:
        cdef Py_ssize_t m
        cdef double total = 0, step = 2 * M_PI / self.period
        cdef double* weights = &self.space[1, 0]
        for m in range(self.n_frequencies):
            self.space[0, m] = -decay * ((m + 0.5) * step) ** 2
        exp_array(path(), &self.space[0, 0], self.n_frequencies, weights)
        for m in range(self.n_frequencies):
            total += weights[m] * (self.residual[0, m] ** 2 + self.residual[1, m] ** 2)
        return 2 * step * total


def distances(
    const double[:, ::1] points,
    const double[:, :] counts,
    const double[:, :, :] mixtures,
    const double[:, :] decays,
):
    """D between each sorted sample and its own (unblurred) mixture, at its decays."""
    cdef Py_ssize_t i, j, c, k = mixtures.shape[2]
    cdef double[:, ::1] found = np.empty((decays.shape[0], decays.shape[1]))
    cdef double[::1] least = np.min(decays, axis=1), most = np.max(decays, axis=1)
    cdef double[:, ::1] mixture = np.empty((3, k))
    cdef double* entries = &mixture[0, 0]
    cdef GaussTransform sample = GaussTransform(
        points[0, :1], counts[0, :1], least[0], room=points.shape[1]
    )
    cdef CECFObjective objective = CECFObjective(sample, least[0], k)
    with nogil:
        for i in range(points.shape[0]):
            sample.condense(points[i], counts[i], least[i])
            for j in range(3):
                for c in range(k):
                    mixture[j, c] = mixtures[i, j, c]
            objective._forget_grid(least[i])
            if objective._cover(entries, most[i], FEW_FREQUENCIES):
                objective._set_residual(entries, 0)
                for j in range(decays.shape[1]):
                    found[i, j] = objective._midpoint_rule(decays[i, j])
                continue
            for j in range(decays.shape[1]):
                for c in range(k):
                    mixture[2, c] = sqrt(mixtures[i, 2, c] ** 2 + decays[i, j])
                objective._prepare(decays[i, j])
                objective._settle(entries, objective._value_alone(entries))
                found[i, j] = objective.unit
    return np.asarray(found)
