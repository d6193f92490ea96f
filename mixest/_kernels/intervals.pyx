"""The log probability of an interval under any family, with its derivatives.

It is put together from the tails beyond its ends, each on the side away from the mode
and kept as a log, so that no digits are lost far out. A narrow interval is integrated
directly. Where a tail has no closed form, the family's own loop gives the log density l
at nodes, or at each of a few counts, and then

    P = sum of exp(l),    P' / P = E[l'],    P'' / P = E[l'' + l' l'].
"""

import numpy as np

from libc.math cimport (
    INFINITY,
    M_SQRT1_2,
    erfc,
    exp,
    expm1,
    fabs,
    hypot,
    isinf,
    log,
    log1p,
    sqrt,
)
from libc.string cimport memset

from .families cimport (
    BETA,
    BINOMIAL,
    EXPONENTIAL,
    GAMMA,
    NB1,
    NB2,
    NORMAL,
    POISSON,
    STUDENT,
    TERMS,
    VALUE,
    WEIBULL,
    E,
    count_constants,
    family_terms,
    log_gamma,
    log_logistics,
    second,
)
from .rows cimport add_cross, add_moments, fill, padded, product
from .vector cimport aligned, exp_array, log_array, path

cdef enum:
    NODES = 64
    SHORT = 8  # nodes in a narrow interval
    RUN = 16  # counts in a narrow interval

cdef double LOG_ZERO = -1e100, HALF_LOG_TWO_PI = 0.9189385332046727
cdef double MAX_EXPONENT = 100
# Beyond this erfc nears underflow, and Mills' ratio is exact after a few terms.
cdef double FAR = 25
# One less the other tail keeps enough digits down to this.
cdef double SIZEABLE = 1e-4
# A panel of Gauss's rule spans so great a fall of the log density, or so many standard
# deviations; and a tail ends after the last fall.
cdef double PANEL_FALL = 5, PANEL_SDS = 2, LAST_FALL = 28
# Counts are as good as continuous in an interval this small a part of their reach.
cdef double SLIVER = 1e-3

# The trapezoid rule in t, for x = exp(t - exp(-t)) from 0 to infinity (Takahasi and
# Mori, 1974); and Gauss's rule on (0, 1).
_t = 0.15 * np.arange(NODES) - 3.4
_x, _w = np.polynomial.legendre.leggauss(SHORT)
cdef double[NODES] TAIL_NODES = np.exp(_t - np.exp(-_t))
cdef double[NODES] TAIL_LOGS = _t - np.exp(-_t) + np.log(0.15 * (1 + np.exp(-_t)))
cdef double[SHORT] SHORT_NODES = (_x + 1) / 2
cdef double[SHORT] SHORT_LOGS = np.log(_w / 2)


