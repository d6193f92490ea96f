"""Sums over the measurements of each unit of a panel, in time linear in their number.

Unit n holds the columns from ``offsets[n]`` to ``offsets[n + 1]``. A sum over distinct
pairs or triples of them follows from sums over single ones, by inclusion and exclusion.
"""

import numpy as np

from libc.math cimport M_SQRT1_2, M_SQRT2, fabs, sqrt

from .vector cimport BLOCK_ROWS, check_interrupt, path


cdef extern from "panel.h" nogil:
    void add_triples(
        int path,
        const double* x,
        Py_ssize_t stride,
        Py_ssize_t width,
        const double* r,
        Py_ssize_t depth,
        const double* weights,
        Py_ssize_t size,
        double* out,
    )


cdef Py_ssize_t _count_units(const Py_ssize_t[::1] offsets, Py_ssize_t cells) except -1:
    cdef Py_ssize_t units = offsets.shape[0] - 1
    if units < 1 or offsets[0] != 0 or offsets[units] != cells:
        raise ValueError("Expected offsets from 0 to the number of measurements.")
    return units


cdef inline double _total(
    const double* row, Py_ssize_t start, Py_ssize_t stop
) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t t
    for t in range(start, stop):
        total += row[t]
    return total


def orthonormal_rows(const double[::1] places, Py_ssize_t degree, bint is_legendre):
    """Legendre's or Chebyshev's polynomials of 2 * places - 1, a row for each degree.

    They are scaled to be orthonormal under the weight 1, or 2 / (pi sqrt(1 - x^2)).
    """
    cdef Py_ssize_t i, j, size = places.shape[0]
    cdef double[:, ::1] rows = np.empty((degree + 1, size))
    cdef double up, down
    with nogil:
        rows[0, :] = M_SQRT1_2
        for j in range(1, degree + 1):
            if is_legendre:
                up = sqrt(4.0 * j * j - 1) / j
                down = (j - 1.0) / j * sqrt((2 * j + 1) / fabs(2.0 * j - 3))
            else:
                up = M_SQRT2 if j == 1 else 2
                down = 0 if j == 1 else M_SQRT2 if j == 2 else 1
            for i in range(size):
                rows[j, i] = up * (2 * places[i] - 1) * rows[j - 1, i]
            if j > 1:
                for i in range(size):
                    rows[j, i] -= down * rows[j - 2, i]
    return np.asarray(rows)


def unit_sums(const double[:, ::1] rows, const Py_ssize_t[::1] offsets):
    """Each row's sum within each unit."""
    cdef Py_ssize_t i, n, units = _count_units(offsets, rows.shape[1])
    cdef double[:, ::1] sums = np.empty((rows.shape[0], units))
    with nogil:
        for i in range(rows.shape[0]):
            for n in range(units):
                sums[i, n] = _total(&rows[i, 0], offsets[n], offsets[n + 1])
    return np.asarray(sums)


