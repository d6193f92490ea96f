cdef class Objective:
    cdef readonly Py_ssize_t k
    cdef Py_ssize_t split
    cdef double value
    cdef double noise
    cdef double unit
    cdef double work_done
    cdef double[::1] gradient
    cdef double[::1] metric
    cdef double[:, ::1] curvature

    cdef int evaluate(self, const double* mixture) except -1 nogil
    cdef bint leap(
        self,
        const double* mixture,
        const double* gradient,
        const int* slots,
        double floor,
        double* target,
    ) noexcept nogil
    cdef void add_own_terms(
        self, Py_ssize_t component, double sd, const double* slopes
    ) noexcept nogil


cdef inline void to_hermite(const double* powers, double* hermite) noexcept nogil:
    """From sums of z^j to sums of the Hermite polynomials He_j(z), for j <= 4."""
    hermite[0] = powers[0]
    hermite[1] = powers[1]
    hermite[2] = powers[2] - powers[0]
    hermite[3] = powers[3] - 3 * powers[1]
    hermite[4] = powers[4] - 6 * powers[2] + 3 * powers[0]
