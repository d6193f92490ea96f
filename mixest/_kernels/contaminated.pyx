"""EM for weight * law + (1 - weight) * background, where either part may be refitted.

The state is the background's share of each point. One step refits both parts to their
shares, and shares the points out again. SQUAREM (Varadhan and Roland) extrapolates
along two steps, and is undone if it lowers the likelihood.
"""

import numpy as np

from libc.math cimport INFINITY, fabs, log, sqrt

from .smoother cimport Smoother
from .vector cimport check_interrupt, path


cdef extern from "contaminated.h" nogil:
    void share_out(
        int path,
        const double* log_law,
        const double* log_rest,
        const double* log_weights,
        const double* counts,
        Py_ssize_t size,
        double* shares,
        double* loglike,
    )
    void split_counts(
        int path,
        const double* counts,
        const double* shares,
        Py_ssize_t size,
        double* to_law,
        double* to_rest,
        double* totals,
    )
    void fit_pareto(
        int path,
        const double* excess,
        const double* weighted,
        Py_ssize_t size,
        double total,
        double max_shape,
        double log_threshold,
        double* shape,
        double* logs,
    )
    void bell_sums(
        int path,
        const double* x,
        const double* weighted,
        Py_ssize_t size,
        double center,
        double inverse,
        bint heavy,
        double* sums,
    )
    void bell_logs(
        int path,
        const double* x,
        Py_ssize_t size,
        double center,
        double inverse,
        bint heavy,
        double* logs,
    )
    void measure_moves(
        int path,
        const double* first,
        const double* second,
        const double* third,
        const double* counts,
        Py_ssize_t size,
        double* squares,
    )
    void extrapolate(
        int path,
        double* first,
        const double* second,
        const double* third,
        Py_ssize_t size,
        double length,
    )


cdef double LEAST_WEIGHT = 1e-100
# A variance this small beside the squared move has lost half its digits. Each further
# pass wins back sixteen of the centre's.
cdef double CANCELLED = 1e-8
cdef int MAX_PASSES = 10


cdef class Part:
    """A component, held as its log density at each point. This one never changes."""

    cdef double[::1] logs
    cdef tuple given
    # How far the last refit moved whatever the shares do not determine.
    cdef double drift

    def __init__(self, double[::1] log_densities, tuple params=()):
        self.logs, self.given = log_densities, params

    @property
    def params(self):
        return self.given

    @property
    def log_densities(self):
        return np.array(self.logs)

    cdef void refit(self, const double* weighted, double total) noexcept nogil:
        """Raise the likelihood of the counts `weighted`, which sum to `total`."""

    cdef void undo(self) noexcept nogil:
        """Forget the last refit, before another."""


cdef class Pareto(Part):
    """A Pareto law for sorted points less `origin`, with its shape refitted."""

    cdef double threshold, shape, max_shape, log_threshold
    cdef Py_ssize_t first
    cdef const double[::1] excess

    def __init__(
        self, points, double origin, double threshold, double shape, double max_shape
    ):
        self.threshold, self.shape, self.max_shape = threshold, shape, max_shape
        self.first = points.searchsorted(threshold)
        if self.first == points.size or not threshold > origin:
            raise ValueError("Expected a positive threshold with points above it.")
        self.log_threshold = log(threshold - origin)
        excess = np.log1p((points[self.first :] - threshold) / (threshold - origin))
        logs = np.full(points.size, -INFINITY)
        logs[self.first :] = log(shape) - self.log_threshold - (shape + 1) * excess
        self.excess, self.logs = excess, logs

    @property
    def params(self):
        return self.threshold, self.shape

    cdef void refit(self, const double* weighted, double total) noexcept nogil:
        fit_pareto(
            path(),
            &self.excess[0],
            weighted + self.first,
            self.excess.shape[0],
            total,
            self.max_shape,
            self.log_threshold,
            &self.shape,
            &self.logs[self.first],
        )


cdef class Bell(Part):
    """A normal law, or if `heavy` a t law with 4 degrees of freedom."""

    cdef readonly double center, scale
    cdef double floor, last_center, last_scale
    cdef bint heavy
    cdef const double[::1] points

    def __init__(self, points, double center, double scale, double floor, bint heavy):
        super().__init__(np.empty(points.size))
        self.points, self.floor, self.heavy = points, floor, heavy
        self.center, self.scale = center, max(scale, floor)
        self._evaluate()

    cdef void _evaluate(self) noexcept nogil:
        bell_logs(
            path(),
            &self.points[0],
            self.points.shape[0],
            self.center,
            1 / self.scale,
            self.heavy,
            &self.logs[0],
        )

    cdef void refit(self, const double* weighted, double total) noexcept nogil:
        cdef double move, variance = 0
        self.last_center, self.last_scale = self.center, self.scale
        # A centre that leaves a far outlier loses its digits, and the variance's too.
        # A normal's moments can be taken again about the new one.
        for _ in range(MAX_PASSES):
            variance = self._recenter(weighted, &move)
            if self.heavy or not variance < CANCELLED * move * move:
                break
        self.scale = max(self.scale * sqrt(max(variance, 0)), self.floor)
        self.drift = fabs(self.center - self.last_center) / self.last_scale
        self.drift += fabs(self.scale / self.last_scale - 1)
        self._evaluate()

    cdef double _recenter(self, const double* weighted, double* move) noexcept nogil:
        """Move the centre, and return the variance; both in units of the scale."""
        cdef double sums[3]
        bell_sums(
            path(),
            &self.points[0],
            weighted,
            self.points.shape[0],
            self.center,
            1 / self.scale,
            self.heavy,
            sums,
        )
        move[0] = sums[1] / sums[0]
        self.center += self.scale * move[0]
        # For the t law, dividing by the precisions' sum is the faster step of Kent,
        # Tyler and Vardi. It has the same fixed point, and ascends too.
        return sums[2] / sums[0] - move[0] * move[0]

    cdef void undo(self) noexcept nogil:
        self.center, self.scale = self.last_center, self.last_scale


