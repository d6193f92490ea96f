"""What an objective must supply for `ascent.Climber` to maximise it."""

import numpy as np


cdef class Objective:
    """A smooth function of a normal mixture with `k` components.

    A mixture is a 3 x k array: weights, means and standard deviations.
    Derivatives are in (log weight, mean, log sd), in the same order, and treat the
    weights as unconstrained. `evaluate` sets

    - `value`, its rounding error `noise`, and the `unit` in which a gain is judged;
    - `gradient`, and `curvature`, which is minus the Hessian;
    - `metric`, a positive diagonal on the scale of the curvature, to damp steps.

    The weights before `split` keep their sum, and so do any from it on.
    """

    def __init__(self, Py_ssize_t k):
        self.k = self.split = k
        self.unit = 1
        self.gradient = np.empty(3 * k)
        self.metric = np.empty(3 * k)
        self.curvature = np.empty((3 * k, 3 * k))

    cdef int evaluate(self, const double* mixture) except -1 nogil:
        with gil:
            raise NotImplementedError

    cdef bint leap(
        self,
        const double* mixture,
        const double* gradient,
        const int* slots,
        double floor,
        double* target,
    ) noexcept nogil:
        """Set `target` to a long step that is sure to ascend, if one is known."""
        return False

    cdef void add_own_terms(
        self, Py_ssize_t component, double sd, const double* slopes
    ) noexcept nogil:
        """Set a component's gradient, and add its own second derivatives.

        A normal density's derivatives in its variance are derivatives in its mean.
        So all follow from `slopes[j]`, the objective's response to sd^j times the
        j-th derivative of the weighted component in its mean.
        """
        cdef Py_ssize_t a = component, m = a + self.k, s = m + self.k
        self.gradient[a] = slopes[0]
        self.gradient[m] = slopes[1] / sd
        self.gradient[s] = slopes[2]
        self.curvature[a, a] -= slopes[0]
        self.curvature[m, m] -= slopes[2] / (sd * sd)
        self.curvature[s, s] -= 2 * slopes[2] + slopes[4]
        self.curvature[a, m] -= slopes[1] / sd
        self.curvature[a, s] -= slopes[2]
        self.curvature[m, s] -= slopes[3] / sd
        self.curvature[m, a] = self.curvature[a, m]
        self.curvature[s, a] = self.curvature[a, s]
        self.curvature[s, m] = self.curvature[m, s]

    def __call__(self, const double[:, ::1] mixture):
        """The value at `mixture`."""
        if mixture.shape[0] != 3 or mixture.shape[1] != self.k:
            raise ValueError(f"Expected a mixture of shape (3, {self.k}).")
        with nogil:
            self.evaluate(&mixture[0, 0])
        return self.value

    def derivatives(self, mixture):
        """The gradient and the Hessian at `mixture`."""
        self(mixture)
        return np.array(self.gradient), -np.asarray(self.curvature)
