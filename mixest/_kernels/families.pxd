cdef extern from "families.h" nogil:
    enum:
        KNOWN, NORMAL, STUDENT, GAMMA, EXPONENTIAL, WEIBULL
        POISSON, NB1, NB2, BETA, BINOMIAL

    enum:
        VALUE, E, EE, TERMS

    ctypedef struct Jet:
        double value, first, second

    const double LARGE_COUNT

    Jet log_gamma(double x)

    void log_logistics(int path, Py_ssize_t rows, double* y, double* other)

    void count_constants(
        int path, Py_ssize_t rows, const double* y, const double* other, double* out
    )

    void family_terms(
        int path,
        int family,
        Py_ssize_t rows,
        const double* eta,
        const double* y,
        const double* other,
        const double* own,
        double unit,
        double* terms,
        Py_ssize_t stride,
    )


cdef inline Py_ssize_t second(Py_ssize_t j, Py_ssize_t h) noexcept nogil:
    """The term that is the second derivative in predictors j and h <= j."""
    return EE + j * (j + 1) // 2 + h
