from .pieces cimport Pieces
from .rows cimport Weights


cdef struct Component:
    int family, n_own
    double unit, level
    const double* outcome
    const double* other
    const double* offset
    const double* constant
    const double* lower
    const double* upper


# A run of parameters that act through one predictor. Their scores under its component
# are `factor` times each of the `width` rows of `table`.
cdef struct Predictor:
    Py_ssize_t place, width
    const double* factor
    const double* table


cdef class Likelihood:
    cdef readonly Py_ssize_t k, p, q, width, size
    cdef readonly double total
    cdef double value, negligible
    cdef double[::1] gradient, metric
    cdef double[:, ::1] hessian

    cdef object design, components, parts, memory, latest
    cdef Likelihood window
    cdef Pieces intervals
    cdef Component* laws
    cdef const double[:, ::1] regressors, transform, mixing, labels
    cdef const double[::1] counts, repeats
    cdef const Py_ssize_t[::1] ends
    cdef bint plain_weights, has_mixing, has_groups, has_labels
    cdef Py_ssize_t first, last, stride, capacity
    cdef double work_done

    # The block in hand: its extent, and tables with rows `stride` apart.
    cdef Py_ssize_t unit, n_units, units, row, n_rows, rows
    cdef double *ones
    cdef double *x
    cdef double *raw
    cdef double *z
    cdef double *count
    cdef double *spare
    cdef double *terms
    cdef double *sums
    cdef double *log_prior
    cdef double *prior
    cdef double *joint
    cdef double *posterior
    cdef double *counted
    cdef double *mass  # the posterior times the counts: one of those two

    cdef void set_labels(self, const double[:, ::1] labels) noexcept
    cdef int evaluate(self, const double* theta) except -1 nogil
    cdef int _add_up(self, const double* theta) except -1 nogil
    cdef void _finish(self, const double* theta) noexcept nogil
    cdef void _add_constant_prior(self, const double* theta) noexcept nogil
    cdef void _begin(self, const double* theta, Py_ssize_t first) noexcept nogil
    cdef bint _next_block(self, Py_ssize_t last) noexcept nogil
    cdef void _load_regressors(self) noexcept nogil
    cdef void _export(self, const double* table, double* out) noexcept nogil
    cdef const double* _row_values(
        self, const double* values, Py_ssize_t i
    ) noexcept nogil
    cdef void _set_joint(self, const double* theta) noexcept nogil
    cdef void _set_prior(self, const double* theta, Py_ssize_t size) noexcept nogil
    cdef void _set_intervals(self, Py_ssize_t c, const double* own) noexcept nogil
    cdef double _classify(self) noexcept nogil
    cdef double* _term(self, Py_ssize_t c, Py_ssize_t which) noexcept nogil
    cdef Py_ssize_t _row_predictors(self, Py_ssize_t c, Predictor* out) noexcept nogil
    cdef Py_ssize_t _unit_predictors(self, Py_ssize_t c, Predictor* out) noexcept nogil
    cdef bint _has_weight(self, Py_ssize_t c) noexcept nogil
    cdef Predictor _weight_predictor(self, Py_ssize_t c) noexcept nogil
    cdef void _sum_scores(self, Py_ssize_t c) noexcept nogil
    cdef void _add_gradient(self, Py_ssize_t c) noexcept nogil
    cdef void _add_within(self, Py_ssize_t c) noexcept nogil
    cdef void _add_between(self, Py_ssize_t c, Py_ssize_t d) noexcept nogil
    cdef void _add_block(
        self, Py_ssize_t size, Weights weights, Predictor a, Predictor b
    ) noexcept nogil
    cdef void _add_moments(
        self, Py_ssize_t size, Weights w, Predictor a, double* out, Py_ssize_t apart
    ) noexcept nogil
