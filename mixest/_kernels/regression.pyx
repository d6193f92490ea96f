"""The log-likelihood of a mixture of regressions, with its gradient and Hessian.

    L = sum over units of count * log sum over c of w_c(z) prod over rows of f_c(y | x)

`theta` has a row for each component: p coefficients, two places for its own
coordinates, and q coefficients of the logit for its weight. With r the posterior, and
s_c and H_c a unit's scores and Hessian if it is known to be from c (Louis, 1982),

    gradient = sum_c r_c s_c,    Hessian = sum_c r_c H_c + Cov_r(s_c).

The second term is *between* components, and the first *within* them. All of it is
added up in one pass, a block of whole units at a time.

A row that is known only to lie in an interval has its probability for f. A truncated
sample's likelihood is this one less that of the same units lying in their windows.
"""

import math

import numpy as np

from mixest._threads import in_threads, shards

from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport INFINITY, isnan, log
from libc.string cimport memset

from .families cimport (
    BINOMIAL,
    KNOWN,
    LARGE_COUNT,
    TERMS,
    VALUE,
    E,
    family_terms,
    second,
)
from .rows cimport (
    Weights,
    add,
    add_cross,
    add_dot,
    add_logs,
    add_moments,
    add_sizes,
    combine,
    copy,
    covary,
    fill,
    load,
    multiply,
    normalize,
    padded,
    padded_table,
    product,
    sum_groups,
    sum_logs,
    times,
    transform_row,
)
from .vector cimport add_exactly, aligned, check_interrupt, path


# In the order of families.h, with the number of each one's own coordinates.
FAMILIES = {
    "known": 0,
    "normal": 1,
    "student": 2,
    "gamma": 1,
    "exponential": 0,
    "weibull": 1,
    "poisson": 0,
    "nb1": 1,
    "nb2": 1,
    "beta": 1,
    "binomial": 0,
}
# A count from here up has its constant in its value.
LARGE = LARGE_COUNT
LEAST_SHARD = 2**15
# A squared step, in units of one observation's information, that leaves five digits of
# the Hessian as they were.
NEGLIGIBLE = 1e-10

# A window so improbable has left no digits for what it is subtracted from.
cdef double LOST = -1e9

cdef enum:
    MAX_OWN = 2
    MAX_PREDICTORS = 3
    # Rows in a block. Groups need more, for the sums over units to be long enough.
    ROWS = 256
    GROUPED_ROWS = 1024
    SPARE = 6  # rows of scratch, of which the last stays zero


