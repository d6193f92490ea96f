"""The base of the likelihoods: an objective that follows from sums over a sample."""

import math

import numpy as np

from mixest._threads import in_threads, shards

from .objective cimport Objective
from .vector cimport Block, load_block

EMPTY, LONG_STEP = 1e-12, 0.25
LEAST_SHARD = 2**15


cdef class SumOverPoints(Objective):
    """A subclass's `add_up` sets `value`, and `size` other sums in `totals`.

    A large sample is cut into `parts`, which threads can add up at once. Each is an
    objective of the same class, made with the same `arguments`.
    """

    def __init__(
        self,
        const double[::1] points,
        const double[:] counts,
        Py_ssize_t k,
        Py_ssize_t size,
        tuple arguments,
        bint is_part,
    ):
        if points.shape[0] != counts.shape[0]:
            raise ValueError("Expected one count for each point.")
        super().__init__(k)
        self.points, self.counts, self.totals = points, counts, np.empty(size)
        if points.shape[0] >= 2 * LEAST_SHARD and not is_part:
            x, weights = np.asarray(points), np.asarray(counts)
            self.parts = [
                type(self)(x[rows], weights[rows], *arguments, is_part=True)
                for rows in shards(x.size, LEAST_SHARD)
            ]

    def outer_product(self, const double[:, ::1] mixture):
        """The sum over observations of the outer product of their scores."""
        self(mixture)
        self.set_outer_product(&mixture[0, 0])
        return np.array(self.curvature)

    cdef int add_up(self, const double* mixture) except -1 nogil:
        with gil:
            raise NotImplementedError

    cdef void set_outer_product(self, const double* mixture) noexcept nogil:
        """Fill the curvature with that sum, from the totals."""

    cdef int set_totals(self, const double* mixture) except -1 nogil:
        if self.parts is None:
            return self.add_up(mixture)
        with gil:
            self._add_up_parts(np.array(<const double[:3 * self.k]>mixture))
        return 0

    def _add_up_parts(self, mixture):
        found = in_threads(lambda part: part._add_up_alone(mixture), self.parts)
        values, totals = zip(*found)
        self.value = math.fsum(values)
        np.sum(totals, axis=0, out=np.asarray(self.totals))

    def _add_up_alone(self, const double[::1] mixture):
        with nogil:
            self.add_up(&mixture[0])
        return self.value, np.asarray(self.totals)

    cdef void load(self, Block* block, Py_ssize_t start) noexcept nogil:
        load_block(
            block,
            &self.points[start],
            &self.counts[start],
            self.counts.strides[0],
            self.points.shape[0] - start,
        )
