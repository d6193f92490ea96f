"""Distribution functions of many normal mixtures, and their distances from samples."""

import numpy as np
from scipy.special import erfcx

from libc.math cimport fabs

from .vector cimport check_interrupt, exp_array, path


cdef extern from "edf.h" nogil:
    enum:
        MILLS_TERMS
    void add_tails(
        int path,
        const double* x,
        Py_ssize_t size,
        double weight,
        double mean,
        double inverse,
        const double* mills,
        double* below,
        double* above,
    )


def _mills_ratio(u):
    """The function that `normal_tail` holds as a polynomial."""
    t = (u + 1) / 2
    return erfcx(5 * (1 / t - 1) / np.sqrt(2)) / (2 * t)


cdef const double[::1] MILLS = np.polynomial.chebyshev.cheb2poly(
    np.polynomial.chebyshev.chebinterpolate(_mills_ratio, MILLS_TERMS - 1)
)


def tails(const double[:, :, :] mixtures, const double[:, ::1] points):
    """Each mixture's cdf and sf at its own row of points. They are 0 below 1e-140."""
    cdef Py_ssize_t i, c, size = points.shape[1]
    if mixtures.shape[0] != points.shape[0] or mixtures.shape[1] != 3:
        raise ValueError("Expected weights, means and sds for each row of points.")
    cdef double[:, :, ::1] found = np.zeros((2, points.shape[0], size))
    cdef double work_done = 0
    with nogil:
        for i in range(points.shape[0]):
            for c in range(mixtures.shape[2]):
                add_tails(
                    path(),
                    &points[i, 0],
                    size,
                    mixtures[i, 0, c],
                    mixtures[i, 1, c],
                    1 / mixtures[i, 2, c],
                    &MILLS[0],
                    &found[0, i, 0],
                    &found[1, i, 0],
                )
                check_interrupt(&work_done, 80.0 * size)
    return np.asarray(found)


def edf_statistics(
    const double[:, :] counts,
    double nobs,
    const double[:, ::1] log_below,
    const double[:, ::1] log_above,
):
    """The usual sums over order statistics, with each run of ties summed at once."""
    cdef Py_ssize_t i, j, rows = counts.shape[0], size = counts.shape[1]
    if not np.shape(counts) == np.shape(log_below) == np.shape(log_above):
        raise ValueError("Expected both tails at each point.")
    cdef double[:, ::1] found = np.empty((4, rows))
    cdef double[::1] below = np.empty(size)
    cdef double passed, share, middle, error, squares, logs, largest, total
    with nogil:
        for i in range(rows):
            exp_array(path(), &log_below[i, 0], size, &below[0])
            passed = squares = logs = largest = total = 0
            for j in range(size):
                if counts[i, j] == 0:
                    continue
                share = counts[i, j] * (1 / nobs)
                middle = (passed + 0.5 * counts[i, j]) * (1 / nobs)
                passed += counts[i, j]
                error = below[j] - middle
                total += share * error
                squares += share * (error * error + share * share * (1 / 12.0))
                logs += share * middle * log_below[i, j]
                logs += share * (1 - middle) * log_above[i, j]
                largest = max(largest, fabs(error) + 0.5 * share)
            found[0, i], found[1, i] = nobs * squares, -nobs * (1 + 2 * logs)
            found[2, i], found[3, i] = largest, nobs * (squares - total * total)
    return dict(zip(("cvm", "ad", "ks", "watson"), np.asarray(found)))