cdef class Likelihood:
    """The likelihood on a `Design`, whose arrays it reads in place.

    Parameters
    ----------
    design : Design
    components : sequence of Outcome
        The family of each component, and the outcome as that family reads it.
    plain_weights : bool
        Whether the last column of theta holds the weights, and not their logits.
    units : slice, optional
        The part of a large sample that one thread adds up.
    window : Likelihood, optional
        That of the limits of truncation. EM's objective ignores it.
    """

    def __init__(
        self, design, components, bint plain_weights=False, units=None, window=None
    ):
        self.window = window
        if any([each.lower is not None for each in components]):
            self.intervals = Pieces()
        self.design, self.components = design, tuple(components)
        self.regressors, self.transform = design.exog.values, design.exog.transform
        self.mixing = design.mixing
        self.counts, self.repeats = design.counts, design.repeats
        self.ends, self.has_groups = design.ends, design.ends is not None
        self.has_mixing = design.mixing is not None
        self.plain_weights, self.total = plain_weights, design.total
        self.negligible = NEGLIGIBLE * min(design.total, design.n_units)
        self.k, self.p = len(components), self.regressors.shape[0]
        self.q = self.mixing.shape[0] if self.has_mixing else 1
        self.width = self.p + MAX_OWN + self.q
        self.size = self.k * self.width
        self.first, self.last, _ = (units or slice(None)).indices(design.n_units)
        self._check_shapes(design.n_units)
        self._read_components()
        self._allocate()
        n_rows = self.regressors.shape[1]
        if units is None and n_rows >= 2 * LEAST_SHARD:
            least = max(LEAST_SHARD * design.n_units // n_rows, 1)
            self.parts = [
                Likelihood(design, components, plain_weights, part)
                for part in shards(design.n_units, least)
            ]

    def __dealloc__(self):
        PyMem_Free(self.laws)

    def _check_shapes(self, Py_ssize_t n_units):
        cdef Py_ssize_t n_rows = self.regressors.shape[1]
        if (
            (self.has_mixing and self.mixing.shape[1] != n_units)
            or (self.transform is not None and self.transform.size != self.p**2)
            or (self.counts is not None and self.counts.shape[0] != n_units)
            or (self.repeats is not None and self.repeats.shape[0] != n_rows)
            or (self.has_groups and self.ends.shape[0] != n_units + 1)
            or (self.ends[n_units] if self.has_groups else n_units) != n_rows
        ):
            raise ValueError("Expected a design whose arrays agree in length.")

    def _read_components(self):
        cdef Py_ssize_t n = self.regressors.shape[1]
        self.laws = <Component*>PyMem_Malloc(self.k * sizeof(Component))
        if self.laws == NULL:
            raise MemoryError
        for c, each in enumerate(self.components):
            self.laws[c] = Component(
                list(FAMILIES).index(each.kernel),
                FAMILIES[each.kernel],
                each.unit,
                each.level,
                _address(each.values, n),
                _address(each.other, n),
                _address(each.offset, n),
                _address(each.constant, n),
                _address(each.lower, n),
                _address(each.upper, n),
            )

    def _allocate(self):
        cdef Py_ssize_t k = self.k, n_sums = k * (self.p + MAX_OWN) * self.has_groups
        self.capacity = ROWS
        if self.has_groups:
            self.capacity = max(GROUPED_ROWS, np.diff(self.ends).max())
        # An odd number of cache lines, so that rows do not compete for one set.
        self.stride = padded(self.capacity) | 8
        height = 2 + 2 * self.p + self.q + SPARE + k * (TERMS + 5) + n_sums
        # Small arrays of their own would share cache lines with another thread's.
        cdef Py_ssize_t n_totals = (self.size + 2) * self.size
        self.memory = np.zeros(8 + n_totals + height * self.stride + 16)
        totals = self.memory[8:8 + n_totals].reshape(-1, self.size)
        self.gradient, self.metric, self.hessian = totals[0], totals[1], totals[2:]
        cdef double[::1] memory = self.memory[8 + n_totals:]
        self.ones = aligned(&memory[0])
        self.count = self.ones + self.stride
        self.x = self.count + self.stride
        self.raw = self.x + self.p * self.stride
        self.z = self.raw + self.p * self.stride
        self.spare = self.z + self.q * self.stride
        self.log_prior = self.spare + SPARE * self.stride
        self.prior = self.log_prior + k * self.stride
        self.joint = self.prior + k * self.stride
        self.posterior = self.joint + k * self.stride
        self.counted = self.posterior + k * self.stride
        self.terms = self.counted + k * self.stride
        self.sums = self.terms + k * TERMS * self.stride
        fill(self.ones, self.stride, 1)
        if not self.has_mixing:
            self.z = self.ones

    def derivatives(self, const double[:, ::1] theta, labels=None):
        """The value, the gradient, the Hessian and the metric.

        The metric is the information on each coordinate that known labels would give,
        averaged over its predictor. With `labels`, components by units, all four are
        those of EM's objective for that posterior.
        """
        self._check(theta, labels)
        self.set_labels(labels)
        with nogil:
            self.evaluate(&theta[0, 0])
        return self.value, *map(np.array, (self.gradient, self.hessian, self.metric))

    def curvature(self, const double[:, ::1] theta):
        """The Hessian and metric; on a large sample, the last if they are as good."""
        if self.latest is not None:
            gaps = np.ravel(theta) - self.latest
            if gaps**2 @ self.metric < self.negligible:
                return np.array(self.hessian), np.array(self.metric)
        return self.derivatives(theta)[2:]

    def log_joint(self, const double[:, ::1] theta):
        """Log weight plus log density: components by units."""
        self._check(theta)
        cdef double[:, ::1] out = np.empty((self.k, self.last))
        with nogil:
            self._begin(&theta[0, 0], 0)
            while self._next_block(self.last):
                self._set_joint(&theta[0, 0])
                self._export(self.joint, &out[0, 0])
        if self.window is None:
            return np.asarray(out)
        return out - np.logaddexp.reduce(self.window.log_joint(theta))

    def posterior_at(self, const double[:, ::1] theta):
        """Components by units."""
        self._check(theta)
        self.set_labels(None)
        cdef double[:, ::1] out = np.empty((self.k, self.last))
        with nogil:
            self._begin(&theta[0, 0], 0)
            while self._next_block(self.last):
                self._set_joint(&theta[0, 0])
                self._classify()
                self._export(self.posterior, &out[0, 0])
        return np.asarray(out)

    def scores(self, const double[:, ::1] theta, units):
        """The gradient of each of a slice of units, counted once: a column for each."""
        self._check(theta)
        self.set_labels(None)
        cdef Py_ssize_t first, last, c, j, h, i, n
        first, last, _ = units.indices(self.last)
        cdef double[:, ::1] out = np.zeros((self.size, last - first))
        cdef Predictor[MAX_PREDICTORS + 1] found
        cdef double* weights = self.spare
        with nogil:
            self._begin(&theta[0, 0], first)
            while self._next_block(last):
                self._set_joint(&theta[0, 0])
                self._classify()
                for c in range(self.k):
                    self._sum_scores(c)
                    n = self._unit_predictors(c, found)
                    found[n] = self._weight_predictor(c)
                    for j in range(n + self._has_weight(c)):
                        for i in range(self.n_units):
                            weights[i] = (
                                self.posterior[c * self.stride + i] * found[j].factor[i]
                                - (j == n) * self.prior[c * self.stride + i]
                            )
                        for h in range(found[j].width):
                            for i in range(self.n_units):
                                out[found[j].place + h, self.unit - first + i] = (
                                    weights[i] * found[j].table[h * self.stride + i]
                                )
        scores = np.asarray(out)
        if self.plain_weights:
            scores[self.width - 1::self.width] /= np.asarray(theta)[:, self.width - 1:]
        if self.window is not None:
            scores -= self.window.scores(theta, units)
        return scores

    def _check(self, const double[:, ::1] theta, labels=None):
        if theta.shape[0] != self.k or theta.shape[1] != self.width:
            raise ValueError(f"Expected theta of shape ({self.k}, {self.width}).")
        if labels is not None and labels.shape != (self.k, self.last):
            raise ValueError(f"Expected labels of shape ({self.k}, {self.last}).")

    cdef void set_labels(self, const double[:, ::1] labels) noexcept:
        self.labels, self.has_labels = labels, labels is not None
        for part in self.parts or ():
            (<Likelihood>part).set_labels(labels)

    cdef int evaluate(self, const double* theta) except -1 nogil:
        """Set the value, the gradient, the Hessian and the metric."""
        cdef Py_ssize_t c, j
        if self.plain_weights:
            for c in range(1, self.k + 1):
                if not theta[c * self.width - 1] > 0:
                    self.value = -INFINITY
                    return 0
        if self.parts is None:
            self._add_up(theta)
        else:
            with gil:
                self._add_up_parts(np.array(<const double[:self.size]>theta))
        self._finish(theta)
        if self.window is None or self.has_labels:
            return 0
        self.window.evaluate(theta)
        self.value -= self.window.value
        if not self.window.value > LOST:
            self.value = -INFINITY
        for c in range(self.size):
            self.gradient[c] -= self.window.gradient[c]
            for j in range(self.size):
                self.hessian[c, j] -= self.window.hessian[c, j]
        return 0

    def _add_up_parts(self, theta):
        found = in_threads(lambda part: part._add_up_alone(theta), self.parts)
        values, *sums = zip(*found)
        self.latest = None if self.has_labels else theta
        self.value = math.fsum(values) if np.isfinite(values).all() else -INFINITY
        for terms, out in zip(sums, (self.gradient, self.hessian, self.metric)):
            np.sum(terms, axis=0, out=np.asarray(out))

    def _add_up_alone(self, const double[::1] theta):
        with nogil:
            self._add_up(&theta[0])
        return self.value, *map(np.asarray, (self.gradient, self.hessian, self.metric))

    cdef int _add_up(self, const double* theta) except -1 nogil:
        cdef Py_ssize_t c, d
        cdef double lost = 0
        self.value = 0
        memset(&self.gradient[0], 0, self.size * sizeof(double))
        memset(&self.metric[0], 0, self.size * sizeof(double))
        memset(&self.hessian[0, 0], 0, self.size * self.size * sizeof(double))
        self._begin(theta, self.first)
        while self._next_block(self.last):
            self._set_joint(theta)
            add_exactly(&self.value, &lost, self._classify())
            for c in range(self.k):
                self._sum_scores(c)
                self._add_gradient(c)
                self._add_within(c)
                for d in range(c + 1):
                    self._add_between(c, d)
            check_interrupt(&self.work_done, self.rows * (100 + self.size * self.size))
        return 0

    cdef void _finish(self, const double* theta) noexcept nogil:
        """Fill in what the pass left to symmetry, and move to plain weights."""
        cdef Py_ssize_t c, i, j
        if not self.has_mixing:
            self._add_constant_prior(theta)
        for i in range(self.size):
            for j in range(i):
                self.hessian[j, i] = self.hessian[i, j]
        for c in range(self.k):
            i = c * self.width
            fill(&self.metric[i], self.p, self.metric[i])
            i += self.p + MAX_OWN
            fill(&self.metric[i], self.q, self.metric[i])
            if self.plain_weights:
                self.hessian[i, i] -= self.gradient[i]
                self.gradient[i] /= theta[i]
                self.metric[i] /= theta[i] * theta[i]
                for j in range(self.size):
                    self.hessian[i, j] /= theta[i]
                    self.hessian[j, i] /= theta[i]

    cdef void _add_constant_prior(self, const double* theta) noexcept nogil:
        """Its second derivatives, which are the same for every unit."""
        cdef Py_ssize_t c, d, i, first = not self.plain_weights
        cdef double term = 0
        self._set_prior(theta, 8)
        for c in range(first, self.k):
            i = (c + 1) * self.width - 1
            for d in range(first, c + 1):
                term = self.total * self.prior[c * self.stride]
                term *= (c == d) - self.prior[d * self.stride]
                self.hessian[i, (d + 1) * self.width - 1] -= term
            self.metric[i] = term

    # One block

    cdef void _begin(self, const double* theta, Py_ssize_t first) noexcept nogil:
        cdef Py_ssize_t c, row, size = padded(min(self.capacity, self.last - first))
        self.unit, self.n_units = first, 0
        if self.intervals is not None:
            self.intervals.forget()
        if not self.has_mixing:
            self._set_prior(theta, 8)
            for c in range(self.k):
                row = c * self.stride
                fill(self.prior + row, size, self.prior[row])
                fill(self.log_prior + row, size, self.log_prior[row])

    cdef bint _next_block(self, Py_ssize_t last) noexcept nogil:
        """Copy in the next units, padded with some of count 0. False at the end."""
        cdef Py_ssize_t j, end
        self.unit += self.n_units
        if self.unit >= last:
            return False
        end = min(self.unit + self.capacity, last)
        self.row, self.n_rows = self.unit, end - self.unit
        if self.has_groups:
            self.row, end = self.ends[self.unit], self.unit + 1
            while end < last and self.ends[end + 1] - self.row <= self.capacity:
                end += 1
            self.n_rows = self.ends[end] - self.row
        self.n_units = end - self.unit
        self.units, self.rows = padded(self.n_units), padded(self.n_rows)

        self._load_regressors()
        for j in range(self.q * self.has_mixing):
            load(self.z + j * self.stride, &self.mixing[j, self.unit], self.n_units)
        if self.counts is None:
            fill(self.count, self.n_units, 1)
        else:
            copy(self.count, &self.counts[self.unit], self.n_units)
        fill(self.count + self.n_units, self.units - self.n_units, 0)
        return True

    cdef void _load_regressors(self) noexcept nogil:
        cdef Py_ssize_t j, apart = self.regressors.shape[1], stride = self.stride
        cdef const double* given = &self.regressors[0, self.row]
        if self.transform is None:
            for j in range(self.p):
                load(self.x + j * stride, given + j * apart, self.n_rows)
            return
        given = padded_table(given, &apart, self.p, self.n_rows, self.raw, stride)
        for j in range(self.p - 1, -1, -1):
            transform_row(
                self.rows, self._row_values(NULL, 0), given, apart, self.p,
                &self.transform[j, 0], self.x + j * stride,
            )

    cdef void _export(self, const double* table, double* out) noexcept nogil:
        """Copy this block's units into an array of components by all the units."""
        cdef Py_ssize_t c
        out += self.unit
        for c in range(self.k):
            copy(out + c * self.last, table + c * self.stride, self.n_units)

    cdef const double* _row_values(
        self, const double* values, Py_ssize_t i
    ) noexcept nogil:
        """This block's part of an array; if it needs padding, in spare row i."""
        if values == NULL:
            return self.spare + (SPARE - 1) * self.stride
        if self.rows == self.n_rows:
            return values + self.row
        load(self.spare + i * self.stride, values + self.row, self.n_rows)
        return self.spare + i * self.stride

    cdef void _set_prior(self, const double* theta, Py_ssize_t size) noexcept nogil:
        cdef Py_ssize_t c, stride = self.stride
        cdef double logit
        cdef const double* logits
        cdef double* row
        for c in range(self.k):
            logits = theta + c * self.width + self.p + MAX_OWN
            if self.plain_weights:
                logit, logits = log(logits[0]), &logit
            combine(
                path(), size, self._row_values(NULL, 0), self.z, stride, self.q, logits,
                self.log_prior + c * stride,
            )
        normalize(
            path(), size, self.k, self.log_prior, stride, self.prior, self.spare,
            self.spare + stride,
        )
        add_logs(path(), size, self.spare + stride, self.spare)
        for c in range(self.k):
            row = self.log_prior + c * stride
            add(size, row, -1, self.spare, row)

    cdef void _set_joint(self, const double* theta) noexcept nogil:
        """Each row's terms, and each unit's log weight plus log density."""
        cdef Py_ssize_t c, stride = self.stride
        cdef Component* law
        cdef double* value
        cdef double* joint
        cdef const double* repeats = self.ones
        if self.has_mixing:
            self._set_prior(theta, self.units)
        for c in range(self.k):
            law, value = &self.laws[c], self._term(c, VALUE)
            joint = self.joint + c * stride
            combine(
                path(), self.rows, self._row_values(law.offset, 1), self.x, stride,
                self.p, theta + c * self.width, self.spare,
            )
            family_terms(
                path(), law.family, self.rows, self.spare,
                self._row_values(law.outcome, 1), self._row_values(law.other, 2),
                theta + c * self.width + self.p, law.unit, value, stride,
            )
            if law.level:
                add(self.rows, value, law.level, self.ones, value)
            if law.lower != NULL:
                self._set_intervals(c, theta + c * self.width + self.p)
            if law.constant != NULL:
                add(self.rows, value, 1, self._row_values(law.constant, 1), value)
            if self.has_groups:
                if self.repeats is not None:
                    repeats = &self.repeats[self.row]
                sum_groups(
                    path(), self.n_units, &self.ends[self.unit], repeats, value, 0, 1,
                    joint,
                )
                value = joint
            add(self.units, value, 1, self.log_prior + c * stride, joint)

    cdef void _set_intervals(self, Py_ssize_t c, const double* own) noexcept nogil:
        """Replace the terms of the rows that are intervals. Spare row 0 has eta."""
        cdef Component* law = &self.laws[c]
        cdef const double* eta = self.spare
        cdef const double* lower = law.lower + self.row
        cdef const double* upper = law.upper + self.row
        cdef double* terms = self._term(c, VALUE)
        cdef double[TERMS] found
        cdef double trials = 0, ahead, start = self.first, end = self.last
        if self.has_groups:
            start, end = self.ends[self.first], self.ends[self.last]
        cdef Py_ssize_t i, j, last = -1
        self.intervals.choose(law.family, law.n_own, own, law.unit)
        for i in range(self.n_rows):
            if isnan(lower[i]):
                continue
            if law.family == BINOMIAL:
                trials, last = law.outcome[self.row + i] + law.other[self.row + i], -1
            # With no regressors, one limit gives the same terms in every row.
            if last < 0 or not (
                eta[i] == eta[last] and lower[i] == lower[last]
                and upper[i] == upper[last]
            ):
                ahead = (end - self.row - i) / (self.row + i + 1 - start)
                self.intervals.interpolate(
                    eta[i], trials, lower[i], upper[i], ahead, found
                )
            last = i
            for j in range(second(law.n_own, law.n_own) + 1):
                terms[j * self.stride + i] = found[j]

    cdef double _classify(self) noexcept nogil:
        """Set the posterior and its mass, and return this block's part of the value."""
        cdef Py_ssize_t c, stride = self.stride
        cdef double value = 0
        cdef double* row
        cdef bint is_plain = self.counts is None and self.units == self.n_units
        self.mass = self.posterior if is_plain else self.counted
        if self.has_labels:
            for c in range(self.k):
                row = self.posterior + c * stride
                load(row, &self.labels[c, self.unit], self.n_units)
        else:
            normalize(
                path(), self.units, self.k, self.joint, stride, self.posterior,
                self.spare, self.spare + stride,
            )
            if is_plain:
                sum_logs(path(), self.units, self.spare + stride, &value)
            else:
                add_logs(path(), self.units, self.spare + stride, self.spare)
            add_dot(self.units, self.count, self.spare, &value)
        for c in range(self.k):
            row = self.mass + c * stride
            if not is_plain:
                times(self.units, self.count, self.posterior + c * stride, row)
            if self.has_labels:
                add_dot(self.units, row, self.joint + c * stride, &value)
        return value

    cdef double* _term(self, Py_ssize_t c, Py_ssize_t which) noexcept nogil:
        return self.terms + (c * TERMS + which) * self.stride

    cdef Py_ssize_t _row_predictors(self, Py_ssize_t c, Predictor* out) noexcept nogil:
        """List those of component c, and return how many there are."""
        cdef Py_ssize_t j, place = c * self.width, own = place + self.p
        if self.laws[c].family == KNOWN:
            return 0
        out[0] = Predictor(place, self.p, self._term(c, E), self.x)
        for j in range(1, 1 + self.laws[c].n_own):
            out[j] = Predictor(own + j - 1, 1, self._term(c, E + j), self.ones)
        return 1 + self.laws[c].n_own

    cdef Py_ssize_t _unit_predictors(self, Py_ssize_t c, Predictor* out) noexcept nogil:
        """The same for units. A group's scores are sums, and share no factor."""
        if not self.has_groups or self.laws[c].family == KNOWN:
            return self._row_predictors(c, out)
        out[0] = Predictor(
            c * self.width,
            self.p + self.laws[c].n_own,
            self.ones,
            self.sums + c * (self.p + MAX_OWN) * self.stride,
        )
        return 1

    cdef bint _has_weight(self, Py_ssize_t c) noexcept nogil:
        """Component 0 is the base of the logit, and has no derivatives there."""
        return c > 0 or self.plain_weights

    cdef Predictor _weight_predictor(self, Py_ssize_t c) noexcept nogil:
        return Predictor((c + 1) * self.width - self.q, self.q, self.ones, self.z)

    cdef void _sum_scores(self, Py_ssize_t c) noexcept nogil:
        cdef Predictor[MAX_PREDICTORS] found
        cdef Py_ssize_t j
        cdef const double* factor
        for j in range(self._row_predictors(c, found) * self.has_groups):
            factor = found[j].factor
            if self.repeats is not None:
                times(
                    self.rows, factor, self._row_values(&self.repeats[0], 1), self.spare
                )
                factor = self.spare
            sum_groups(
                path(), self.n_units, &self.ends[self.unit], factor, found[j].table,
                self.stride, found[j].width,
                self.sums + (found[j].place - c * self.q) * self.stride,
            )

    cdef void _add_gradient(self, Py_ssize_t c) noexcept nogil:
        cdef Predictor[MAX_PREDICTORS] found
        cdef Predictor weight = self._weight_predictor(c)
        cdef Py_ssize_t j, row = c * self.stride
        for j in range(self._unit_predictors(c, found)):
            self._add_moments(
                self.units, product(self.mass + row, found[j].factor), found[j],
                &self.gradient[found[j].place], 1,
            )
        if self._has_weight(c):
            add(self.units, self.posterior + row, -1, self.prior + row, self.spare)
            self._add_moments(
                self.units, product(self.count, self.spare), weight,
                &self.gradient[weight.place], 1,
            )

    cdef void _add_within(self, Py_ssize_t c) noexcept nogil:
        """The metric; and the term within c, unless `_add_between` takes it along."""
        cdef Predictor[MAX_PREDICTORS] found
        cdef Py_ssize_t g, j, h
        cdef double* mass = self.mass + c * self.stride
        cdef Weights weights
        if self.has_groups:
            for g in range(self.unit, self.unit + self.n_units):
                fill(
                    self.spare + self.stride + self.ends[g] - self.row,
                    self.ends[g + 1] - self.ends[g],
                    mass[g - self.unit],
                )
            mass = self.spare + self.stride
            fill(mass + self.n_rows, self.rows - self.n_rows, 0)
            if self.repeats is not None:
                times(self.rows, mass, self._row_values(&self.repeats[0], 2), mass)
        for j in range(self._row_predictors(c, found)):
            add_sizes(
                path(), self.rows, mass, self._term(c, second(j, j)),
                &self.metric[found[j].place],
            )
            for h in range((j + 1) * (self.has_groups or self.has_labels)):
                weights = product(mass, self._term(c, second(j, h)))
                self._add_block(self.rows, weights, found[j], found[h])

    cdef void _add_between(self, Py_ssize_t c, Py_ssize_t d) noexcept nogil:
        """The blocks of the Hessian in the rows of c and the columns of d <= c."""
        cdef Predictor[MAX_PREDICTORS + 1] left, right
        cdef Py_ssize_t m = self._unit_predictors(c, left), j, h
        cdef Py_ssize_t n = self._unit_predictors(d, right), stride = self.stride
        cdef Weights weights
        cdef double* between = self.spare + stride
        cdef double* in_prior = self.spare + 2 * stride
        cdef double* mass = self.mass + c * stride
        cdef Py_ssize_t units = self.units
        left[m], right[n] = self._weight_predictor(c), self._weight_predictor(d)

        if self.has_labels:
            fill(between, self.units, 0)
        else:
            covary(path(), units, mass, self.posterior + d * stride, c == d, between)
        for j in range((m + self._has_weight(c)) * (not self.has_labels)):
            for h in range(j + 1 if c == d else n + self._has_weight(d)):
                if j == m and h == n:
                    continue
                weights = Weights(between, right[h].factor, left[j].factor, NULL, NULL)
                if c == d and j < m and not self.has_groups:
                    weights.d, weights.e = mass, self._term(c, second(j, h))
                self._add_block(self.units, weights, left[j], right[h])

        if not self._has_weight(d):
            return
        if self.has_mixing:  # or `_finish` adds the prior's part
            times(self.units, self.count, self.prior + c * stride, in_prior)
            covary(path(), units, in_prior, self.prior + d * stride, c == d, in_prior)
            add(self.units, between, -1, in_prior, between)
            if c == d:
                add_sizes(
                    path(), self.units, in_prior, self.ones, &self.metric[left[m].place]
                )
        self._add_block(self.units, product(between, self.ones), left[m], right[n])

    cdef void _add_block(
        self, Py_ssize_t size, Weights weights, Predictor a, Predictor b
    ) noexcept nogil:
        cdef double* out = &self.hessian[a.place, b.place]
        if a.table == self.ones:
            self._add_moments(size, weights, b, out, 1)
        elif b.table == self.ones:
            self._add_moments(size, weights, a, out, self.size)
        else:
            multiply(path(), size, weights, self.spare)
            add_cross(
                path(), size, self.spare, a.table, a.width, b.table, b.width,
                self.stride, out, self.size,
            )

    cdef void _add_moments(
        self, Py_ssize_t size, Weights w, Predictor a, double* out, Py_ssize_t apart
    ) noexcept nogil:
        if a.table == self.ones:
            a.table = NULL
        add_moments(path(), size, w, a.table, a.width, self.stride, out, apart)


cdef const double* _address(const double[::1] values, Py_ssize_t size) except? NULL:
    if values is None:
        return NULL
    if values.shape[0] != size:
        raise ValueError("Expected an outcome with a value for each row.")
    return &values[0]
