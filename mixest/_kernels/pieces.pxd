from .intervals cimport Intervals


# What the rows of a piece have in common. `place` counts widths from eta = 0.
cdef struct Key:
    double low, high, trials, place, family, unit, width, excess


cdef struct Piece:
    Key key
    Py_ssize_t era, visits
    bint is_fitted, is_smooth
    double[20][10] coefs


cdef class Pieces(Intervals):
    cdef Piece* pieces
    cdef Py_ssize_t era

    cdef void forget(self) noexcept nogil
    cdef void interpolate(
        self, double eta, double trials, double low, double high, double ahead,
        double* out,
    ) noexcept nogil
    cdef double _half_width(self, double end) noexcept nogil
    cdef Piece* _visit(self, Key* key) noexcept nogil
    cdef void _fit(self, Piece* piece, double half) noexcept nogil
