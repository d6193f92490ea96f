# The loops of likelihood.h that more than one kernel uses.

from libc.math cimport M_PI, log, sqrt

from .vector cimport Block


cdef extern from "likelihood.h" nogil:
    void classify(
        int path,
        const Block* block,
        int k,
        const double* terms,
        double* z,
        double* r,
        double* loglike,
    )
    void log_densities(
        int path,
        const Block* block,
        int k,
        const double* terms,
        double* z,
        double* r,
        double* out,
    )


cdef inline void set_terms(
    double* terms, Py_ssize_t k, Py_ssize_t c, double weight, double mean, double sd
) noexcept nogil:
    """Write component c of k in the form that those loops take."""
    terms[c] = mean
    terms[k + c] = 1 / sd
    terms[2 * k + c] = log(weight / (sd * sqrt(2 * M_PI)))
