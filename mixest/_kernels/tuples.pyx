"""Means over the distinct pairs and triples of each unit's measurements.

Units go in cohorts, a time at a time, so that the loops run across units and vectorise.
The features are made as they are needed, and never leave the cache.
"""

import numpy as np

from libc.string cimport memset

from .rows cimport add_cross
from .vector cimport aligned, check_interrupt, path


cdef extern from "tuples.h" nogil:
    enum:
        COHORT, ROW, LEGENDRE, CHEBYSHEV, INDICATORS
        SUM_Z, SUM_ZZ, SUM_ZZE, SUM_ZZF, OWN_ROWS, SUM_AB, SUM_ABC, MIXED_ROWS
    ctypedef struct Features:
        int kind
        Py_ssize_t width
        const double* ups
        const double* downs
    Py_ssize_t padded(Py_ssize_t size)
    void evaluate(
        int path, Features features, Py_ssize_t size, const double* places, double* x
    )
    void extend_pairs(
        int path,
        Py_ssize_t size,
        Py_ssize_t width,
        bint is_first,
        const double* x,
        double* singles,
        double* pairs,
    )
    void project(
        int path,
        Py_ssize_t size,
        Py_ssize_t width,
        const double* v,
        const double* x,
        double* z,
    )
    void rescale(
        int path, Py_ssize_t size, const double* a, const double* b, double* out
    )
    void extend_own(
        int path,
        Py_ssize_t size,
        const double* projections,
        const double* values,
        double center,
        double* sums,
    )
    void extend_mixed(
        int path,
        Py_ssize_t size,
        const double* a,
        const double* b,
        const double* c,
        const double* sum_a,
        const double* sum_b,
        double* sums,
    )

_KINDS = {"legendre": LEGENDRE, "chebyshev": CHEBYSHEV, "indicators": INDICATORS}


