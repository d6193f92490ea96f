cdef extern from "block.h" nogil:
    enum:
        BLOCK_ROWS

    ctypedef struct Block:
        int size

    void load_block(
        Block* block,
        const double* points,
        const double* counts,
        Py_ssize_t stride,
        Py_ssize_t remaining,
    )


cdef extern from "vector_math.h" nogil:
    void exp_array(int path, const double* x, Py_ssize_t size, double* out)
    void log_array(int path, const double* x, Py_ssize_t size, double* out)


cdef int path() noexcept nogil
cdef int check_interrupt(double* work_done, double work) except -1 nogil


cdef inline void add_exactly(double* total, double* lost, double term) noexcept nogil:
    """Kahan's summation: `lost` carries what rounding has dropped from `total`."""
    cdef double corrected = term - lost[0], updated = total[0] + corrected
    lost[0] = (updated - total[0]) - corrected
    total[0] = updated


cdef inline double* aligned(double* start) noexcept nogil:
    """The next cache line, at most 8 numbers on. A load across two costs double."""
    return <double*>((<size_t>start + 63) & ~<size_t>63)
