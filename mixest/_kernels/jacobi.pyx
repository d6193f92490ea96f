"""Joint approximate diagonalisation by Jacobi rotations (Cardoso and Souloumiac).

Minimise, over orthogonal U, the sum of the squared off-diagonal entries of U' C U for
all the symmetric matrices C. Each rotation of two axes is the best in its plane.
"""

import numpy as np

from libc.math cimport atan2, cos, fabs, sin


cdef inline void _rotate(
    double* a, double* b, Py_ssize_t size, double c, double s
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(size):
        a[i], b[i] = c * a[i] + s * b[i], c * b[i] - s * a[i]


cdef double _sweep(double[:, :, ::1] stack, double[:, ::1] axes) noexcept nogil:
    """Rotate in every plane once, and return the largest angle."""
    cdef Py_ssize_t p, q, i, k = stack.shape[0], count = stack.shape[2]
    cdef double gap, twice, along, across, size, angle, c, s, largest = 0
    for p in range(k):
        for q in range(p + 1, k):
            along = across = size = 0
            for i in range(count):
                gap, twice = stack[p, p, i] - stack[q, q, i], 2 * stack[p, q, i]
                along += gap * gap - twice * twice
                across += 2 * gap * twice
                size += stack[p, p, i] ** 2 + stack[q, q, i] ** 2
            if fabs(along) + fabs(across) <= 1e-28 * size:
                continue  # every angle is as good, to rounding error
            angle = 0.25 * atan2(across, along)
            largest, c, s = max(largest, fabs(angle)), cos(angle), sin(angle)
            _rotate(&stack[p, 0, 0], &stack[q, 0, 0], k * count, c, s)
            for i in range(k):
                _rotate(&stack[i, p, 0], &stack[i, q, 0], count, c, s)
            _rotate(&axes[p, 0], &axes[q, 0], k, c, s)
    return largest


def joint_diagonalize(matrices, double tol, Py_ssize_t max_sweeps):
    """For an (m, k, k) array: U, the criterion after each sweep, and convergence.

    It has converged when no angle in a sweep exceeds `tol`.
    """
    if matrices.ndim != 3 or matrices.shape[1] != matrices.shape[2]:
        raise ValueError("Expected a stack of square matrices.")
    # With the matrices along the last axis, every rotation is of contiguous rows.
    rotated = np.array(matrices.transpose(1, 2, 0), dtype=float, order="C")
    off_diagonal = ~np.eye(len(rotated), dtype=bool)
    cdef double[:, :, ::1] stack = rotated
    cdef double[:, ::1] axes = np.eye(len(rotated))
    cdef bint converged = False
    trace = [np.sum(rotated[off_diagonal] ** 2)]
    while len(trace) <= max_sweeps and not converged:
        with nogil:
            converged = _sweep(stack, axes) <= tol
        trace.append(np.sum(rotated[off_diagonal] ** 2))
    return np.asarray(axes).T, np.array(trace), converged
