"""The variance of the CECF estimator's influence function, at a decay of 1.

The influence of x is the least-squares fit of exp(itx) on the derivatives J of the
mixture's cf. It is found through J = QR on a grid in t, which stays accurate when the
components are narrow beside the decay, and J is nearly singular.
"""

import numpy as np

from libc.math cimport M_PI, NAN, cos, exp, hypot, sin, sqrt

# Columns of J that are this close to dependent leave no correct digit.
cdef double SINGULAR = 1e-13
# Each component is integrated over this many sds on each side.
cdef double REACH = 9


def variance_on_grid(
    const double[:, ::1] mixture,
    double step,
    Py_ssize_t count,
    const double[:, :] directions,
):
    """Along `directions`, from t = (m + 1/2) step for m below `count`; or NaN."""
    cdef Py_ssize_t c, nodes = 0, size = directions.shape[1]
    if mixture.shape[0] != 3 or directions.shape[0] != 3 * mixture.shape[1]:
        raise ValueError("Expected a row of directions for each entry of the mixture.")
    for c in range(mixture.shape[1]):
        nodes += _node_count(mixture[2, c])
    cdef double[:, ::1] q = np.zeros((size, 2 * count))
    cdef double[:, ::1] r = np.zeros((size, size))
    cdef double[:, ::1] influence = np.zeros((size, nodes))
    cdef double[:, ::1] space = np.empty((5, nodes))
    with nogil:
        _set_jacobian(mixture, step, directions, q)
        if _orthonormalize(q, r):
            _place_nodes(mixture, step, space)
            _project_waves(q, step, space, influence)
            _solve_and_square(r, influence, &space[0, 0])
        else:
            r[:, :] = NAN
    return np.asarray(r)


cdef inline Py_ssize_t _node_count(double sd) noexcept nogil:
    """For a trapezoid rule fine enough for the component and for the window."""
    return <Py_ssize_t>(30 * hypot(1, sd)) + 2


cdef inline double _dot(
    const double* a, const double* b, Py_ssize_t size
) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(size):
        total += a[i] * b[i]
    return total


cdef inline void _add(
    double* a, double factor, const double* b, Py_ssize_t size
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(size):
        a[i] += factor * b[i]


cdef void _set_jacobian(
    const double[:, ::1] mixture,
    double step,
    const double[:, :] directions,
    double[:, ::1] jacobian,
) noexcept nogil:
    """A row for each direction, with real and imaginary parts in turn."""
    cdef Py_ssize_t a, c, m, k = mixture.shape[1]
    cdef double t, size, real, imaginary, along, across
    for m in range(jacobian.shape[1] // 2):
        t = (m + 0.5) * step
        for c in range(k):
            size = exp(-0.5 * t * t * (1 + mixture[2, c] ** 2))
            real = size * cos(t * mixture[1, c])
            imaginary = size * sin(t * mixture[1, c])
            for a in range(jacobian.shape[0]):
                along = -0.5 * t * t * mixture[0, c] * directions[2 * k + c, a]
                along += directions[c, a]
                across = t * mixture[0, c] * directions[k + c, a]
                jacobian[a, 2 * m] += along * real - across * imaginary
                jacobian[a, 2 * m + 1] += along * imaginary + across * real


cdef bint _orthonormalize(double[:, ::1] q, double[:, ::1] r) noexcept nogil:
    """By Gram-Schmidt, twice over. False if the rows are dependent."""
    cdef Py_ssize_t a, b, i, size = q.shape[1]
    cdef double length, part
    for a in range(q.shape[0]):
        length = sqrt(_dot(&q[a, 0], &q[a, 0], size))
        for _ in range(2):
            for b in range(a):
                part = _dot(&q[a, 0], &q[b, 0], size)
                r[b, a] += part
                _add(&q[a, 0], -part, &q[b, 0], size)
        r[a, a] = sqrt(_dot(&q[a, 0], &q[a, 0], size))
        if not r[a, a] > SINGULAR * length:
            return False
        for i in range(size):
            q[a, i] /= r[a, a]
    return True


cdef void _place_nodes(
    const double[:, ::1] mixture, double step, double[:, ::1] space
) noexcept nogil:
    """Rows: each node's mass, its first exp(itx), and the turn to the next."""
    cdef Py_ssize_t c, j, count, i = 0
    cdef double gap, z, angle
    for c in range(mixture.shape[1]):
        count = _node_count(mixture[2, c])
        gap = 2 * REACH / (count - 1)
        for j in range(count):
            z = j * gap - REACH
            angle = 0.5 * step * (mixture[1, c] + mixture[2, c] * z)
            space[0, i] = mixture[0, c] * gap * exp(-0.5 * z * z) / sqrt(2 * M_PI)
            space[1, i], space[2, i] = cos(angle), sin(angle)
            space[3, i] = 1 - 2 * space[2, i] ** 2
            space[4, i] = 2 * space[1, i] * space[2, i]
            i += 1


cdef void _project_waves(
    const double[:, ::1] q, double step, double[:, ::1] space, double[:, ::1] out
) noexcept nogil:
    cdef Py_ssize_t a, i, m, nodes = space.shape[1]
    cdef double* real = &space[1, 0]
    cdef double* imaginary = &space[2, 0]
    cdef const double* turn_real = &space[3, 0]
    cdef const double* turn_imaginary = &space[4, 0]
    cdef double window
    for m in range(q.shape[1] // 2):
        window = exp(-0.5 * ((m + 0.5) * step) ** 2)
        for a in range(q.shape[0]):
            _add(&out[a, 0], window * q[a, 2 * m], real, nodes)
            _add(&out[a, 0], window * q[a, 2 * m + 1], imaginary, nodes)
        for i in range(nodes):
            real[i], imaginary[i] = (
                real[i] * turn_real[i] - imaginary[i] * turn_imaginary[i],
                real[i] * turn_imaginary[i] + imaginary[i] * turn_real[i],
            )


cdef void _solve_and_square(
    double[:, ::1] r, double[:, ::1] rows, const double* masses
) noexcept nogil:
    """Overwrite `r` with the covariance of its inverse times `rows`."""
    cdef Py_ssize_t a, b, i, size = r.shape[0], nodes = rows.shape[1]
    cdef double mean, total = 0
    for i in range(nodes):
        total += masses[i]
    for a in range(size - 1, -1, -1):
        mean = _dot(&rows[a, 0], masses, nodes) / total
        for i in range(nodes):
            rows[a, i] = (rows[a, i] - mean) * sqrt(masses[i] / total) / r[a, a]
        for b in range(a + 1, size):
            _add(&rows[a, 0], -r[a, b] / r[a, a], &rows[b, 0], nodes)
    for a in range(size):
        for b in range(a + 1):
            r[a, b] = r[b, a] = _dot(&rows[a, 0], &rows[b, 0], nodes)
