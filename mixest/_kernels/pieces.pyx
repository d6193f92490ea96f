"""Interpolate the terms of an interval that many rows share.

Censored rows differ only in their predictor eta, and their terms are analytic in it.
So the line is cut into pieces about as wide as the law, and a piece that rows keep
falling in gets a Chebyshev series. That is used only if it has converged.
"""

import numpy as np

from cpython.mem cimport PyMem_RawCalloc, PyMem_RawFree
from libc.math cimport fabs, floor, isinf, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcmp, memcpy, memset

from .families cimport (
    BETA,
    EXPONENTIAL,
    GAMMA,
    NB2,
    NORMAL,
    STUDENT,
    TERMS,
    VALUE,
    WEIBULL,
)

cdef enum:
    ORDER = 20
    SLOT_BITS = 8
    PROBES = 4
    # A series costs as much as ORDER rows, so wait for a sign that it will be used.
    VISITS = 4

# The last two coefficients. The terms that they interpolate are hardly more exact.
cdef double CONVERGED = 1e-9
# Half a piece spans so many standard deviations; but on a log or logit scale no law is
# analytic much further than 1 from the real line.
cdef double SPAN = 1.5, WIDEST = 1

# Row m is the Chebyshev polynomial of degree m, at the nodes.
cdef double[ORDER][ORDER] COSINES = np.cos(
    np.outer(np.arange(ORDER), np.arange(ORDER) + 0.5) * np.pi / ORDER
)


cdef class Pieces(Intervals):
    def __cinit__(self):
        self.pieces = <Piece*>PyMem_RawCalloc(1 << SLOT_BITS, sizeof(Piece))
        if self.pieces == NULL:
            raise MemoryError

    def __dealloc__(self):
        PyMem_RawFree(self.pieces)

    cdef void forget(self) noexcept nogil:
        """So that no result depends on what was evaluated before."""
        self.era += 1

    cdef void interpolate(
        self, double eta, double trials, double low, double high, double ahead,
        double* out,
    ) noexcept nogil:
        """As `terms`. `ahead` is the rows still to come, for each one that is past."""
        if self.family in (NORMAL, WEIBULL, EXPONENTIAL):  # closed forms are as quick
            self.terms(eta, trials, low, high, out)
            return
        cdef double end = low if isinf(high) else high, half = self._half_width(end)
        if self.family in (STUDENT, GAMMA) and not isinf(end):  # eta only shifts them
            eta, low, high = eta - end, low - end, high - end
        cdef double place = floor(0.5 * eta / half)
        cdef Key key = Key(
            low, high, trials, place, self.family, self.unit, self.width, self.excess
        )
        cdef Piece* piece = self._visit(&key)
        if piece != NULL and not piece.is_fitted:
            if piece.visits >= VISITS and piece.visits * ahead > ORDER:
                self._fit(piece, half)
        if piece != NULL and piece.is_smooth:
            _sum_series(piece, eta / half - 2 * place - 1, out)
        else:
            self.terms(eta, trials, low, high, out)

    cdef double _half_width(self, double end) noexcept nogil:
        """From the standard deviation near `end`, on the scale of the predictor."""
        cdef double variance
        if self.family == STUDENT:
            return self.width / sqrt(1 + self.excess)
        if self.family == GAMMA:
            variance = 1 / self.width
        elif self.family == BETA:
            variance = 4 / self.width
        elif self.family == NB2:
            variance = 1 / (1 + fabs(end)) + self.excess
        else:
            variance = (1 + self.excess) / (1 + fabs(end))
        return min(SPAN * sqrt(variance), WIDEST) if variance else WIDEST

    cdef Piece* _visit(self, Key* key) noexcept nogil:
        """Its slot in a hash table, or NULL if there is no room."""
        cdef uint64_t[8] words
        cdef uint64_t mixed = 0
        cdef Piece* piece
        cdef Py_ssize_t i
        memcpy(words, key, sizeof(Key))
        for i in range(8):
            mixed = (mixed ^ (mixed >> 32) ^ words[i]) * 0x9E3779B97F4A7C15ULL
        mixed = (mixed ^ (mixed >> 32)) * 0x9E3779B97F4A7C15ULL
        for i in range(PROBES):
            piece = self.pieces + ((mixed >> (64 - SLOT_BITS)) ^ i)
            if piece.era != self.era:
                piece.key, piece.era = key[0], self.era
                piece.visits, piece.is_fitted, piece.is_smooth = 0, False, False
            if not memcmp(&piece.key, key, sizeof(Key)):
                piece.visits += 1
                return piece
        return NULL

    cdef void _fit(self, Piece* piece, double half) noexcept nogil:
        cdef Key key = piece.key
        cdef double[TERMS] found
        cdef double eta, weight
        cdef Py_ssize_t i, m, j
        memset(piece.coefs, 0, sizeof(piece.coefs))
        for i in range(ORDER):
            eta = half * (2 * key.place + 1 + COSINES[1][i])
            self.terms(eta, key.trials, key.low, key.high, found)
            for m in range(ORDER):
                weight = (2.0 if m else 1.0) / ORDER * COSINES[m][i]
                for j in range(TERMS):
                    piece.coefs[m][j] += weight * found[j]
        piece.is_fitted = True
        piece.is_smooth = (
            fabs(piece.coefs[ORDER - 1][VALUE]) + fabs(piece.coefs[ORDER - 2][VALUE])
            < CONVERGED
        )


cdef inline void _sum_series(const Piece* piece, double x, double* out) noexcept nogil:
    cdef double[TERMS] total
    cdef double last = x, now = 1
    cdef Py_ssize_t m, j
    memset(total, 0, sizeof(total))
    for m in range(ORDER):
        for j in range(TERMS):
            total[j] += now * piece.coefs[m][j]
        last, now = now, 2 * x * now - last
    memcpy(out, total, sizeof(total))