cdef class Intervals:
    """Ends are on the scale of the family's loop, which for a beta is the logit.

    A count lies above `low`, and at or below `high`.
    """

    def __init__(self):
        cdef double[::1] memory = np.zeros((5 + TERMS) * NODES + 8)
        self.memory, self.ones = memory, aligned(&memory[0])
        self.etas, self.nodes = self.ones + NODES, self.ones + 2 * NODES
        self.others, self.logs = self.ones + 3 * NODES, self.ones + 4 * NODES
        self.table = self.ones + 5 * NODES
        fill(self.ones, NODES, 1)

    cdef void choose(
        self, int family, int n_own, const double* own, double unit
    ) noexcept nogil:
        self.family, self.n_predictors = family, n_own + 1
        self.own, self.unit = own, unit
        # exp(u) is a scale, a shape or a precision, and `excess` is alpha or 1 / df.
        self.width = exp(own[0]) if n_own else 1
        self.excess = unit * expm1(own[n_own - 1]) if n_own else 0
        if family == WEIBULL or family == EXPONENTIAL:
            self.log_scale = log_gamma(1 + 1 / self.width)

    cdef void terms(
        self, double eta, double trials, double low, double high, double* out
    ) noexcept nogil:
        """Those of the log probability, as a family's loop gives those of a density."""
        cdef Py_ssize_t j, h
        self.eta, self.trials = eta, trials
        cdef Mass mass = self._between(low, high)
        if not mass.terms[VALUE] > LOG_ZERO:
            mass = _constant(LOG_ZERO)
        for j in range(TERMS):
            out[j] = mass.terms[j]
        for j in range(self.n_predictors):
            for h in range(j + 1):
                out[second(j, h)] -= out[E + j] * out[E + h]

    cdef Mass _between(self, double low, double high) noexcept nogil:
        cdef bint low_is_upper = False, high_is_upper = True
        cdef Mass first = _constant(-INFINITY), last = first
        if not low < high:
            return first
        if _is_discrete(self.family):
            if self.family == BINOMIAL and high >= self.trials:
                high = self.trials if self.trials - low <= RUN else INFINITY
            if high - max(low, -1) <= RUN:
                return self._summed(max(low + 1, 0), high)
            if high - low < SLIVER * self._count_reach(low):
                return self._narrow(low + 0.5, high - low)
        elif not isinf(high - low):
            if high - low < 0.5 * min(self._reach(low), self._reach(high)):
                return self._narrow(low, high - low)

        if not isinf(low):
            first = self._tail(low, &low_is_upper)
        if not isinf(high):
            last = self._tail(high, &high_is_upper)
        if low_is_upper and high_is_upper:
            return _combined(first, -1, last)
        if not (low_is_upper or high_is_upper):
            return _combined(last, -1, first)
        if low_is_upper:  # the tails overlap
            return _combined(first, -1, _combined(_constant(0), -1, last))
        return _combined(_constant(0), -1, _combined(first, 1, last))

    cdef Mass _narrow(self, double low, double width) noexcept nogil:
        cdef Py_ssize_t i
        cdef double log_width = log(width)
        for i in range(SHORT):
            self.nodes[i] = low + width * SHORT_NODES[i]
            self.others[i] = self.trials - self.nodes[i]
            self.logs[i] = SHORT_LOGS[i] + log_width
        return self._integrated(SHORT)

    cdef Mass _tail(self, double end, bint* is_upper) noexcept nogil:
        if _is_discrete(self.family):
            return self._count_tail(end, is_upper)
        if self.family == WEIBULL or self.family == EXPONENTIAL:
            return self._weibull_tail(end, is_upper)
        is_upper[0] = end > self.eta  # the mode, on this scale
        if self.family == NORMAL:
            return self._normal_tail(end, 1 if is_upper[0] else -1)
        return self._integrated_tail(end, 1 if is_upper[0] else -1)

    cdef double _reach(self, double end) noexcept nogil:
        """The distance over which the log density changes by about 1, near `end`."""
        cdef double gap = end - self.eta, k = self.width, ratio, p, damp
        if self.family == NORMAL:
            return k / (1 + fabs(gap) / k)
        if self.family == STUDENT:
            damp = (1 + self.excess) / (1 + self.excess * (gap / k) ** 2)
            return k / hypot(damp * gap / k, sqrt(damp))
        if self.family == GAMMA:
            ratio = exp(min(gap, MAX_EXPONENT))
            return 1 / hypot(k * (ratio - 1), sqrt(k * ratio))
        if self.family == BETA:
            p = 1 / (1 + exp(-end))
            ratio = p - 1 / (1 + exp(-self.eta))
            return 1 / (1e-300 + hypot(k * ratio, sqrt(k * p / (1 + exp(end)))))
        return 1 / (k * (1 + exp(min(k * (gap + self.log_scale.value), MAX_EXPONENT))))

    cdef Mass _normal_tail(self, double end, double side) noexcept nogil:
        cdef double inverse = 1 / self.width, z = (end - self.eta) * inverse
        cdef double log_density = -0.5 * z * z - HALF_LOG_TWO_PI, tail, hazard
        cdef Mass found = _constant(0)
        cdef int j
        if fabs(z) < FAR:
            tail = 0.5 * erfc(fabs(z) * M_SQRT1_2)
            found.terms[VALUE], hazard = log(tail), exp(log_density) / tail
        else:
            hazard = fabs(z)
            for j in range(8, 0, -1):
                hazard = fabs(z) + j / hazard
            found.terms[VALUE] = log_density - log(hazard)
        hazard *= side
        found.terms[E], found.terms[E + 1] = hazard * inverse, hazard * z
        found.terms[second(0, 0)] = hazard * z * inverse * inverse
        found.terms[second(1, 0)] = hazard * (z * z - 1) * inverse
        found.terms[second(1, 1)] = hazard * (z * z - 1) * z
        return found

    cdef Mass _weibull_tail(self, double end, bint* is_upper) noexcept nogil:
        """The survival function is exp(-exp(w))."""
        cdef double k = self.width
        cdef double w = min(k * (end - self.eta + self.log_scale.value), MAX_EXPONENT)
        cdef double hazard = exp(w), by_u = w - self.log_scale.first, slope = -hazard
        cdef Mass found = _constant(-hazard)
        is_upper[0] = w > 0
        if not is_upper[0]:
            slope = hazard / expm1(hazard) if hazard else 1
            found.terms[VALUE] = w - hazard - log(slope)
        cdef double bend = slope * (1 - hazard)
        found.terms[E], found.terms[E + 1] = -k * slope, by_u * slope
        found.terms[second(0, 0)] = bend * k * k
        found.terms[second(1, 0)] = -k * (bend * by_u + slope)
        found.terms[second(1, 1)] = (
            bend * by_u * by_u + slope * (by_u + self.log_scale.second / k)
        )
        return found

    cdef Mass _integrated_tail(self, double end, double side) noexcept nogil:
        """The nodes are bent so that the density falls exponentially along them."""
        cdef Py_ssize_t i
        cdef double reach = self._reach(end), bend = self.excess / (1 + self.excess)
        if self.family == STUDENT and bend > 1e-3:  # its tail is a power
            for i in range(NODES):
                self.others[i] = min(bend * TAIL_NODES[i], 2 * MAX_EXPONENT)
                self.logs[i] = TAIL_LOGS[i] + self.others[i]
            exp_array(path(), self.others, NODES, self.nodes)
            for i in range(NODES):
                self.nodes[i] = end + side * reach * (self.nodes[i] - 1) / bend
        elif self.family == GAMMA and side > 0 and reach > 1e-3:  # undo the log
            for i in range(NODES):
                self.others[i] = 1 + reach * TAIL_NODES[i]
            log_array(path(), self.others, NODES, self.nodes)
            for i in range(NODES):
                self.logs[i] = TAIL_LOGS[i] - self.nodes[i]
                self.nodes[i] += end
        else:
            for i in range(NODES):
                self.nodes[i] = end + side * reach * TAIL_NODES[i]
                self.logs[i] = TAIL_LOGS[i]
        cdef Mass found = self._integrated(NODES)
        found.terms[VALUE] += log(reach)
        return found

    cdef Mass _integrated(self, Py_ssize_t size) noexcept nogil:
        """Over the nodes, whose weights have these `logs`."""
        if self.family == BETA:
            log_logistics(path(), size, self.nodes, self.others)
        fill(self.etas, size, self.eta)
        return self._moments(size, self.family, self.unit)

    cdef double _count_reach(self, double count) noexcept nogil:
        """As `_reach`, in counts. A narrow interval is then among large ones."""
        cdef double mean = exp(min(self.eta, MAX_EXPONENT)), excess = self.excess
        cdef double room = count
        if self.family == BINOMIAL:
            mean = self.trials / (1 + exp(-self.eta))
            room, excess = min(count, self.trials - count), -count / self.trials
        elif self.family == NB2:
            excess *= mean
        if not room > 0:
            return 0
        cdef double variance = count * (1 + excess)
        return min(room, 1 / hypot((mean - count) / variance, 1 / sqrt(variance)))

    cdef Mass _count_tail(self, double end, bint* is_upper) noexcept nogil:
        cdef double gap = self.eta - log(end + 1), alpha = self.excess
        cdef Mass lower
        if self.family == BINOMIAL:
            gap += log(self.trials - end)
        elif self.family == NB1:
            alpha *= exp(-max(self.eta, -MAX_EXPONENT))
        if end < NODES:
            lower, is_upper[0] = self._summed(0, end), False
            if lower.terms[VALUE] < -SIZEABLE:
                return lower
        # A great alpha keeps most of the mass below the mean.
        is_upper[0] = end < NODES or gap < 5 * alpha
        return self._tail_over_eta(end + 1, alpha, -1 if is_upper[0] else 1)

    cdef Mass _summed(self, double first, double last) noexcept nogil:
        """Over at most NODES counts."""
        cdef Py_ssize_t i, size = <Py_ssize_t>(last - first + 1), rows = padded(size)
        for i in range(rows):
            self.nodes[i] = min(first + i, last)
            self.others[i] = self.trials - self.nodes[i]
        self._set_constants(rows)
        fill(self.logs + size, rows - size, LOG_ZERO)
        return self._integrated(rows)

    cdef void _set_constants(self, Py_ssize_t size) noexcept nogil:
        cdef double* failures = self.others if self.family == BINOMIAL else NULL
        count_constants(path(), size, self.nodes, failures, self.logs)

    cdef Mass _tail_over_eta(self, double y, double alpha, double side) noexcept nogil:
        """P(Y >= y) is the integral of y f(y) over the predictor, from below to eta.

        That holds for NB2 with this `alpha`. A binomial takes one more trial, and the
        share of failures as a factor. The other `side` of eta gives P(Y < y).
        """
        cdef int family = NB2 if self.family == NB1 else self.family
        cdef double eta = min(self.eta, MAX_EXPONENT), unit = self.unit
        if self.family == NB1:
            eta = max(eta, -MAX_EXPONENT)
            unit *= exp(-eta)
        cdef double failures = self.trials + 1 - y, fall = 0, slope, width, log_width
        cdef Mass total = _constant(-INFINITY)
        cdef Py_ssize_t i, size = 0
        cdef bint is_done = False
        while not is_done:
            width = self._panel(eta, y, alpha, &slope)
            log_width = log(width)
            for i in range(SHORT):
                self.etas[size + i] = eta + side * width * SHORT_NODES[i]
                self.logs[size + i] = SHORT_LOGS[i] + log_width
            size += SHORT
            # The density is log-concave, so it falls by at least this.
            fall += max(-side * slope * width, 0)
            eta += side * width
            is_done = not (fall < LAST_FALL and side * eta < 4 * MAX_EXPONENT)
            if size == NODES or is_done:
                fill(self.nodes, size, y)
                fill(self.others, size, failures)
                total = _combined(total, 1, self._moments(size, family, unit))
                size = 0

        fill(self.nodes, SHORT, y)
        fill(self.others, SHORT, failures)
        self._set_constants(SHORT)
        total.terms[VALUE] += self.logs[0] + log(y)
        if family == BINOMIAL:
            total.terms[VALUE] += log(failures / (self.trials + 1))
        return _as_nb1(total, -expm1(-self.own[0])) if self.family == NB1 else total

    cdef double _panel(
        self, double eta, double y, double alpha, double* slope
    ) noexcept nogil:
        """The width of one that starts at eta, and the slope of log f(y) there."""
        cdef double mean = exp(min(eta, MAX_EXPONENT)), damp, curvature
        if self.family == BINOMIAL:
            damp = 1 / (1 + mean)
            slope[0] = (y - (self.trials + 1 - y) * mean) * damp
            curvature = (self.trials + 1) * mean * damp * damp
        else:
            damp = 1 / (1 + alpha * mean)
            slope[0] = (y - mean) * damp
            curvature = (1 + alpha * y) * damp * mean * damp
        # Curvature can grow e-fold in a unit, so a flat stretch is crossed by halves.
        return min(
            1 / hypot(slope[0] / PANEL_FALL, sqrt(curvature) / PANEL_SDS),
            max(1, -0.5 * log(curvature + 1e-100)),
        )

    cdef Mass _moments(self, Py_ssize_t size, int family, double unit) noexcept nogil:
        """Add the log density to `logs`, and sum over the nodes."""
        cdef Py_ssize_t i, j, h, n = self.n_predictors
        cdef double top = -INFINITY
        cdef double[3][3] products
        cdef double* weights = self.etas
        cdef Mass found = _constant(0)
        family_terms(
            path(), family, size, self.etas, self.nodes, self.others, self.own, unit,
            self.table, NODES,
        )
        for i in range(size):
            self.logs[i] += self.table[i]
            top = max(top, self.logs[i])
        for i in range(size):
            self.others[i], self.table[i] = self.logs[i] - top, 1
        exp_array(path(), self.others, size, weights)

        memset(products, 0, sizeof(products))
        add_moments(
            path(), size, product(weights, self.ones), self.table,
            second(n - 1, n - 1) + 1, NODES, found.terms, 1,
        )
        add_cross(
            path(), size, weights, self.table + E * NODES, n, self.table + E * NODES, n,
            NODES, &products[0][0], 3,
        )
        for j in range(n):
            for h in range(j + 1):
                found.terms[second(j, h)] += products[j][h]
        for j in range(E, TERMS):
            found.terms[j] /= found.terms[VALUE]
        found.terms[VALUE] = top + log(found.terms[VALUE])
        return found


