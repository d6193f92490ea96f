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


cdef int path() noexcept nogil
cdef int check_interrupt(double* work_done, double work) except -1 nogil
