"""The passes over a whole sample by which `parametric.subsamples` picks from it."""

import numpy as np

from mixest._threads import in_threads, shards

from libc.stdint cimport int64_t

from .rows cimport (
    Row,
    Weights,
    combine,
    fill,
    multiply,
    padded,
    padded_table,
    transform_row,
)
from .vector cimport aligned, check_interrupt, path

LEAST_SHARD = 2**15

cdef enum:
    ROWS = 256
    STRIDE = ROWS + 8
    PHASE_BITS = 20


def keys_and_importance(
    const double[:, ::1] values,
    const double[:, ::1] transform,
    const double[::1] direction,
    const double[::1] residuals,
    double scale,
    double tie_break,
    double emphasis,
):
    """For each column v of `values`, with r = scale * residual and h = |transform v|^2,

    key = r + tie_break (direction'v + h),    importance = 1 + emphasis (h + r^2).
    """
    cdef Py_ssize_t p = values.shape[0], n = values.shape[1]
    if not (transform.shape[0] == transform.shape[1] == direction.shape[0] == p):
        raise ValueError(f"Expected a transform and a direction for {p} regressors.")
    if residuals.shape[0] != n:
        raise ValueError("Expected a residual for each column.")
    cdef double[::1] keys = np.empty(n), importance = np.empty(n)

    def fill_part(part):
        cdef double[::1] memory = np.zeros((p + 4) * STRIDE + 8)
        cdef double* zeros = aligned(&memory[0])
        cdef double* ones = zeros + STRIDE
        cdef double* row = ones + STRIDE
        cdef double* h = row + STRIDE
        cdef double* x = h + STRIDE
        cdef Py_ssize_t start = part.start, stop = part.stop, size, apart, j
        cdef Row given
        cdef double work_done = 0
        with nogil:
            fill(ones, STRIDE, 1)
            while start < stop:
                size = min(ROWS, stop - start)
                apart = n
                given = padded_table(&values[0, start], &apart, p, size, x, STRIDE)
                fill(h, ROWS, 0)
                # The longest row first, so that memory serves all columns at once.
                for j in range(p - 1, -1, -1):
                    transform_row(
                        padded(size), zeros, given, apart, p, &transform[j, 0], row
                    )
                    multiply(path(), padded(size), Weights(row, row, ones, h, ones), h)
                combine(path(), padded(size), h, given, apart, p, &direction[0], row)
                _add_residuals(
                    size, &residuals[start], scale, row, tie_break, &keys[start], h,
                    emphasis, &importance[start],
                )
                start += size
                check_interrupt(&work_done, size * p * p)

    in_threads(fill_part, shards(n, LEAST_SHARD))
    return np.asarray(keys), np.asarray(importance)


cdef inline void _add_residuals(
    Py_ssize_t size, Row residuals, double scale, Row places, double tie_break,
    double* keys, Row leverages, double emphasis, double* importance,
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(size):
        keys[i] = scale * residuals[i] + tie_break * places[i]
    for i in range(size):
        importance[i] = 1 + emphasis * (leverages[i] + (scale * residuals[i]) ** 2)


def comb(
    const double[::1] keys,
    const double[::1] importance,
    const double[:] counts,
    double teeth,
    double rate,
    int bits,
):
    """The units whose phase is under rate * importance, and a histogram of all phases.

    A phase is the fractional part of teeth * key. The histogram has 2 ** bits cells.
    """
    cdef Py_ssize_t n = keys.shape[0]
    if not (importance.shape[0] == counts.shape[0] == n and 0 <= bits <= PHASE_BITS):
        raise ValueError(f"Expected arrays of one length, and up to {PHASE_BITS} bits.")

    def comb_part(part):
        cdef Py_ssize_t start = part.start, stop = part.stop, i, n_taken = 0
        cdef Py_ssize_t[::1] taken = np.empty(stop - start, np.intp)
        cdef double[::1] histogram = np.zeros(1 << bits)
        cdef int64_t levels = 1 << PHASE_BITS, phase
        with nogil:
            for i in range(start, stop):
                # The shift makes the cast round down.
                phase = <int64_t>(keys[i] * teeth * levels + 2.0**50) & (levels - 1)
                histogram[phase >> (PHASE_BITS - bits)] += counts[i]
                taken[n_taken] = i
                n_taken += phase < rate * levels * importance[i]
        return np.array(taken[:n_taken]), np.asarray(histogram)

    units, histograms = zip(*in_threads(comb_part, shards(n, LEAST_SHARD)))
    return np.concatenate(units), np.sum(histograms, axis=0)