cdef class Smoothed(Part):
    """The nonlinear smoother N p of any density p that is symmetric about `center`."""

    cdef readonly double center
    cdef readonly Smoother smoother
    cdef const double[::1] residuals
    cdef double[::1] node_masses, node_logs

    def __init__(self, points, double center, double bandwidth):
        super().__init__(np.empty(points.size))
        self.center, self.residuals = center, points - center
        self.smoother = Smoother(self.residuals, bandwidth)
        self.node_masses = np.empty(self.smoother.size)
        self.node_logs = np.empty(self.smoother.size)

    @property
    def masses(self):
        """The counts at the smoother's nodes, of which p is the kernel estimate."""
        return np.array(self.node_masses)

    def slope(self, const double[::1] weighted):
        """The derivative of weighted @ log N p in the centre, with p's shape fixed."""
        if weighted.shape[0] != self.residuals.shape[0]:
            raise ValueError("Expected one count for each point.")
        return -self.smoother.slope(
            &self.node_logs[0], &self.residuals[0], &weighted[0]
        )

    cdef void refit(self, const double* weighted, double total) noexcept nogil:
        cdef double* masses = &self.node_masses[0]
        self.smoother.spread_into(weighted, masses)
        self.smoother.smooth_log_density(masses, total, &self.node_logs[0])
        self.smoother.gather_into(&self.node_logs[0], &self.logs[0])


cdef class _Step:
    cdef Part law, background
    cdef const double[::1] counts
    cdef double[:, ::1] weighted
    cdef double weight, nobs, work_done

    def __init__(self, Part law, Part background, const double[::1] counts):
        self.law, self.background, self.counts = law, background, counts
        self.weighted = np.empty((2, counts.shape[0]))

    cdef double take(self, const double* shares, double* after) except? -1 nogil:
        """Refit to `shares`, write the new ones, and return the log-likelihood."""
        cdef Py_ssize_t size = self.counts.shape[0]
        cdef const double* counts = &self.counts[0]
        cdef double totals[2]
        cdef double log_weights[2]
        cdef double loglike
        split_counts(
            path(),
            counts,
            shares,
            size,
            &self.weighted[0, 0],
            &self.weighted[1, 0],
            totals,
        )
        self.nobs = totals[0] + totals[1]
        self.weight = max(totals[0] / self.nobs, LEAST_WEIGHT)
        log_weights[0], log_weights[1] = log(self.weight), log(totals[1] / self.nobs)
        self.law.refit(&self.weighted[0, 0], totals[0])
        self.background.refit(&self.weighted[1, 0], totals[1])
        share_out(
            path(),
            &self.law.logs[0],
            &self.background.logs[0],
            log_weights,
            counts,
            size,
            after,
            &loglike,
        )
        check_interrupt(&self.work_done, 100.0 * size)
        return loglike


def run_em(
    Part law,
    Part background,
    const double[::1] counts,
    const double[::1] start,
    double tol,
    Py_ssize_t maxiter,
):
    """Iterate until the shares move by under `tol`, in root mean square.

    The shares in `start` must be positive, and 1 where the law has no density. Both
    parts are left at their fits. Returns the law's weight, the shares, the
    log-likelihood after each step that was kept, and whether it converged.
    """
    cdef Py_ssize_t size = counts.shape[0], kept = 0
    if not start.shape[0] == law.logs.shape[0] == background.logs.shape[0] == size:
        raise ValueError("Expected one count, share and density for each point.")
    cdef _Step step = _Step(law, background, counts)
    cdef double[:, ::1] shares = np.empty((3, size))
    cdef double[::1] trace = np.empty(256)
    cdef double* first = &shares[0, 0]
    cdef double* second = &shares[1, 0]
    cdef double* third = &shares[2, 0]
    cdef double squares[3]
    cdef double length, longest = 4
    cdef bint converged
    shares[0, :] = start

    with nogil:
        while True:
            if kept + 3 > trace.shape[0]:
                with gil:
                    trace = np.resize(trace, 2 * kept)
            trace[kept] = step.take(first, second)
            trace[kept + 1] = step.take(second, third)
            kept += 2
            measure_moves(path(), first, second, third, &counts[0], size, squares)
            converged = sqrt(squares[1] / step.nobs) + background.drift < tol
            if converged or kept >= maxiter:
                break

            length = sqrt(squares[0] / squares[2]) if squares[2] > 0 else 1
            length = min(max(length, 1), longest)
            extrapolate(path(), first, second, third, size, length)
            trace[kept] = step.take(first, second)
            if trace[kept] >= trace[kept - 1]:
                kept += 1
                first, second = second, first
                longest *= 4 if length == longest else 1
            else:
                background.undo()
                first, third = third, first
                longest = max(length / 4, 2)

    found = np.array(shares[(third - &shares[0, 0]) // size])
    return step.weight, found, np.array(trace[:kept]), converged