def pair_means(const double[:, ::1] features, const Py_ssize_t[::1] offsets):
    """Each unit's mean of x_i(s) x_j(t) over s != t: a row for each i <= j."""
    cdef Py_ssize_t i, j, n, t, row = 0, width = features.shape[0]
    lengths = np.diff(offsets)
    cdef const double[:, ::1] sums = unit_sums(features, offsets)
    cdef double[:, ::1] means = np.empty((width * (width + 1) // 2, sums.shape[1]))
    cdef const double[::1] shares = 1 / (lengths * (lengths - 1.0))
    cdef const double* a
    cdef const double* b
    cdef double total
    with nogil:
        for i in range(width):
            for j in range(i, width):
                a, b = &features[i, 0], &features[j, 0]
                for n in range(sums.shape[1]):
                    total = sums[i, n] * sums[j, n]
                    for t in range(offsets[n], offsets[n + 1]):
                        total -= a[t] * b[t]
                    means[row, n] = total * shares[n]
                row += 1
    return np.asarray(means)


def triple_means(
    const double[::1] a,
    const double[::1] b,
    const double[::1] c,
    const Py_ssize_t[::1] offsets,
):
    """Each unit's mean of a(r) b(s) c(t) over distinct r, s and t."""
    cdef Py_ssize_t n, t, units = _count_units(offsets, a.shape[0])
    if not a.shape[0] == b.shape[0] == c.shape[0]:
        raise ValueError("Expected three values for each measurement.")
    cdef double[::1] means = np.empty(units)
    cdef double sa, sb, sc, ab, ac, bc, abc, length
    with nogil:
        for n in range(units):
            # Each measurement extends the sums over distinct earlier ones.
            sa = sb = sc = ab = ac = bc = abc = 0
            for t in range(offsets[n], offsets[n + 1]):
                abc += ab * c[t] + ac * b[t] + bc * a[t]
                ab += sa * b[t] + sb * a[t]
                ac += sa * c[t] + sc * a[t]
                bc += sb * c[t] + sc * b[t]
                sa, sb, sc = sa + a[t], sb + b[t], sc + c[t]
            length = offsets[n + 1] - offsets[n]
            means[n] = abc / (length * (length - 1) * (length - 2))
    return np.asarray(means)


def other_pairs(const double[:, ::1] rows, const Py_ssize_t[::1] offsets):
    """For each measurement, the mean of z(r) z(s) over two others in its unit."""
    cdef Py_ssize_t i, n, t, units = _count_units(offsets, rows.shape[1])
    cdef double[:, ::1] means = np.empty((rows.shape[0], rows.shape[1]))
    cdef double total, squares, z, share
    with nogil:
        for i in range(rows.shape[0]):
            for n in range(units):
                total = squares = 0
                for t in range(offsets[n], offsets[n + 1]):
                    total += rows[i, t]
                    squares += rows[i, t] * rows[i, t]
                share = offsets[n + 1] - offsets[n] - 1
                share = 1 / (share * (share - 1))
                for t in range(offsets[n], offsets[n + 1]):
                    z = rows[i, t]
                    means[i, t] = ((total - z) ** 2 + z * z - squares) * share
    return np.asarray(means)


def triple_total(const double[:, ::1] features, const Py_ssize_t[::1] offsets):
    """The sum over units of the mean of x_i(r) x_j(s) x_k(t) over distinct r, s, t.

    With S a unit's sum of x, the sum over its triples is the symmetric part of
    S S S + (the sum over t of x x (2 x - 3 S)).
    """
    cdef const double[:, ::1] sums = unit_sums(features, offsets)
    cdef Py_ssize_t width = sums.shape[0], units = sums.shape[1]
    cdef Py_ssize_t k, t, size, start = 0, cells = features.shape[1]
    cdef Py_ssize_t depth = width + width % 2
    lengths = np.diff(offsets).astype(float)
    cdef const double[::1] shares = 1 / (lengths * (lengths - 1) * (lengths - 2))
    cdef const Py_ssize_t[::1] owners = np.arange(units).repeat(np.diff(offsets))
    cdef double[:, :, ::1] out = np.zeros((width, width, depth))
    cdef double[:, ::1] third = np.zeros((depth, BLOCK_ROWS))
    cdef double weights[BLOCK_ROWS]
    cdef double work_done = 0

    with nogil:
        while start < cells:
            size = min(cells - start, BLOCK_ROWS)
            for t in range(size):
                weights[t] = shares[owners[start + t]]
            for k in range(width):
                for t in range(size):
                    third[k, t] = (
                        2 * features[k, start + t] - 3 * sums[k, owners[start + t]]
                    )
            add_triples(
                path(),
                &features[0, start],
                cells,
                width,
                &third[0, 0],
                depth,
                weights,
                size,
                &out[0, 0, 0],
            )
            check_interrupt(&work_done, <double>size * width * width * width)
            start += size
        start = 0
        while start < units:
            size = min(units - start, BLOCK_ROWS)
            for k in range(width):
                for t in range(size):
                    third[k, t] = sums[k, start + t]
            add_triples(
                path(),
                &sums[0, start],
                units,
                width,
                &third[0, 0],
                depth,
                &shares[start],
                size,
                &out[0, 0, 0],
            )
            start += size

    upper = np.asarray(out)[..., :width]
    full = np.where(np.tri(width, dtype=bool)[..., None], upper.swapaxes(0, 1), upper)
    return (full + full.transpose(2, 0, 1) + full.transpose(1, 2, 0)) / 3
