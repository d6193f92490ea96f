"""Sums of Gaussians over a sample, in time linear in its size."""

import numpy as np

from libc.math cimport sqrt
from libc.string cimport memset

from .vector cimport BLOCK_ROWS, Block, add_exactly, check_interrupt, load_block, path


cdef extern from "gauss.h" nogil:
    enum:
        BOX_NODES
        LANES

    ctypedef struct Nodes:
        const double* anchors
        const double* offsets
        const double* masses
        Py_ssize_t size

    void add_chebyshev(
        int path, const Block* block, double middle, double scale, double* moments
    )
    void gaussian_powers(
        int path, Nodes nodes, double center, double scale, double* sums
    )
    void gaussian_sum(int path, Nodes nodes, double rate, double* total)


# Beyond this many sds a Gaussian is below 1e-19 of its peak.
cdef double REACH = 9.4

_angles = np.pi * (np.arange(BOX_NODES, 0, -1) - 0.5) / BOX_NODES
_to_masses = np.cos(np.outer(np.arange(BOX_NODES), _angles)) * (2.0 / BOX_NODES)
_to_masses[0] /= 2
cdef const double[::1] CHEBYSHEV_NODES = np.cos(_angles)
cdef const double[:, ::1] MOMENTS_TO_MASSES = _to_masses


cdef Py_ssize_t _box_end(
    const double[::1] points, Py_ssize_t start, double width
) noexcept nogil:
    """The first index more than `width` above points[start], by doubling steps."""
    cdef Py_ssize_t inside = start, step = 1
    cdef bint growing = True
    while step:
        if (
            inside + step < points.shape[0]
            and points[inside + step] - points[start] <= width
        ):
            inside += step
        else:
            growing = False
        step = 2 * step if growing else step // 2
    return inside + 1


cdef class GaussTransform:
    """A sample condensed to a few weighted nodes that no Gaussian can tell from it.

    The sorted points are cut into boxes 2 sqrt(decay) wide. On a box, any
    Gaussian of variance at least 2 * decay is a polynomial of degree 19 to rounding
    error, so 20 Chebyshev nodes with the box's moments give the same sum.

    With `room` for as many nodes as points, it can be reused for other samples.
    """

    def __init__(
        self,
        const double[::1] points,
        const double[:] counts,
        double decay,
        Py_ssize_t room=0,
    ):
        if points.shape[0] == 0 or points.shape[0] != counts.shape[0]:
            raise ValueError("Expected some points, and one count for each.")
        cdef Py_ssize_t start = 0, stop, capacity = 0
        with nogil:
            while start < points.shape[0]:
                stop = _box_end(points, start, 2 * sqrt(decay))
                capacity += min(stop - start, BOX_NODES)
                start = stop
        capacity = max(capacity, room)
        self.anchors, self.offsets, self.masses = np.empty((3, capacity + LANES))
        with nogil:
            self.condense(points, counts, decay)

    @property
    def nodes(self):
        """Their places, and their masses, of which some may be negative."""
        places = np.add(self.anchors[: self.size], self.offsets[: self.size])
        return places, np.array(self.masses[: self.size])

    def pair_sum(self, double decay):
        """sum_jk exp(-(x_j - x_k)^2 / (4 decay)), for a decay at least its own."""
        cdef double total
        with nogil:
            total = self.sum_pairs(decay)
        return total

    cdef int condense(
        self, const double[::1] points, const double[:] counts, double decay
    ) except -1 nogil:
        cdef Py_ssize_t i, p, row, start = 0, stop
        cdef double moments[BOX_NODES]
        cdef double masses[BOX_NODES]
        cdef const double* to_masses = &MOMENTS_TO_MASSES[0, 0]
        cdef double middle, half
        cdef Block block

        self.decay, self.size, self.nobs = decay, 0, 0
        while start < points.shape[0]:
            stop = _box_end(points, start, 2 * sqrt(self.decay))
            if stop - start <= BOX_NODES:
                for i in range(start, stop):
                    self._add_node(points[i], 0, counts[i])
                    self.nobs += counts[i]
            else:
                middle = points[start] + 0.5 * (points[stop - 1] - points[start])
                half = max(middle - points[start], points[stop - 1] - middle)
                half = max(half, 1e-100 * sqrt(decay))  # the points may all be equal
                memset(moments, 0, sizeof(moments))
                row = start
                while row < stop:
                    load_block(
                        &block,
                        &points[row],
                        &counts[row],
                        counts.strides[0],
                        stop - row,
                    )
                    add_chebyshev(path(), &block, middle, 1 / half, moments)
                    row += BLOCK_ROWS
                memset(masses, 0, sizeof(masses))
                for p in range(BOX_NODES):
                    for i in range(BOX_NODES):
                        masses[i] += moments[p] * to_masses[p * BOX_NODES + i]
                for i in range(BOX_NODES):
                    self._add_node(middle, half * CHEBYSHEV_NODES[i], masses[i])
                self.nobs += moments[0]
            check_interrupt(&self.work_done, 60.0 * (stop - start))
            start = stop
        for _ in range(LANES):
            self._add_node(self.anchors[self.size - 1], 0, 0)
        self.size -= LANES
        return 0

    cdef void _add_node(self, double anchor, double offset, double mass) noexcept nogil:
        self.anchors[self.size] = anchor
        self.offsets[self.size] = offset
        self.masses[self.size] = mass
        self.size += 1

    cdef void powers(self, double center, double sd, double* sums) noexcept nogil:
        """Sums of z^j exp(-z^2 / 2) for j <= 4, with z = (x - center) / sd."""
        cdef Nodes nodes = Nodes(
            &self.anchors[0], &self.offsets[0], &self.masses[0], self.size
        )
        gaussian_powers(path(), nodes, center, 1 / sd, sums)

    cdef double sum_pairs(self, double decay) except -1 nogil:
        cdef Py_ssize_t i, stop = 0
        cdef double reach = REACH * sqrt(2 * decay) + 2 * sqrt(self.decay)
        cdef double total = 0, lost = 0, row
        cdef Nodes above
        for i in range(self.size):
            while stop < self.size and self.anchors[stop] - self.anchors[i] <= reach:
                stop += 1
            above = Nodes(
                &self.anchors[i], &self.offsets[i], &self.masses[i], stop - i
            )
            gaussian_sum(path(), above, -0.25 / decay, &row)
            add_exactly(&total, &lost, self.masses[i] * (2 * row - self.masses[i]))
            check_interrupt(&self.work_done, 40.0 * (stop - i + 8))
        return total
