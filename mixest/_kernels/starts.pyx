"""Starts with one more component than known fits. Mirrored data mirror them."""

import numpy as np

from libc.math cimport INFINITY, M_SQRT1_2, erfc, fabs, hypot, log, sqrt

cdef enum:
    N_SPLITS = 5
    RUNS_PER_LENGTH = 2
    MAX_LENGTHS = 16

# Ways to split N(0, 1) in two that keep its mean and variance, roughly: each is the
# two weights, means and sds.
cdef const double[:, ::1] SPLITS = np.array(
    [
        [0.5, 0.5, -0.8, 0.8, 0.6, 0.6],
        [0.15, 0.85, -1.6, 0.28, 0.74, 0.74],
        [0.85, 0.15, -0.28, 1.6, 0.74, 0.74],
        [0.5, 0.5, 0.0, 0.0, 0.5, 1.32],
        [0.9, 0.1, 0.0, 0.0, 0.8, 2.06],
    ]
)


def offspring(
    const double[:, :, ::1] parents,
    const double[::1] loglikes,
    const double[::1] points,
    const double[:] counts,
    str constraint,
):
    """Starts from each of `parents`, the best first, under `constraint`.

    Returns the starts, and for each an optimistic guess at the log-likelihood that
    only it could reach. Where that is beaten, the start can be skipped.
    """
    cdef Py_ssize_t p, k = parents.shape[2]
    cdef Py_ssize_t each = 2 + k * N_SPLITS + RUNS_PER_LENGTH * MAX_LENGTHS
    cdef _Brood brood = _Brood(2 + parents.shape[0] * each, k + 1, points, counts)
    cdef bint equal_means = constraint == "equal_means"
    cdef bint equal_variances = constraint == "equal_variances"
    with nogil:
        brood.add_slices()
        brood.add_duplicate(&parents[0, 0, 0])
        for p in range(parents.shape[0]):
            brood.add_splits(&parents[p, 0, 0])
        for p in range(parents.shape[0]):
            brood.add_insertions(&parents[p, 0, 0], loglikes[p])
        if equal_means:
            brood.share_means()
        if equal_variances:
            brood.share_variances()
    starts, optimistic = np.asarray(brood.starts), np.asarray(brood.optimistic_loglikes)
    return starts[: brood.size], optimistic[: brood.size]


