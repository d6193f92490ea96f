"""EM for a panel's smoothed likelihood, with both steps in one pass over the data.

A *state* has a row for each component: its weight, and then its share of all the
measurements at each of the smoother's nodes.
"""

import numpy as np

from mixest._threads import in_threads, shards

from libc.math cimport log

from .smoother cimport Smoother
from .vector cimport BLOCK_ROWS, check_interrupt, path


cdef extern from "panel_em.h" nogil:
    enum:
        GROUP
    const double SPLINES[4][4]
    ctypedef struct Units:
        const Py_ssize_t* offsets
        const int* cells
        const double* fractions
        Py_ssize_t size
    void sum_cubics(int path, Units units, const double* table, double* sums)
    void add_powers(int path, Units units, const double* shares, double* table)
    void to_posterior(
        int path,
        Py_ssize_t size,
        Py_ssize_t k,
        const double* log_weights,
        double* rows,
        double* loglike,
    )

LEAST_SHARD = 2**14


cdef class PanelEM:
    """Unit n holds the smoother's points from ``offsets[n]`` to ``offsets[n + 1]``.

    The points must lie clear of the smoother's fold. `posterior` has a row for each
    component; it is copied, and each step overwrites the copy.
    """

    cdef Smoother smoother
    cdef const Py_ssize_t[::1] offsets
    cdef double[:, ::1] shares
    cdef Py_ssize_t k
    cdef list parts
    cdef double[::1] log_weights
    # Tables of log N p for each group of components, and of sums for each part too.
    cdef double[:, :, :, ::1] cubics
    cdef double[:, :, :, :, ::1] powers
    # For each part: the units that each component holds, and the log-likelihood.
    cdef double[:, ::1] totals
    cdef bint classifies

    def __init__(self, Smoother smoother, const Py_ssize_t[::1] offsets, posterior):
        cdef Py_ssize_t units
        self.k, units = posterior.shape
        if offsets.shape[0] != units + 1 or offsets[units] != smoother.n_points:
            raise ValueError("Expected a posterior and an offset for each unit.")
        self.smoother, self.offsets = smoother, offsets
        self.shares = np.array(posterior, dtype=float, order="C")
        self.parts = shards(units, LEAST_SHARD)
        shape = (self.k + GROUP - 1) // GROUP, smoother.size, 4, GROUP
        self.cubics, self.log_weights = np.zeros(shape), np.empty(self.k)
        self.powers = np.empty((len(self.parts), *shape))
        self.totals = np.empty((len(self.parts), self.k + 1))

    @property
    def posterior(self):
        return np.asarray(self.shares)

    def state(self):
        """The M step alone."""
        self.classifies = False
        return self._pass_over_data()[0]

    def step(self, const double[:, ::1] state):
        """The next state, and the smoothed log-likelihood of this one."""
        cdef const double[:, ::1] logs = self.node_logs(state)
        cdef Py_ssize_t c, cell, d, j
        cdef double value, total = 0
        with nogil:
            for c in range(self.k):
                total += state[c, 0]
            for c in range(self.k):
                self.log_weights[c] = log(state[c, 0] / total)
                for cell in range(2, self.smoother.size - 1):
                    for d in range(4):
                        value = 0
                        for j in range(4):
                            value += SPLINES[d][j] * logs[c, cell + j - 2]
                        self.cubics[c // GROUP, cell, d, c % GROUP] = value
        self.classifies = True
        return self._pass_over_data()

    def node_logs(self, const double[:, ::1] state):
        """For each component, the node values whose `gather` is log N p."""
        cdef Py_ssize_t c, i, size = self.smoother.size
        if state.shape[0] != self.k or state.shape[1] != size + 1:
            raise ValueError("Expected a weight and a mass at each node.")
        cdef double[:, ::1] logs = np.empty((self.k, size))
        cdef double total
        with nogil:
            for c in range(self.k):
                total = 0
                for i in range(size):
                    total += state[c, 1 + i]
                # Halved, since these points have no mirror images to share the mass.
                self.smoother.smooth_log_density(&state[c, 1], total / 2, &logs[c, 0])
        return np.asarray(logs)

    cdef tuple _pass_over_data(self):
        in_threads(self._pass_over_part, range(len(self.parts)))
        cdef double[:, ::1] state = np.zeros((self.k, self.smoother.size + 1))
        cdef Py_ssize_t part, c, cell, d, j
        cdef const double* sums
        cdef double mass, loglike = 0, each = 1.0 / self.smoother.n_points
        with nogil:
            for part in range(self.totals.shape[0]):
                loglike += self.totals[part, self.k]
                for c in range(self.k):
                    state[c, 0] += self.totals[part, c] / self.shares.shape[1]
                    for cell in range(2, self.smoother.size - 1):
                        sums = &self.powers[part, c // GROUP, cell, 0, c % GROUP]
                        if sums[0] == 0:
                            continue
                        for j in range(4):
                            mass = 0
                            for d in range(4):
                                mass += SPLINES[d][j] * sums[d * GROUP]
                            state[c, cell + j - 1] += max(mass, 0) * each
        return np.asarray(state), loglike

    def _pass_over_part(self, Py_ssize_t part):
        cdef Py_ssize_t start = self.parts[part].start, stop = self.parts[part].stop
        cdef Py_ssize_t c, g, n, groups = self.cubics.shape[0]
        cdef double[:, ::1] rows = np.zeros((groups * GROUP, BLOCK_ROWS))
        cdef double* totals = &self.totals[part, 0]
        cdef double n_c, work_done = 0
        cdef Units units
        units.cells = &self.smoother.cells[0]
        units.fractions = &self.smoother.fractions[0]
        with nogil:
            self.powers[part, :, :, :, :] = 0
            self.totals[part, :] = 0
            while start < stop:
                units.offsets = &self.offsets[start]
                units.size = min(stop - start, BLOCK_ROWS)
                if self.classifies:
                    self._classify(units, start, rows, &totals[self.k])
                for c in range(self.k):
                    n_c = 0
                    for n in range(units.size):
                        rows[c, n] = self.shares[c, start + n]
                        n_c += rows[c, n]
                    totals[c] += n_c
                for g in range(groups):
                    add_powers(
                        path(),
                        units,
                        &rows[g * GROUP, 0],
                        &self.powers[part, g, 0, 0, 0],
                    )
                start += units.size
                check_interrupt(&work_done, 100.0 * self.k * units.size)

    cdef void _classify(
        self, Units units, Py_ssize_t start, double[:, ::1] rows, double* loglike
    ) noexcept nogil:
        cdef Py_ssize_t c, g, n
        for g in range(self.cubics.shape[0]):
            sum_cubics(path(), units, &self.cubics[g, 0, 0, 0], &rows[g * GROUP, 0])
        to_posterior(
            path(), units.size, self.k, &self.log_weights[0], &rows[0, 0], loglike
        )
        for c in range(self.k):
            for n in range(units.size):
                self.shares[c, start + n] = rows[c, n]
