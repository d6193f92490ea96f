"""Damped Newton ascent over normal mixtures.

Each step solves (C + damping * M) step = g, for the objective's gradient g, curvature
C and metric M. The damping is proportional to the length of g, so it vanishes at a
maximum and convergence is quadratic. A step that lowers the value is not taken.
"""

import numpy as np

from libc.math cimport INFINITY, exp, fabs, isfinite, sqrt
from libc.string cimport memcpy, memset
from scipy.linalg.cython_lapack cimport dppsv

from .objective cimport Objective

# The longest step: in log weight, in sds for a mean, and in log sd.
cdef double MAX_STEP = 1.0
cdef double MIN_WEIGHT = 1e-100
# Steps whose gain is lost in rounding are taken on trust, but only so many.
cdef int MAX_BLIND_STEPS = 3
cdef int MAX_RETRIES = 100
# A floor and a mean can chase each other, so after this many climbs floors only fall.
cdef int FREE_ROUNDS = 2, MAX_ROUNDS = 10


cdef class Climber:
    """Climbs one objective under one set of restrictions.

    Parameters
    ----------
    objective : Objective
    slots : int array of shape (3, k)
        Numbers the free coordinates from 0. Entries with the same number move
        together, and those with -1 stay at their starting values.
    floor : float
        The least standard deviation.
    tol : float
        Stop when the next step promises less than this, in the objective's unit.
    maxiter : int
    local_floors : (borders, heights), optional
        Higher floors, which depend on the mean: a height for each of the stretches
        that the rising borders part.
    """

    def __init__(
        self,
        Objective objective,
        slots,
        double floor,
        double tol,
        Py_ssize_t maxiter,
        local_floors=None,
    ):
        if slots.shape != (3, objective.k):
            raise ValueError(f"Expected slots of shape (3, {objective.k}).")
        self.objective = objective
        self.slots = slots.ravel()
        self.floor, self.tol, self.maxiter = floor, tol, maxiter
        self.borders, self.heights = local_floors or (None, None)
        self.k = objective.k
        self.floors = np.full(self.k, floor)
        self.size = slots.max() + 1
        cdef Py_ssize_t full = 3 * self.k
        self.slopes, self.gradient, self.metric = np.empty((3, full))
        self.step, self.trial, self.shares, self.totals = np.empty((4, full))
        self.curvature = np.empty((full, full))
        self.factor = np.empty(full * full)

    def climb(self, starts):
        """Climb from each start of an (s, 3, k) array.

        Returns the end points, their values, and whether each converged.
        """
        ends = np.array(starts, dtype=float, order="C")
        if ends.shape[1:] != (3, self.k):
            raise ValueError(f"Expected starts of shape (s, 3, {self.k}).")
        cdef double[:, :, ::1] mixtures = ends
        cdef double[::1] values = np.empty(mixtures.shape[0])
        cdef unsigned char[::1] converged = np.empty(mixtures.shape[0], np.uint8)
        cdef Py_ssize_t i
        with nogil:
            for i in range(mixtures.shape[0]):
                converged[i] = self.ascend(&mixtures[i, 0, 0])
                values[i] = self.value
        return ends, np.asarray(values), np.asarray(converged).view(bool)

    def floors_at(self, const double[:, ::1] mixture):
        """The least standard deviation of each component."""
        return np.array([self.floor_of(&mixture[0, 0], c) for c in range(self.k)])

    def follow(self, start):
        """Climb from one start: the end, the value at each step, and convergence."""
        self.trace = trace = []
        try:
            ends, _, converged = self.climb([start])
        finally:
            self.trace = None
        return ends[0], np.array(trace), bool(converged[0])

    cdef int ascend(self, double* mixture) except -1 nogil:
        """Move `mixture` uphill, set `value`, and say whether it converged."""
        cdef int converged = False, rounds
        if self.heights is None:
            return self._climb(mixture)
        self._move_floors(mixture, True)
        for rounds in range(MAX_ROUNDS):
            converged = self._climb(mixture)
            if not self._move_floors(mixture, rounds < FREE_ROUNDS):
                break
        return converged

    cdef double floor_of(self, const double* mixture, Py_ssize_t c) noexcept nogil:
        """The floor at this component's mean; the least of theirs, if others share."""
        cdef Py_ssize_t d, stretch, k = self.k
        cdef double least = INFINITY
        if self.heights is None:
            return self.floor
        for d in range(k):
            if self.slots[2 * k + d] == self.slots[2 * k + c]:
                stretch = count_below(self.borders, mixture[k + d])
                least = min(least, self.heights[stretch])
        return max(least, self.floor)

    cdef bint _move_floors(self, const double* mixture, bint may_rise) noexcept nogil:
        """Take the floors at these means, and say whether one that binds has moved."""
        cdef Py_ssize_t c, k = self.k
        cdef double before
        cdef bint moved = False
        for c in range(k):
            before, self.floors[c] = self.floors[c], self.floor_of(mixture, c)
            if not may_rise:
                self.floors[c] = min(self.floors[c], before)
            if self.slots[2 * k + c] >= 0 and self.floors[c] != before:
                moved |= mixture[2 * k + c] <= max(self.floors[c], before)
        return moved

    cdef int _climb(self, double* mixture) except -1 nogil:
        """As `ascend`, with the floors held where they are."""
        cdef Py_ssize_t i, iteration = 0
        cdef int retries = 0, blind_steps = 0
        cdef double caution = 1, damping, promised, gain
        cdef double* trial = &self.trial[0]

        for i in range(self.k):
            trial[i] = max(mixture[i], MIN_WEIGHT)
            trial[self.k + i] = mixture[self.k + i]
            trial[2 * self.k + i] = mixture[2 * self.k + i]
        if self.trace is not None:
            with gil:
                self.trace.clear()
        self._lift(trial)
        self.objective.evaluate(trial)
        self._accept(mixture, True)

        while retries < MAX_RETRIES and isfinite(self.value):
            if retries == 0 and iteration < self.maxiter and self.objective.leap(
                mixture, &self.slopes[0], &self.slots[0], self.floor, trial
            ):
                self._lift(trial)
                self.objective.evaluate(trial)
                if self.objective.value > self.value + self.noise:
                    self._accept(mixture, True)
                    iteration += 1
                    continue

            retries += 1
            damping = caution * self._gradient_length()
            if damping == 0:
                return True
            if not (self._solve(damping) and self._propose(mixture)):
                caution *= 4 if retries < 4 else 32
                continue
            promised = self._promised_gain(damping)
            if promised <= self.tol * self.unit or blind_steps == MAX_BLIND_STEPS:
                return True
            if iteration == self.maxiter:
                return False

            self.objective.evaluate(trial)
            gain = self.objective.value - self.value
            if promised < self.noise and gain > -self.noise:
                blind_steps += 1
            elif not gain > 0:
                caution *= 4
                continue
            elif gain > 0.6 * promised:
                caution /= 4
            elif gain < 0.2 * promised:
                caution *= 2
            self._accept(mixture, gain >= 0)
            iteration += 1
            retries = 0
        return False

    cdef void _lift(self, double* mixture) noexcept nogil:
        """Raise each free standard deviation to its floor."""
        cdef Py_ssize_t c, sds = 2 * self.k
        for c in range(self.k):
            if self.slots[sds + c] >= 0:
                mixture[sds + c] = max(mixture[sds + c], self.floors[c])

    cdef int _accept(self, double* mixture, bint rose) except -1 nogil:
        """Move to the trial mixture, at which the objective was just evaluated."""
        cdef size_t size = 3 * self.k * sizeof(double)
        memcpy(mixture, &self.trial[0], size)
        memcpy(&self.slopes[0], &self.objective.gradient[0], size)
        if rose:  # a fall within rounding error is no change
            self.value = self.objective.value
        self.noise, self.unit = self.objective.noise, self.objective.unit
        self._normalize_weights(mixture, 0, self.objective.split)
        self._normalize_weights(mixture, self.objective.split, self.k)
        self._restrict()
        self._hold_floors(mixture)
        if self.trace is not None:
            with gil:
                self.trace.append(self.value)
        return 0

    cdef void _normalize_weights(
        self, const double* mixture, Py_ssize_t first, Py_ssize_t stop
    ) noexcept nogil:
        """Rewrite the objective's derivatives for free weights of constant sum.

        Those weights are a softmax of their coordinates. A shift of all of them
        changes nothing, so that direction is given a curvature of its own.
        """
        cdef Py_ssize_t i, j, full = 3 * self.k
        cdef double* gradient = &self.objective.gradient[0]
        cdef double* curvature = &self.objective.curvature[0, 0]
        cdef double* shares = &self.shares[0]
        cdef double* totals = &self.totals[0]
        cdef double mass = 0, pull = 0, stiffness = 0, corner = 0

        memset(totals, 0, full * sizeof(double))
        for i in range(first, stop):
            if self.slots[i] >= 0:
                mass += mixture[i]
                pull += gradient[i]
                stiffness += self.objective.metric[i]
                for j in range(full):
                    totals[j] += curvature[i * full + j]
        for i in range(first, stop):
            shares[i] = mixture[i] / mass if self.slots[i] >= 0 else 0
            corner += totals[i] if self.slots[i] >= 0 else 0
        for i in range(first, stop):
            gradient[i] -= pull * shares[i]
            curvature[i * full + i] += pull * shares[i]
            for j in range(full):
                curvature[i * full + j] -= shares[i] * totals[j]
                curvature[j * full + i] -= shares[i] * totals[j]
            for j in range(first, stop):
                curvature[i * full + j] += (
                    (corner - pull + stiffness) * shares[i] * shares[j]
                )

    cdef void _restrict(self) noexcept nogil:
        """Sum the objective's derivatives into the free coordinates."""
        cdef Py_ssize_t i, j, full = 3 * self.k
        cdef int row
        memset(&self.gradient[0], 0, full * sizeof(double))
        memset(&self.metric[0], 0, full * sizeof(double))
        memset(&self.curvature[0, 0], 0, full * full * sizeof(double))
        for i in range(full):
            row = self.slots[i]
            if row < 0:
                continue
            self.gradient[row] += self.objective.gradient[i]
            self.metric[row] += self.objective.metric[i]
            for j in range(full):
                if self.slots[j] >= 0:
                    self.curvature[row, self.slots[j]] += self.objective.curvature[i, j]

    cdef void _hold_floors(self, const double* mixture) noexcept nogil:
        """Freeze each standard deviation that presses on the floor."""
        cdef Py_ssize_t i, j
        cdef const double* sds = mixture + 2 * self.k
        cdef int row
        for i in range(self.k):
            row = self.slots[2 * self.k + i]
            if row >= 0 and sds[i] <= self.floors[i] and self.gradient[row] < 0:
                self.gradient[row] = 0
                for j in range(self.size):
                    self.curvature[row, j] = self.curvature[j, row] = 0
                self.curvature[row, row] = self.metric[row]

    cdef double _gradient_length(self) noexcept nogil:
        """The length of the gradient in the metric, free of units and sample size."""
        cdef Py_ssize_t i
        cdef double square = 0, mass = 0
        for i in range(self.size):
            square += self.gradient[i] * self.gradient[i] / self.metric[i]
        for i in range(self.k):
            mass += self.objective.metric[i]
        return sqrt(square / mass)

    cdef bint _solve(self, double damping) noexcept nogil:
        """Find the step, unless the damped curvature is not positive definite."""
        cdef Py_ssize_t i, j, packed = 0
        cdef int one = 1, info = 0
        for i in range(self.size):
            self.step[i] = self.gradient[i]
            for j in range(i, self.size):
                self.factor[packed + j - i] = self.curvature[i, j]
            self.factor[packed] += damping * self.metric[i]
            packed += self.size - i
        dppsv(b"L", &self.size, &one, &self.factor[0], &self.step[0], &self.size, &info)
        return info == 0

    cdef double _promised_gain(self, double damping) noexcept nogil:
        cdef Py_ssize_t i
        cdef double gain = 0
        for i in range(self.size):
            gain += self.step[i] * (
                self.gradient[i] + damping * self.metric[i] * self.step[i]
            )
        return 0.5 * gain

    cdef bint _propose(self, const double* mixture) noexcept nogil:
        """Set the trial mixture a step away, unless the step is too long."""
        cdef Py_ssize_t i, k = self.k
        cdef double move
        for i in range(3 * k):
            self.trial[i] = mixture[i]
            if self.slots[i] < 0:
                continue
            move = self.step[self.slots[i]]
            if k <= i < 2 * k:
                self.trial[i] += move
                move /= mixture[i + k]
            else:
                self.trial[i] *= exp(move)
                self.trial[i] = max(self.trial[i], MIN_WEIGHT if i < k else 0)
            if not fabs(move) <= MAX_STEP:
                return False
        self._lift(&self.trial[0])
        self._keep_sum(mixture, 0, self.objective.split)
        self._keep_sum(mixture, self.objective.split, k)
        return True

    cdef void _keep_sum(
        self, const double* mixture, Py_ssize_t first, Py_ssize_t stop
    ) noexcept nogil:
        cdef Py_ssize_t i
        cdef double before = 0, after = 0
        for i in range(first, stop):
            if self.slots[i] >= 0:
                before += mixture[i]
                after += self.trial[i]
        for i in range(first, stop):
            if self.slots[i] >= 0:
                self.trial[i] *= before / after