cdef class _Brood:
    """A growing list of starts with k components, from parents with k - 1."""

    cdef Py_ssize_t k, size, n
    cdef double[:, :, ::1] starts
    cdef double[::1] optimistic_loglikes
    cdef const double[::1] points
    # The count below each point, and the count that a parent expects there.
    cdef double[::1] observed, expected

    def __init__(
        self,
        Py_ssize_t capacity,
        Py_ssize_t k,
        const double[::1] points,
        const double[:] counts,
    ):
        cdef Py_ssize_t i
        self.k, self.n, self.points = k, points.shape[0], points
        self.starts = np.empty((capacity, 3, k))
        self.optimistic_loglikes = np.empty(capacity)
        self.observed, self.expected = np.zeros(self.n + 1), np.empty(self.n + 1)
        for i in range(self.n):
            self.observed[i + 1] = self.observed[i] + counts[i]

    cdef Py_ssize_t _add(self, const double* parent, double optimistic) noexcept nogil:
        """Begin a start as a copy of `parent`, if there is one; return its row."""
        cdef Py_ssize_t j, c
        if parent != NULL:
            for j in range(3):
                for c in range(self.k - 1):
                    self.starts[self.size, j, c] = parent[j * (self.k - 1) + c]
        self.optimistic_loglikes[self.size] = optimistic
        self.size += 1
        return self.size - 1

    cdef void _set(
        self, Py_ssize_t row, Py_ssize_t c, double weight, double mean, double sd
    ) noexcept nogil:
        self.starts[row, 0, c] = weight
        self.starts[row, 1, c] = mean
        self.starts[row, 2, c] = sd

    cdef void add_slices(self) noexcept nogil:
        """Equal weights on k slices of the sorted data, with robust scales."""
        cdef Py_ssize_t c, row = self._add(NULL, INFINITY)
        cdef double sd
        for c in range(self.k):
            sd = self._quantile((c + 0.9) / self.k) - self._quantile((c + 0.1) / self.k)
            self._set(row, c, 1.0 / self.k, self._quantile((c + 0.5) / self.k), sd / 2)

    cdef double _quantile(self, double level) noexcept nogil:
        """Each point's count is spread evenly over its cell."""
        cdef double rank = level * self.observed[self.n], share
        cdef Py_ssize_t i = 0
        while self.observed[i + 1] < rank:
            i += 1
        share = (rank - self.observed[i]) / (self.observed[i + 1] - self.observed[i])
        return (1 - share) * self._edge(i) + share * self._edge(i + 1)

    cdef double _edge(self, Py_ssize_t i) noexcept nogil:
        """The boundary between the cells of points i - 1 and i."""
        if i == 0:
            return 1.5 * self.points[0] - 0.5 * self.points[1]
        if i == self.n:
            return 1.5 * self.points[i - 1] - 0.5 * self.points[i - 2]
        return 0.5 * (self.points[i - 1] + self.points[i])

    cdef void add_duplicate(self, const double* parent) noexcept nogil:
        """The parent's own law, so that one more component never fits worse."""
        cdef Py_ssize_t c, old = self.k - 1, top = 0, row = self._add(parent, INFINITY)
        for c in range(old):
            if parent[c] > parent[top]:
                top = c
        self.starts[row, 0, top] /= 2
        self._set(row, old, parent[top] / 2, parent[old + top], parent[2 * old + top])

    cdef void add_splits(self, const double* parent) noexcept nogil:
        """Each component split by location, and by scale."""
        cdef Py_ssize_t c, way, half, row, old = self.k - 1
        for c in range(old):
            for way in range(N_SPLITS):
                row = self._add(parent, INFINITY)
                for half in range(2):
                    self._set(
                        row,
                        old if half else c,
                        parent[c] * SPLITS[way, half],
                        parent[old + c] + parent[2 * old + c] * SPLITS[way, 2 + half],
                        parent[2 * old + c] * SPLITS[way, 4 + half],
                    )

    cdef void add_insertions(self, const double* parent, double loglike) noexcept nogil:
        """A new component on each run of points that most exceeds the parent.

        Runs have lengths 1, 2, 3, 5, 8 and so on, and are ranked by the Poisson
        deviance of their counts, which is about what the new component gains.
        """
        cdef Py_ssize_t length = 1, previous = 1, first
        cdef double deviance
        self._set_expected(parent)
        # An outlier widens the parent, and so hides its own deviance.
        self._insert(parent, 0, 1, INFINITY)
        self._insert(parent, self.n - 1, self.n, INFINITY)
        for _ in range(MAX_LENGTHS):
            first = -self.n
            for _ in range(RUNS_PER_LENGTH):
                first = self._best_run(length, first, &deviance)
                if first < 0:
                    break
                self._insert(parent, first, first + length, loglike + 3 * deviance + 3)
            length, previous = length + previous, length
            if length > 0.7 * self.n:
                break

    cdef void _set_expected(self, const double* parent) noexcept nogil:
        cdef Py_ssize_t i, c, old = self.k - 1
        cdef double z
        for i in range(self.n + 1):
            self.expected[i] = 0
            for c in range(old):
                z = (self._edge(i) - parent[old + c]) / parent[2 * old + c]
                self.expected[i] += parent[c] * 0.5 * erfc(-z * M_SQRT1_2)
            self.expected[i] *= self.observed[self.n]

    cdef Py_ssize_t _best_run(
        self, Py_ssize_t length, Py_ssize_t taken, double* best
    ) noexcept nogil:
        """Where the best run begins, apart from the one at `taken`; or -1."""
        cdef Py_ssize_t i, first = -1
        # Differences of the cdf are noise below this, in the upper tail.
        cdef double least = 1e-12 * self.observed[self.n], seen, due, deviance
        best[0] = 0
        for i in range(self.n - length + 1):
            seen = self.observed[i + length] - self.observed[i]
            due = max(self.expected[i + length] - self.expected[i], least)
            # Pearson's statistic bounds the deviance, and spares most logarithms.
            if (seen - due) * fabs(seen - due) <= 2 * due * best[0]:
                continue
            deviance = seen * log(seen / due) - (seen - due)
            if deviance > best[0] and not taken - length < i < taken + length:
                first, best[0] = i, deviance
        return first

    cdef void _insert(
        self, const double* parent, Py_ssize_t first, Py_ssize_t stop, double optimistic
    ) noexcept nogil:
        cdef Py_ssize_t c, row = self._add(parent, optimistic)
        cdef double low = self.points[first], high = self.points[stop - 1]
        cdef double excess = self.observed[stop] - self.observed[first]
        cdef double sd = 0.4 * (high - low)
        excess -= 0.5 * min(self.expected[stop] - self.expected[first], excess)
        excess = min(excess / self.observed[self.n], 0.9)
        if stop == first + 1:
            sd = 0.2 * min(low - self._edge(first), self._edge(stop) - high)
        for c in range(self.k - 1):
            self.starts[row, 0, c] *= 1 - excess
        self._set(row, self.k - 1, excess, 0.5 * (low + high), sd)

    cdef void share_variances(self) noexcept nogil:
        cdef Py_ssize_t row, c
        cdef double variance
        for row in range(self.size):
            variance = 0
            for c in range(self.k):
                variance += self.starts[row, 0, c] * self.starts[row, 2, c] ** 2
            for c in range(self.k):
                self.starts[row, 2, c] = sqrt(variance)

    cdef void share_means(self) noexcept nogil:
        """Take the precision-weighted mean, and widen each to reach its data."""
        cdef Py_ssize_t row, c
        cdef double precision, total, mean
        for row in range(self.size):
            total = mean = 0
            for c in range(self.k):
                precision = self.starts[row, 0, c] / self.starts[row, 2, c] ** 2
                total += precision
                mean += precision * self.starts[row, 1, c]
            mean /= total
            for c in range(self.k):
                self.starts[row, 2, c] = hypot(
                    self.starts[row, 2, c], self.starts[row, 1, c] - mean
                )
                self.starts[row, 1, c] = mean