cdef Mass _as_nb1(Mass nb2, double share) noexcept nogil:
    """NB1 is an NB2 whose alpha falls as eta rises: d/d eta loses `share` of d/du."""
    cdef Mass found = nb2
    cdef double by_u = nb2.terms[E + 1], mixed = nb2.terms[second(1, 0)]
    cdef double twice = nb2.terms[second(1, 1)]
    found.terms[E] -= share * by_u
    found.terms[second(1, 0)] -= share * twice + (1 - share) * by_u
    found.terms[second(0, 0)] -= share * (mixed + found.terms[second(1, 0)])
    return found


cdef inline bint _is_discrete(int family) noexcept nogil:
    return family == POISSON or family == NB1 or family == NB2 or family == BINOMIAL


cdef inline Mass _constant(double log_value) noexcept nogil:
    cdef Mass found
    memset(&found, 0, sizeof(Mass))
    found.terms[VALUE] = log_value
    return found


cdef Mass _combined(Mass a, double sign, Mass b) noexcept nogil:
    """a + sign * b."""
    if b.terms[VALUE] == -INFINITY:
        return a
    if a.terms[VALUE] < b.terms[VALUE]:
        return _combined(b, 1, a) if sign > 0 else _constant(-INFINITY)
    cdef double ratio = sign * exp(b.terms[VALUE] - a.terms[VALUE])
    cdef double share = 1 / (1 + ratio)
    cdef Py_ssize_t j
    for j in range(E, TERMS):
        a.terms[j] = (a.terms[j] + ratio * b.terms[j]) * share
    a.terms[VALUE] += log1p(ratio)
    return a
