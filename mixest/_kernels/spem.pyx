"""The semiparametric EM for one symmetric law at several locations."""

import numpy as np

from libc.math cimport fabs

from .smoother cimport Smoother
from .vector cimport check_interrupt


def iterate(
    const double[::1] points,
    const double[::1] counts,
    const double[::1] pulls,
    posterior,
    locations,
    double unit,
    double bandwidth,
    double tol,
    Py_ssize_t maxiter,
):
    """Iterate until the weights, and the locations in `unit`s, move by under `tol`.

    `posterior` has a row for each location. `pulls` are the counts that the locations
    average; one with no pull stays put. Returns the weights, the locations, the last
    smoother and its masses, the iterations made, and whether they converged.
    """
    cdef Py_ssize_t c, i, iteration = 0, k = len(locations), size = points.shape[0]
    if posterior.shape != (k, size) or not counts.shape[0] == pulls.shape[0] == size:
        raise ValueError("Expected a count, a pull and a posterior for each point.")
    cdef double[:, ::1] shares = np.array(posterior, order="C")
    cdef double[:, ::1] space = np.zeros((k, size))
    cdef double[::1] centers = np.array(locations), weights = np.full(k, np.inf)
    cdef double[::1] totals = np.empty(size)
    cdef Smoother smoother = Smoother(np.zeros(k * size), bandwidth)
    cdef double[::1] masses = np.empty(0), density = masses
    cdef double n_c, pull, moment, largest, nobs = np.sum(counts), work_done = 0

    with nogil:
        while True:
            largest = 0
            for c in range(k):
                n_c = pull = moment = 0
                for i in range(size):
                    n_c += shares[c, i] * counts[i]
                    pull += shares[c, i] * pulls[i]
                    moment += shares[c, i] * pulls[i] * points[i]
                largest = max(largest, fabs(n_c / nobs - weights[c]))
                weights[c] = n_c / nobs
                if pull > 0:
                    largest = max(largest, fabs(moment / pull - centers[c]) / unit)
                    centers[c] = moment / pull
                for i in range(size):
                    space[c, i] = points[i] - centers[c]
                    shares[c, i] *= counts[i]

            smoother.place(&space[0, 0])
            if smoother.size > masses.shape[0]:
                with gil:
                    masses, density = np.empty((2, 2 * smoother.size))
            smoother.spread_into(&shares[0, 0], &masses[0])
            if largest < tol or iteration == maxiter:
                break

            smoother.blur_into(&masses[0], 2, &density[0])
            smoother.gather_into(&density[0], &shares[0, 0])
            totals[:] = 0
            for c in range(k):
                for i in range(size):
                    shares[c, i] *= weights[c]
                    totals[i] += shares[c, i]
            for c in range(k):
                for i in range(size):
                    shares[c, i] /= totals[i]
            iteration += 1
            check_interrupt(&work_done, 100.0 * k * size)

    found = np.asarray(weights), np.asarray(centers), smoother
    return *found, np.array(masses[: smoother.size]), iteration, largest < tol
