from .objective cimport Objective
from .vector cimport Block

# A component that holds fewer observations than this has no say in a step.
cdef double EMPTY
# EM is used while it moves this far, in the units of the climber's steps.
cdef double LONG_STEP


cdef class SumOverPoints(Objective):
    cdef const double[::1] points
    cdef const double[:] counts
    cdef double[::1] totals
    cdef list parts

    cdef int add_up(self, const double* mixture) except -1 nogil
    cdef int set_totals(self, const double* mixture) except -1 nogil
    cdef void set_outer_product(self, const double* mixture) noexcept nogil
    cdef void load(self, Block* block, Py_ssize_t start) noexcept nogil
