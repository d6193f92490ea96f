"""Single passes over sorted data: ties, gaps, moments and bins."""

import numpy as np

from libc.math cimport INFINITY, sqrt

from .vector cimport BLOCK_ROWS, Block, load_block, path


cdef extern from "tally.h" nogil:
    void add_powers(
        int path, const Block* block, double origin, double scale, double* sums
    )
    void add_high_powers(int path, const Block* block, double origin, double* sums)
    void lower_to_gap(int path, const double* x, Py_ssize_t size, double* least)


def smallest_gap(const double[::1] points):
    """The least distance between neighbours, or infinity if there are none."""
    cdef double least = INFINITY
    with nogil:
        lower_to_gap(path(), &points[0], points.shape[0], &least)
    return least


def merge_ties(double[::1] points, double[::1] counts):
    """Move the distinct points and their total counts to the front; count them."""
    cdef Py_ssize_t i, last = 0
    with nogil:
        for i in range(1, points.shape[0]):
            if points[i] == points[last]:
                counts[last] += counts[i]
            else:
                last += 1
                points[last] = points[i]
                counts[last] = counts[i]
    return min(last + 1, points.shape[0])


cdef void _power_sums(
    const double[::1] points,
    const double[:] counts,
    Py_ssize_t start,
    Py_ssize_t stop,
    double origin,
    double unit,
    double* sums,
) noexcept nogil:
    cdef Block block
    cdef int j
    for j in range(5):
        sums[j] = 0
    while start < stop:
        load_block(
            &block, &points[start], &counts[start], counts.strides[0], stop - start
        )
        add_powers(path(), &block, origin, 1 / unit, sums)
        start += BLOCK_ROWS


def power_sums(
    const double[::1] points, const double[:] counts, double origin, double unit
):
    """Weighted sums of ((point - origin) / unit) ** j, for j from 0 to 4."""
    cdef double sums[5]
    with nogil:
        _power_sums(points, counts, 0, points.shape[0], origin, unit, sums)
    return sums


def central_moments(const double[:, ::1] points, const double[:, :] counts):
    """For each row: its total count, its mean, and central moments 2 to 6."""
    cdef double[:, ::1] moments = np.zeros((points.shape[0], 7))
    cdef Py_ssize_t i, j, start, size = points.shape[1]
    cdef double* sums
    cdef double mean
    cdef Block block
    with nogil:
        for i in range(points.shape[0]):
            sums = &moments[i, 0]
            _power_sums(points[i], counts[i], 0, size, 0, 1, sums)
            mean = sums[1] / sums[0]
            _power_sums(points[i], counts[i], 0, size, mean, 1, sums)
            start = 0
            while start < size:
                load_block(
                    &block,
                    &points[i, start],
                    &counts[i, start],
                    counts.strides[1],
                    size - start,
                )
                add_high_powers(path(), &block, mean, sums)
                start += BLOCK_ROWS
            sums[1] = mean
            for j in range(2, 7):
                sums[j] /= sums[0]
    return np.asarray(moments)


def two_point_bins(
    const double[::1] points, const double[:] counts, const Py_ssize_t[::1] edges
):
    """Replace each bin by two weighted nodes with the same first three moments.

    Bin i holds ``points[edges[i]:edges[i + 1]]``; one with up to two points stays
    as it is. This is Gaussian quadrature against the sample, so the error in the
    sum of a smooth function falls with the fourth power of the bins' width.
    """
    cdef double[::1] nodes = np.empty(2 * edges.shape[0])
    cdef double[::1] masses = np.empty(2 * edges.shape[0])
    cdef Py_ssize_t i, j, start, stop, size = 0
    cdef double sums[5]
    cdef double low, high, width, mean, variance, lean, reach

    with nogil:
        for i in range(edges.shape[0] - 1):
            start, stop = edges[i], edges[i + 1]
            if stop - start <= 2:
                for j in range(start, stop):
                    nodes[size], masses[size] = points[j], counts[j]
                    size += 1
                continue

            low, high = points[start], points[stop - 1]
            width = high - low
            _power_sums(points, counts, start, stop, low, width, sums)
            mean = low + width * sums[1] / sums[0]
            # A second pass, about the mean: one point may hold nearly all the count.
            _power_sums(points, counts, start, stop, mean, width, sums)
            variance = sums[2] / sums[0]
            lean = 0.5 * sums[3] / sums[2]
            reach = sqrt(lean * lean + variance)

            nodes[size] = max(mean + width * (lean - reach), low)
            nodes[size + 1] = min(mean + width * (lean + reach), high)
            masses[size] = 0.5 * sums[0] * (1 + lean / reach)
            masses[size + 1] = 0.5 * sums[0] * (1 - lean / reach)
            size += 2
    return np.asarray(nodes[:size]), np.asarray(masses[:size])
