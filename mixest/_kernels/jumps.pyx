"""Local likelihood ratios for a jump in a density.

Within a window, scaled to u in [-1, 1], the null density is proportional to
exp(a u + b u^2). The alternative multiplies the right half by a free factor. Both
depend on the data only through the two counts and the sums of u and u^2.
"""

import numpy as np

from libc.math cimport copysign, log, sqrt

from .vector cimport check_interrupt, exp_array, path

cdef enum:
    # Gauss-Legendre nodes in each half of the window.
    HALF = 12
    MAX_STEPS = 50

# A faint prior on a and b keeps them finite when all the points are in one spot.
cdef double RIDGE = 1e-3
# A window says nothing of its cut if its middle half holds less than this share.
cdef double LEAST_MIDDLE = 0.4

_nodes, _masses = np.polynomial.legendre.leggauss(HALF)
cdef double[::1] NODES = np.concatenate([_nodes - 1, _nodes + 1]) / 2
cdef double[::1] LOG_MASSES = np.log(np.concatenate([_masses, _masses]) / 2)

ctypedef struct Window:
    double counts[2]
    double first, second


cdef double _objective(
    const Window* window, bint jump, double a, double b, double* newton
) noexcept nogil:
    """The log-likelihood, with any jump at its best. Also sets Newton's step."""
    cdef double exponents[2 * HALF]
    cdef double heights[2 * HALF]
    cdef double m[5]
    cdef Py_ssize_t i, j, group, width = HALF if jump else 2 * HALF
    cdef double count, term, total = window.counts[0] + window.counts[1]
    cdef double value = a * window.first + b * window.second
    cdef double aa = RIDGE, ab = 0, bb = RIDGE
    cdef double ga = window.first - aa * a, gb = window.second - bb * b

    value -= 0.5 * (aa * a * a + bb * b * b)
    for i in range(2 * HALF):
        exponents[i] = min(LOG_MASSES[i] + (a + b * NODES[i]) * NODES[i], 600)
    exp_array(path(), exponents, 2 * HALF, heights)
    for group in range(2 if jump else 1):
        count = window.counts[group] if jump else total
        if count == 0:
            continue
        m[:] = [1e-300, 0, 0, 0, 0]
        for i in range(group * width, (group + 1) * width):
            term = heights[i]
            for j in range(5):
                m[j] += term
                term *= NODES[i]
        for j in range(1, 5):
            m[j] /= m[0]
        value += count * log(count / (total * m[0]))
        ga -= count * m[1]
        gb -= count * m[2]
        aa += count * (m[2] - m[1] * m[1])
        ab += count * (m[3] - m[1] * m[2])
        bb += count * (m[4] - m[2] * m[2])
    newton[0] = (bb * ga - ab * gb) / (aa * bb - ab * ab)
    newton[1] = (aa * gb - ab * ga) / (aa * bb - ab * ab)
    newton[2] = 0.5 * (newton[0] * ga + newton[1] * gb)
    return value


cdef double _maximum(const Window* window, bint jump, double* at) noexcept nogil:
    """Climb from the coefficients `at`, in steps short enough to be safe."""
    cdef double newton[3]
    cdef double value, length
    for _ in range(MAX_STEPS):
        value = _objective(window, jump, at[0], at[1], newton)
        if newton[2] < 1e-4:
            return value + newton[2]
        length = min(1, 2 / sqrt(newton[0] ** 2 + newton[1] ** 2))
        at[0] += length * newton[0]
        at[1] += length * newton[1]
    return value


cdef double _signed_root(const Window* window) noexcept nogil:
    cdef double at[2]
    cdef double exponents[2 * HALF]
    cdef double heights[2 * HALF]
    cdef double lean = 0
    cdef Py_ssize_t i
    at[:] = [0, 0]
    cdef double smooth = _maximum(window, False, at)
    # The jump is upward if the right half has more than the smooth fit expects.
    for i in range(2 * HALF):
        exponents[i] = LOG_MASSES[i] + (at[0] + at[1] * NODES[i]) * NODES[i]
    exp_array(path(), exponents, 2 * HALF, heights)
    for i in range(HALF):
        lean += window.counts[1] * heights[i] - window.counts[0] * heights[HALF + i]
    return copysign(sqrt(max(2 * (_maximum(window, True, at) - smooth), 0)), lean)


def jump_statistics(points, counts, cuts, reaches):
    """The signed root of the likelihood ratio in each window, cut +- reach.

    A point on the cut is on its right. `points` are sorted.
    """
    cdef const double[::1] x = points, weights = np.ascontiguousarray(counts)
    cdef const double[:] centers = cuts, widths = reaches
    cdef const Py_ssize_t[::1] starts = points.searchsorted(cuts - reaches)
    cdef const Py_ssize_t[::1] stops = points.searchsorted(cuts + reaches)
    cdef double[::1] found = np.zeros(centers.shape[0])
    cdef Py_ssize_t i, w
    cdef double u, inverse, total, right, middle, first, second, work_done = 0
    cdef Window window
    with nogil:
        for w in range(centers.shape[0]):
            inverse = 1 / widths[w]
            total = right = middle = first = second = 0
            for i in range(starts[w], stops[w]):
                u = (x[i] - centers[w]) * inverse
                total += weights[i]
                right += weights[i] * (u >= 0)
                middle += weights[i] * (u * u < 0.25)
                first += weights[i] * u
                second += weights[i] * u * u
            check_interrupt(&work_done, 2000.0 + 10 * (stops[w] - starts[w]))
            if middle > LEAST_MIDDLE * total:
                window.counts[:] = [total - right, right]
                window.first, window.second = first, second
                found[w] = _signed_root(&window)
    return np.asarray(found)