cdef class Tuples:
    """Unit n has three or more `places`, from ``offsets[n]`` to ``offsets[n + 1]``.

    `kind`, `ups` and `downs` define the features x, as in tuples.h. One thread may use
    it at a time.
    """

    cdef const double[::1] places, ups, downs
    cdef const Py_ssize_t[::1] offsets
    cdef Features features
    # From the longest unit to the shortest, so that those present at a time come first.
    cdef const Py_ssize_t[::1] _order
    # The cohort: its size, and its units' first cells and lengths.
    cdef Py_ssize_t size
    cdef Py_ssize_t starts[COHORT]
    cdef Py_ssize_t lengths[COHORT]
    # The number of its units that are present at this time, and their features.
    cdef Py_ssize_t present
    cdef double* x
    # Rows 0 to 2 are one over each unit's number of cells, of pairs and of triples.
    cdef double* shares
    cdef double[::1] space
    cdef double work_done

    def __init__(self, places, offsets, str kind, ups, downs):
        lengths = offsets[1:] - offsets[: len(offsets) - 1]
        if offsets[0] != 0 or offsets[len(lengths)] != len(places) or lengths.min() < 3:
            raise ValueError("Expected offsets from 0 to the end, three or more apart.")
        if not 0 < len(ups) == len(downs):
            raise ValueError("Expected two coefficients for each feature.")
        self.places, self.offsets, self.ups, self.downs = places, offsets, ups, downs
        self.features = Features(_KINDS[kind], len(ups), &self.ups[0], &self.downs[0])
        self._order = np.argsort(-lengths, kind="stable")

    @property
    def order(self):
        return np.asarray(self._order)

    cdef double* _make_room(self, Py_ssize_t rows) except NULL:
        """For the cohort's own tables, and then for this many rows."""
        self.space = np.zeros((4 + self.features.width + rows) * ROW)
        self.shares = aligned(&self.space[0])
        self.x = self.shares + 3 * ROW
        return self.x + self.features.width * ROW

    cdef void _enter(self, Py_ssize_t first) noexcept nogil:
        """Take the cohort that begins at this place in the order."""
        cdef Py_ssize_t n, unit
        cdef double length, share
        self.size = self.present = min(self._order.shape[0] - first, COHORT)
        for n in range(self.size):
            unit = self._order[first + n]
            self.starts[n] = self.offsets[unit]
            self.lengths[n] = self.offsets[unit + 1] - self.starts[n]
            length = self.lengths[n]
            share = 1 / (length * (length - 1) * (length - 2))
            self.shares[n] = share * (length - 1) * (length - 2)
            self.shares[ROW + n] = share * (length - 2)
            self.shares[2 * ROW + n] = share

    cdef int _move_to(self, Py_ssize_t t, Py_ssize_t rows) except -1 nogil:
        """The next time, at which this many rows will be worked on."""
        cdef double places[COHORT]
        cdef Py_ssize_t n
        while self.lengths[self.present - 1] <= t:
            self.present -= 1
        self._gather(&self.places[t], places)
        for n in range(self.present, padded(self.present)):
            places[n] = 0.5
        evaluate(path(), self.features, self.present, places, self.x)
        return check_interrupt(&self.work_done, 10.0 * rows * padded(self.present))

    cdef void _gather(self, const double* cells, double* row) noexcept nogil:
        cdef Py_ssize_t n
        for n in range(self.present):
            row[n] = cells[self.starts[n]]

    cdef void _store(self, const double* sums, int times, double* means) noexcept nogil:
        """Each unit's mean, from its sum over tuples of this many times."""
        rescale(path(), self.size, sums, self.shares + (times - 1) * ROW, means)

    def totals(self, bint with_triples):
        """The sums over the units of their means of x, of x x and of x x x.

        The second has an entry for each i <= j. The third has such a row for each k,
        and counts only the triples in which x_k comes last; it is zero unless it is
        asked for. The fourth result is the sum of the second's outer products.
        """
        cdef Py_ssize_t width = self.features.width, count = width * (width + 1) // 2
        cdef Py_ssize_t t, n, size, first = 0
        cdef double[:, ::1] singles = np.zeros((1, width)), pairs = np.zeros((1, count))
        cdef double[:, ::1] triples = np.zeros((width, count))
        cdef double[:, ::1] products = np.zeros((count, count))
        cdef double* ones = self._make_room(1 + width + count)
        cdef double* single_sums = ones + ROW
        cdef double* pair_sums = single_sums + width * ROW
        cdef double* pair_shares = self.shares + ROW
        with nogil:
            for n in range(COHORT):
                ones[n] = 1
            while first < self._order.shape[0]:
                self._enter(first)
                memset(single_sums, 0, (width + count) * ROW * sizeof(double))
                for t in range(self.lengths[0]):
                    self._move_to(t, width * count)
                    if with_triples and t > 1:
                        _add_cross(
                            self.present,
                            self.shares + 2 * ROW,
                            self.x,
                            pair_sums,
                            triples,
                        )
                    extend_pairs(
                        path(),
                        self.present,
                        width,
                        t == 0,
                        self.x,
                        single_sums,
                        pair_sums,
                    )
                size = self.size
                _add_cross(size, self.shares, ones, single_sums, singles)
                _add_cross(size, pair_shares, ones, pair_sums, pairs)
                for n in range(size):
                    pair_shares[n] *= pair_shares[n]
                _add_cross(size, pair_shares, pair_sums, pair_sums, products)
                first += size
        return np.ravel(singles), np.ravel(pairs), *map(np.asarray, (triples, products))

    def means(
        self,
        const double[:, ::1] directions,
        const double[::1] values,
        const double[::1] centers,
        const double[:, ::1] contrasts,
    ):
        """Each unit's means over distinct times, of products of projections of x.

        Let z = direction'x, e = value - center, and g = contrast'x. `contrasts` has a
        row for each pair of directions c < d, or none. The blocks of rows are z, z z,
        z z e and z z e^2 for each direction, and then z_c z_d and z_c z_d g for each
        contrast. The columns are the units, in their `order`.
        """
        cdef Py_ssize_t k = directions.shape[0], count = contrasts.shape[0]
        cdef Py_ssize_t c, t, first = 0, width = self.features.width
        if not (
            directions.shape[1] == contrasts.shape[1] == width
            and count in (0, k * (k - 1) // 2)
            and centers.shape[0] == k
            and values.shape[0] == self.places.shape[0]
        ):
            raise ValueError("Expected shapes that match the features and the cells.")
        cdef double[:, ::1] means = np.empty((4 * k + 2 * count, self._order.shape[0]))
        cdef Py_ssize_t rows = k * OWN_ROWS + count * MIXED_ROWS
        cdef double* sums = self._make_room(rows + k + 1)
        cdef double* z = sums + rows * ROW
        cdef double* y = z + k * ROW
        cdef const double* found
        with nogil:
            while first < self._order.shape[0]:
                self._enter(first)
                memset(sums, 0, rows * ROW * sizeof(double))
                for t in range(self.lengths[0]):
                    self._move_to(t, rows)
                    for c in range(k):
                        self._project(&directions[c, 0], z + c * ROW)
                    if count:
                        self._extend_mixed(k, &contrasts[0, 0], z, sums)
                    self._gather(&values[t], y)
                    for c in range(k):
                        extend_own(
                            path(),
                            self.present,
                            z + c * ROW,
                            y,
                            centers[c],
                            sums + c * OWN_ROWS * ROW,
                        )
                for c in range(k):
                    found = sums + c * OWN_ROWS * ROW
                    self._store(found + SUM_Z * ROW, 1, &means[c, first])
                    self._store(found + SUM_ZZ * ROW, 2, &means[k + c, first])
                    self._store(found + SUM_ZZE * ROW, 3, &means[2 * k + c, first])
                    self._store(found + SUM_ZZF * ROW, 3, &means[3 * k + c, first])
                for c in range(count):
                    found = sums + (k * OWN_ROWS + c * MIXED_ROWS) * ROW
                    self._store(found + SUM_AB * ROW, 2, &means[4 * k + c, first])
                    self._store(
                        found + SUM_ABC * ROW, 3, &means[4 * k + count + c, first]
                    )
                first += self.size
        return np.asarray(means)

    cdef void _project(self, const double* v, double* z) noexcept nogil:
        project(path(), self.present, self.features.width, v, self.x, z)

    cdef void _extend_mixed(
        self, Py_ssize_t k, const double* contrast, double* z, double* own_sums
    ) noexcept nogil:
        """Before the directions' own sums are extended. The row after z is spare."""
        cdef double* g = z + k * ROW
        cdef double* sums = own_sums + k * OWN_ROWS * ROW
        cdef Py_ssize_t c, d
        for c in range(k):
            for d in range(c + 1, k):
                self._project(contrast, g)
                extend_mixed(
                    path(),
                    self.present,
                    z + c * ROW,
                    z + d * ROW,
                    g,
                    own_sums + (c * OWN_ROWS + SUM_Z) * ROW,
                    own_sums + (d * OWN_ROWS + SUM_Z) * ROW,
                    sums,
                )
                contrast += self.features.width
                sums += MIXED_ROWS * ROW


cdef inline void _add_cross(
    Py_ssize_t size,
    const double* weights,
    const double* a,
    const double* b,
    double[:, ::1] out,
) noexcept nogil:
    """out += (weights * a) b'."""
    cdef Py_ssize_t rows = out.shape[0], columns = out.shape[1]
    add_cross(
        path(), padded(size), weights, a, rows, b, columns, ROW, &out[0, 0], columns
    )
