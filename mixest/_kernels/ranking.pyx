"""Rank the local maxima of a likelihood that has no global one.

A component that closes in on one value sends the likelihood to infinity, and one on
a few chance neighbours gives a high but meaningless maximum. A regular maximum is
ranked by its log-likelihood. A degenerate one is penalized, so that it must explain
clearly more: an outlier or a point mass does, and a chance cluster does not.

- A *narrow* component is r times narrower than a heavier one in which it lies. It had
  about r places in which to find a chance cluster, which is worth log r, and its
  penalty is twice that.
- A *spike* has no spread of its own: it is on the floor, or on too few values. It is
  penalized as if r were 10, and credited only with what it explains at a set width,
  the same for every maximum. Far outside its host, its penalty is halved.

If rows are duplicated, so is the evidence of a chance cluster, and so is the penalty.
On rounded data a spike also gives up what it takes from the gaps between the values.
"""

import numpy as np

from libc.math cimport INFINITY, M_PI, M_SQRT1_2, erfc, exp, fabs, isnan, log
from libc.string cimport memcpy

from .ascent cimport Climber, count_below

# A component is narrow beyond this ratio; a small one, beyond half of it.
cdef double NARROW = 10
# Small means fewer values than this, and less than this share of the sample.
cdef double SMALL = 10, SMALL_SHARE = 0.1
# Fewer distinct values than this cannot support a mean and a variance.
cdef double FEW = 2.5
# A cluster is no chance if its host expects so few observations that far out. A
# single value needs far stronger evidence, since heavy tails make such values.
cdef double APART = 0.01, BEYOND_DOUBT = 1e-12
# How many values on each side of a component's mean show how often its own repeat.
cdef Py_ssize_t NEAR = 16
# Log-likelihoods this close are taken for the same maximum.
cdef double SAME = 1e-4
# Over a lattice, a normal density with an sd of half a step sums to 1 plus this.
cdef double EXCESS_AT_FLOOR = 2 * exp(-0.5 * M_PI * M_PI)


