from .surface cimport Surface


cdef class Climber:
    cdef Surface surface
    cdef const int[::1] slots
    cdef double floor, tol
    cdef Py_ssize_t maxiter, k
    cdef int size
    # The surface at the current mixture; all but `slopes` are in free coordinates.
    cdef double value, noise, unit
    cdef double[::1] slopes, gradient, metric
    cdef double[:, ::1] curvature
    cdef double[::1] step, factor, trial, shares, totals
    cdef list trace

    cdef int ascend(self, double* mixture) except -1 nogil
    cdef int _accept(self, double* mixture, bint rose) except -1 nogil
    cdef void _normalize_weights(
        self, const double* mixture, Py_ssize_t first, Py_ssize_t stop
    ) noexcept nogil
    cdef void _restrict(self) noexcept nogil
    cdef void _hold_floors(self, const double* mixture) noexcept nogil
    cdef double _gradient_length(self) noexcept nogil
    cdef bint _solve(self, double damping) noexcept nogil
    cdef double _promised_gain(self, double damping) noexcept nogil
    cdef bint _propose(self, const double* mixture) noexcept nogil
    cdef void _keep_sum(
        self, const double* mixture, Py_ssize_t first, Py_ssize_t stop
    ) noexcept nogil
