from .objective cimport Objective


cdef class Climber:
    cdef Objective objective
    cdef const int[::1] slots
    cdef double floor, tol
    cdef const double[::1] borders, heights
    # Of each component, in the climb that is under way.
    cdef double[::1] floors
    cdef Py_ssize_t maxiter, k
    cdef int size
    # The objective at the current mixture; all but `slopes` are in free coordinates.
    cdef double value, noise, unit
    cdef double[::1] slopes, gradient, metric
    cdef double[:, ::1] curvature
    cdef double[::1] step, factor, trial, shares, totals
    cdef list trace

    cdef int ascend(self, double* mixture) except -1 nogil
    cdef double floor_of(self, const double* mixture, Py_ssize_t c) noexcept nogil
    cdef bint _move_floors(self, const double* mixture, bint may_rise) noexcept nogil
    cdef int _climb(self, double* mixture) except -1 nogil
    cdef void _lift(self, double* mixture) noexcept nogil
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


cdef inline Py_ssize_t count_below(const double[::1] rising, double x) noexcept nogil:
    cdef Py_ssize_t middle, low = 0, high = rising.shape[0]
    while low < high:
        middle = (low + high) // 2
        if rising[middle] < x:
            low = middle + 1
        else:
            high = middle
    return low
