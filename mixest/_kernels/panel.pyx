"""Sums over the measurements of each unit of a panel, in time linear in their number.

Unit n holds the columns from ``offsets[n]`` to ``offsets[n + 1]``. A sum over distinct
pairs or triples of them follows from sums over single ones, by inclusion and exclusion.
"""

import numpy as np

from .smoother cimport Smoother
from .vector cimport BLOCK_ROWS, check_interrupt, exp_array, log_array, path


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
    cdef Py_ssize_t i, j, n, t, length, row = 0, width = features.shape[0]
    cdef const double[:, ::1] sums = unit_sums(features, offsets)
    cdef double[:, ::1] means = np.empty((width * (width + 1) // 2, sums.shape[1]))
    cdef double total
    with nogil:
        for i in range(width):
            for j in range(i, width):
                for n in range(sums.shape[1]):
                    total, length = sums[i, n] * sums[j, n], offsets[n + 1] - offsets[n]
                    for t in range(offsets[n], offsets[n + 1]):
                        total -= features[i, t] * features[j, t]
                    means[row, n] = total / (length * (length - 1))
                row += 1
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


def smooth_log_densities(Smoother smoother, const double[:, ::1] masses):
    """For each row of masses, the node values whose `gather` is log N p."""
    if masses.shape[1] != smoother.size:
        raise ValueError("Expected one mass for each node.")
    cdef double[:, ::1] logs = np.empty_like(masses)
    cdef Py_ssize_t c
    cdef double half
    with nogil:
        for c in range(masses.shape[0]):
            # Halved, since these points have no mirror images to share the mass with.
            half = 0.5 * _total(&masses[c, 0], 0, smoother.size)
            smoother.smooth_log_density(&masses[c, 0], half, &logs[c, 0])
    return np.asarray(logs)


def classify(
    Smoother smoother,
    const Py_ssize_t[::1] offsets,
    const double[::1] log_weights,
    const double[:, ::1] node_logs,
    double[::1] space,
):
    """The E step: each unit's posterior, and the smoothed log-likelihood.

    `space` has room for a number for each point. Mapping it afresh would be slow.
    """
    cdef Py_ssize_t c, n, k = log_weights.shape[0]
    cdef Py_ssize_t units = _count_units(offsets, smoother.n_points)
    _count_units(offsets, space.shape[0])
    if node_logs.shape[0] != k or node_logs.shape[1] != smoother.size:
        raise ValueError("Expected a value for each component and node.")
    cdef double[:, ::1] posterior = np.empty((k, units))
    cdef double[::1] top = np.full(units, -np.inf), total = np.zeros(units)
    with nogil:
        for c in range(k):
            smoother.gather_into(&node_logs[c, 0], &space[0])
            for n in range(units):
                posterior[c, n] = log_weights[c] + _total(
                    &space[0], offsets[n], offsets[n + 1]
                )
                top[n] = max(top[n], posterior[c, n])
        for c in range(k):
            for n in range(units):
                space[n] = posterior[c, n] - top[n]
            exp_array(path(), &space[0], units, &posterior[c, 0])
            for n in range(units):
                total[n] += posterior[c, n]
        log_array(path(), &total[0], units, &space[0])
        for c in range(k):
            for n in range(units):
                # A posterior of zero could never grow again.
                posterior[c, n] = posterior[c, n] / total[n] + 1e-100
    return np.asarray(posterior), np.sum(top) + np.sum(space[:units])


def spread_units(
    Smoother smoother,
    const Py_ssize_t[::1] offsets,
    const double[:, ::1] posterior,
    double[::1] space,
):
    """The M step: each component's mass at each node."""
    cdef Py_ssize_t c, n, t, units = _count_units(offsets, smoother.n_points)
    _count_units(offsets, space.shape[0])
    if posterior.shape[1] != units:
        raise ValueError("Expected a posterior for each unit.")
    cdef double[:, ::1] masses = np.empty((posterior.shape[0], smoother.size))
    with nogil:
        for c in range(posterior.shape[0]):
            for n in range(units):
                for t in range(offsets[n], offsets[n + 1]):
                    space[t] = posterior[c, n]
            smoother.spread_into(&space[0], &masses[c, 0])
    return np.asarray(masses)