cdef class Ranker:
    """Ranks the ends of a climber on a likelihood.

    Parameters
    ----------
    climber : Climber
    nobs : float
    repeats : float
        How often an ordinary value occurs in the sample.
    spike_sd : float
        The width at which a spike is credited.
    nodes : ndarray or None
        The likelihood's points, if they are bins and not the sample itself.
    rounded : bool
        Whether the climber's floor is half a step of rounding.
    tally : (points, counts), optional
        The sample, if some of its values may be repeated less than is ordinary.
    """

    cdef Climber climber
    cdef double nobs, repeats, spike_sd
    cdef const double[::1] nodes, points
    cdef const double[:] counts
    cdef bint binned, rounded
    cdef double[::1] widened
    cdef Py_ssize_t k

    def __init__(
        self,
        Climber climber,
        double nobs,
        double repeats,
        double spike_sd,
        nodes=None,
        bint rounded=False,
        tally=None,
    ):
        self.climber, self.nobs, self.repeats = climber, nobs, repeats
        self.k, self.binned = climber.k, nodes is not None
        self.spike_sd, self.nodes, self.rounded = spike_sd, nodes, rounded
        self.points, self.counts = tally or (None, None)
        self.widened = np.empty(3 * self.k)

    def penalized_loglike(self, const double[:, ::1] mixture, double loglike):
        """A maximum's `loglike`, less any penalty for degeneracy."""
        return self._penalized(&mixture[0, 0], loglike)

    def explore(self, starts, optimistic=None, known=None):
        """Climb from each start whose optimistic log-likelihood is not yet beaten.

        Where `known` holds a log-likelihood and not NaN, that start is already an end.
        Returns the distinct ends, best first, with their log-likelihoods: plain,
        penalized, and the most that a finer view may give.
        """
        found = np.array(starts, dtype=float, order="C")
        if found.shape[1:] != (3, self.k):
            raise ValueError(f"Expected starts of shape (s, 3, {self.k}).")
        values = np.empty((3, len(found)))
        values[0] = np.nan if known is None else known
        values[2] = INFINITY if optimistic is None else optimistic
        cdef double[:, :, ::1] ends = found
        cdef double[:, ::1] table = values
        cdef Py_ssize_t i, j, size = 0
        cdef double best = -INFINITY, loglike, penalized

        with nogil:
            for i in range(ends.shape[0]):
                if table[2, i] < best:
                    continue
                loglike = table[0, i]
                if isnan(loglike):
                    self.climber.ascend(&ends[i, 0, 0])
                    loglike = self.climber.value
                for j in range(size):
                    if fabs(table[0, j] - loglike) <= SAME:
                        break
                else:
                    penalized = self._penalized(&ends[i, 0, 0], loglike)
                    best = max(best, penalized)
                    ends[size, :, :] = ends[i, :, :]
                    table[0, size], table[1, size] = loglike, penalized
                    size += 1
            for i in range(size):
                table[2, i] = table[1, i]
                if self.binned and self._reopen(&ends[i, 0, 0]):
                    self.climber.objective.evaluate(&ends[i, 0, 0])
                    table[2, i] = max(table[2, i], self.climber.objective.value)
        order = np.argsort(-values[1, :size], kind="stable")
        return (found[order], *values.take(order, axis=1))

    cdef bint _has_own_sd(self, Py_ssize_t c) noexcept nogil:
        """Only a variance that is neither fixed nor shared can collapse."""
        cdef const int* slots = &self.climber.slots[2 * self.k]
        return slots[c] >= 0 and slots[c] != slots[(c + 1) % self.k]

    cdef bint _is_on_floor(self, const double* mixture, Py_ssize_t c) noexcept nogil:
        return mixture[2 * self.k + c] <= self.climber.floor_of(mixture, c)

    cdef double _repeats(self, const double* mixture, Py_ssize_t c) noexcept nogil:
        """How often the rarest value under this component occurs, up to `repeats`."""
        cdef double mean = mixture[self.k + c], reach = 2 * mixture[2 * self.k + c]
        cdef double least = self.repeats
        cdef Py_ssize_t i, middle
        if self.points is None:
            return least
        middle = count_below(self.points, mean)
        for i in range(max(middle - NEAR, 0), min(middle + NEAR, self.points.shape[0])):
            if fabs(self.points[i] - mean) <= reach:
                least = min(least, self.counts[i])
        return least

    cdef bint _is_spike(self, const double* mixture, Py_ssize_t c) noexcept nogil:
        return self._has_own_sd(c) and (
            self._is_on_floor(mixture, c)
            or self.nobs * mixture[c] < FEW * self._repeats(mixture, c)
        )

    cdef Py_ssize_t _host(self, const double* mixture, Py_ssize_t c) noexcept nogil:
        """The other component, not a spike, that is densest at this one's mean."""
        cdef const double* means = mixture + self.k
        cdef const double* sds = mixture + 2 * self.k
        cdef Py_ssize_t d, host = c
        cdef double z, density, highest = -INFINITY
        for d in range(self.k):
            if d != c and not self._is_spike(mixture, d):
                z = (means[c] - means[d]) / sds[d]
                density = log(mixture[d] / sds[d]) - 0.5 * z * z
                if density > highest:
                    host, highest = d, density
        return host

    cdef double _penalized(
        self, const double* mixture, double loglike
    ) except? -1 nogil:
        cdef const double* sds = mixture + 2 * self.k
        cdef Py_ssize_t c, host
        cdef double ratio, z, reach, limit, repeats, penalty = 0, excess = 0
        cdef bint widen = False

        memcpy(&self.widened[0], mixture, 3 * self.k * sizeof(double))
        for c in range(self.k):
            if not self._has_own_sd(c):
                continue
            host = self._host(mixture, c)
            ratio = sds[host] / sds[c]
            z = fabs(mixture[self.k + c] - mixture[self.k + host]) / sds[host]
            reach = self.nobs * mixture[host] * erfc(z * M_SQRT1_2)
            limit, repeats = NARROW, self._repeats(mixture, c)
            if mixture[c] < min(SMALL * repeats / self.nobs, SMALL_SHARE):
                limit /= 2
            if self._is_spike(mixture, c):
                penalty += repeats * log(NARROW) * (1 if reach > BEYOND_DOUBT else 0.5)
                if sds[c] < self.spike_sd:
                    self.widened[2 * self.k + c] = self.spike_sd
                    widen = True
                elif self.rounded and self._is_on_floor(mixture, c):
                    excess += EXCESS_AT_FLOOR * mixture[c]
            elif ratio > limit and mixture[c] < mixture[host] and reach > APART:
                penalty += repeats * log(ratio)
        if widen:
            self.climber.objective.evaluate(&self.widened[0])
            loglike = min(loglike, self.climber.objective.value)
        return loglike - 2 * penalty - self.nobs * excess

    cdef bint _reopen(self, double* mixture) noexcept nogil:
        """Widen to its bin each component that has collapsed on a node.

        Its likelihood there is an artefact, but the bin may hide something real.
        """
        cdef Py_ssize_t c, i
        cdef double distance, nearest, second
        cdef bint changed = False
        for c in range(self.k):
            if self._has_own_sd(c) and self._is_on_floor(mixture, c):
                nearest = second = INFINITY
                for i in range(self.nodes.shape[0]):
                    distance = fabs(self.nodes[i] - mixture[self.k + c])
                    second = min(second, max(distance, nearest))
                    nearest = min(nearest, distance)
                mixture[2 * self.k + c] = max(
                    0.4 * second, self.climber.floor_of(mixture, c)
                )
                changed = True
        return changed
