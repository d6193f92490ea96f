"""The choice of instruction set, and what every long loop needs."""

import os

import numpy as np

from cpython.exc cimport PyErr_CheckSignals


cdef extern from "dispatch.h" nogil:
    int best_path()


PATHS = ("plain", "avx2", "avx512")

# Arithmetic operations between two looks for Ctrl-C: tens of milliseconds.
cdef double WORK_BETWEEN_CHECKS = 1e8

cdef int _path = best_path()


cdef int path() noexcept nogil:
    return _path


cdef int check_interrupt(double* work_done, double work) except -1 nogil:
    """Add `work` to the tally, and now and then let Python handle its signals."""
    work_done[0] += work
    if work_done[0] > WORK_BETWEEN_CHECKS:
        work_done[0] = 0
        with gil:
            PyErr_CheckSignals()
    return 0


def available_paths():
    """The paths that this processor can run, slowest first."""
    return PATHS[: best_path() + 1]


def active_path():
    """The path in use."""
    return PATHS[_path]


def limit_path(name):
    """Use the best available path that is no higher than `name`."""
    global _path
    if name not in PATHS:
        raise ValueError(
            f"MIXEST_VECTOR_PATH is {name!r}; unset it, or set it to one of "
            f"{', '.join(PATHS)}."
        )
    _path = min(PATHS.index(name), best_path())


def exp(const double[::1] x):
    """The kernels' exponential, which is 0 from -340 down."""
    cdef double[::1] out = np.empty(x.shape[0])
    with nogil:
        exp_array(_path, &x[0], x.shape[0], &out[0])
    return np.asarray(out)


def log(const double[::1] x):
    """The kernels' logarithm, for positive numbers."""
    cdef double[::1] out = np.empty(x.shape[0])
    with nogil:
        log_array(_path, &x[0], x.shape[0], &out[0])
    return np.asarray(out)


limit_path(os.environ.get("MIXEST_VECTOR_PATH", "").strip().lower() or PATHS[2])
