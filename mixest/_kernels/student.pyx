"""EM for a mixture of t laws with 4 degrees of freedom and one scale."""

import numpy as np

from libc.math cimport log, sqrt

from .vector cimport BLOCK_ROWS, Block, aligned, check_interrupt, load_block, path


cdef extern from "student.h" nogil:
    void add_student_sums(
        int path,
        const Block* block,
        int k,
        const double* weights,
        const double* locations,
        double inverse,
        double* space,
        double* sums,
        double* loglike,
    )


def student_em(
    const double[::1] points, const double[:] counts, starts, double floor, int steps
):
    """Run EM from each start, whose rows are weights, locations and the common scale.

    Returns the ends, and their log-likelihoods less a constant.
    """
    ends = np.array(starts, dtype=float, order="C")
    cdef double[:, :, ::1] fits = ends
    cdef double[::1] loglikes = np.empty(fits.shape[0])
    cdef int step, k = <int>fits.shape[2]
    cdef double[:, ::1] sums = np.empty((k, 4))
    cdef double[::1] space = np.empty(2 * k * BLOCK_ROWS + 8)
    cdef Py_ssize_t s, c, start, size = points.shape[0]
    cdef double nobs = np.sum(counts), work_done = 0, scale, move, squares
    cdef Block block

    with nogil:
        for s in range(fits.shape[0]):
            scale = max(fits[s, 2, 0], floor)
            for step in range(steps + 1):
                sums[:, :] = 0
                loglikes[s] = -nobs * log(scale)
                start = 0
                while start < size:
                    load_block(
                        &block,
                        &points[start],
                        &counts[start],
                        counts.strides[0],
                        size - start,
                    )
                    add_student_sums(
                        path(),
                        &block,
                        k,
                        &fits[s, 0, 0],
                        &fits[s, 1, 0],
                        1 / scale,
                        aligned(&space[0]),
                        &sums[0, 0],
                        &loglikes[s],
                    )
                    start += BLOCK_ROWS
                check_interrupt(&work_done, 40.0 * k * size)
                if step == steps:
                    break
                squares = 0
                for c in range(k):
                    move = sums[c, 2] / sums[c, 1] if sums[c, 1] > 0 else 0
                    squares += sums[c, 3] - move * sums[c, 2]
                    fits[s, 0, c] = max(sums[c, 0] / nobs, 1e-100)
                    fits[s, 1, c] += scale * move
                scale = max(scale * sqrt(max(squares, 0) / nobs), floor)
            fits[s, 2, :] = scale
    return ends, np.asarray(loglikes)
