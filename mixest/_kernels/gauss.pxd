cdef class GaussTransform:
    cdef readonly double decay
    cdef readonly double nobs
    cdef Py_ssize_t size
    cdef double[::1] anchors
    cdef double[::1] offsets
    cdef double[::1] masses
    cdef double work_done

    cdef int condense(
        self, const double[::1] points, const double[:] counts, double decay
    ) except -1 nogil
    cdef void _add_node(self, double anchor, double offset, double mass) noexcept nogil
    cdef void powers(self, double center, double sd, double* sums) noexcept nogil
    cdef double sum_pairs(self, double decay) except -1 nogil
