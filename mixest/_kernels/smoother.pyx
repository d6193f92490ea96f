"""Gaussian smoothing on a grid, in time linear in the number of points.

Points are spread over a grid of step bandwidth / 3 by cubic B-splines, the grid is
convolved with a Gaussian, and values are gathered back by the same splines. Each use
of the splines adds step^2 / 3 of variance, which the Gaussian leaves out. `spread` is
the transpose of `gather`, and both they and `blur` keep totals.
"""

import numpy as np

from libc.math cimport fabs, floor

cdef enum:
    STEPS_PER_BANDWIDTH = 3
    # The Gaussian is cut at six bandwidths.
    RADIUS = 18
    # Cells this far apart cannot see each other through two blurs.
    GAP = 2 * RADIUS + 4
    # Cells up to here keep their own index, so that most points need no sorting.
    DENSE = 1024


cdef class Smoother:
    """A grid for the folded points |x|, whose density is symmetric about zero.

    Node i lies at (i + 1/2) steps, so that the reflection at zero falls between nodes.
    Long empty stretches are closed up: a far outlier adds only a few dozen nodes.
    """

    cdef readonly double step
    cdef readonly Py_ssize_t size
    # Each point lies `fractions` of a step above the node in `cells`, which may be -1.
    cdef Py_ssize_t[::1] cells
    cdef double[::1] fractions
    # From node `jumps[i]` on, add `shifts[i]` to the index to undo the closing.
    cdef object jumps, shifts

    def __init__(self, const double[::1] points, double bandwidth):
        cdef Py_ssize_t i, last = 0, n_far = 0
        cdef double position
        self.step = bandwidth / STEPS_PER_BANDWIDTH
        self.cells = np.empty(points.shape[0], np.intp)
        self.fractions = np.empty(points.shape[0])
        with nogil:
            for i in range(points.shape[0]):
                position = fabs(points[i]) / self.step + 0.5
                if position < DENSE:
                    self.cells[i] = <Py_ssize_t>position - 1
                    self.fractions[i] = position - (self.cells[i] + 1)
                    last = max(last, self.cells[i])
                else:
                    self.cells[i], self.fractions[i] = DENSE, position - floor(position)
                    n_far += 1
        self.jumps, self.shifts = np.zeros(1, np.intp), np.zeros(1)
        if n_far:
            last = self._close_gaps(np.asarray(points), last)
        self.size = last + 3 + RADIUS

    cdef Py_ssize_t _close_gaps(self, points, Py_ssize_t last) except -1:
        cells = np.asarray(self.cells)
        far = cells == DENSE
        true = np.floor(np.abs(points[far]) / self.step + 0.5) - 1
        distinct, which = np.unique(true, return_inverse=True)
        closed = last + np.cumsum(np.minimum(np.diff(distinct, prepend=last), GAP))
        cells[far] = closed[which]
        self.jumps = np.append(0, closed - RADIUS - 1)
        self.shifts = np.append(0, distinct - closed)
        return int(closed.max())

    @property
    def nodes(self):
        """Where each node lies."""
        index = np.arange(self.size)
        shifts = self.shifts[np.searchsorted(self.jumps[1:], index, "right")]
        return (index + shifts + 0.5) * self.step

    def spread(self, const double[::1] weights):
        """The mass at each node, from a weight for each point."""
        if weights.shape[0] != self.cells.shape[0]:
            raise ValueError("Expected one weight for each point.")
        cdef double[::1] padded = np.zeros(self.size + 2)
        cdef double spline[4]
        cdef Py_ssize_t i, j
        with nogil:
            for i in range(weights.shape[0]):
                _spline(self.fractions[i], spline)
                for j in range(4):
                    padded[self.cells[i] + 1 + j] += weights[i] * spline[j]
            padded[2] += padded[1]
            padded[3] += padded[0]
        return np.asarray(padded[2:])

    def gather(self, const double[::1] values):
        """A value for each point, from the value at each node."""
        cdef double[::1] padded = self._reflected(values, 2)
        cdef double[::1] gathered = np.empty(self.cells.shape[0])
        cdef double spline[4]
        cdef const double* near
        cdef Py_ssize_t i
        with nogil:
            for i in range(gathered.shape[0]):
                _spline(self.fractions[i], spline)
                near = &padded[self.cells[i] + 1]
                gathered[i] = (near[0] * spline[0] + near[1] * spline[1]) + (
                    near[2] * spline[2] + near[3] * spline[3]
                )
        return np.asarray(gathered)

    def blur(self, const double[::1] values, int spline_uses):
        """Convolve, so that with that many spreads and gathers the total is exact."""
        padded = self._reflected(values, RADIUS)
        return np.convolve(padded, _KERNELS[spline_uses])[2 * RADIUS : -RADIUS]

    cdef _reflected(self, const double[::1] values, Py_ssize_t width):
        if values.shape[0] != self.size:
            raise ValueError("Expected one value for each node.")
        array = np.asarray(values)
        return np.concatenate([array[width - 1 :: -1], array])


cdef inline void _spline(double t, double* weights) noexcept nogil:
    """The weights of the nodes at -1, 0, 1 and 2, for a point at t in [0, 1)."""
    cdef double s = 1 - t, sixth = 1.0 / 6
    weights[0] = sixth * s * s * s
    weights[3] = sixth * t * t * t
    weights[1] = 4 * sixth - t * t + 3 * weights[3]
    weights[2] = 4 * sixth - s * s + 3 * weights[0]


def _gaussian(int spline_uses):
    variance = STEPS_PER_BANDWIDTH**2 - spline_uses / 3.0
    kernel = np.exp(-0.5 * np.arange(-RADIUS, RADIUS + 1) ** 2 / variance)
    return kernel / kernel.sum()


_KERNELS = {uses: _gaussian(uses) for uses in (1, 2)}
