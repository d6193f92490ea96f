/* exp and log with no branches or tables, so that loops around them vectorise. */
#ifndef MIXEST_VECTOR_MATH_H
#define MIXEST_VECTOR_MATH_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "dispatch.h"

/* ln 2 in two parts; the first times any exponent is exact. */
#define LN2_HIGH 0x1.62e42feep-1
#define LN2_LOW 0x1.a39ef35793c76p-33

/* Below this exp returns 0, so that a product of two results is never a slow
   subnormal number. */
#define EXP_CUTOFF (-340.0)

INLINE uint64_t as_bits(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

INLINE double as_double(uint64_t bits) {
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* For x < 709. Writes x = n ln 2 + r, and sums the Taylor series of exp(r). */
INLINE double vector_exp(double x) {
    const double rounder = 0x1.8p52; /* adding it leaves n in the low bits */
    double shifted = x * 1.4426950408889634 + rounder;
    double n = shifted - rounder;
    double r = x - n * LN2_HIGH - n * LN2_LOW;
    double p = 1.0 / 479001600;
    p = p * r + 1.0 / 39916800;
    p = p * r + 1.0 / 3628800;
    p = p * r + 1.0 / 362880;
    p = p * r + 1.0 / 40320;
    p = p * r + 1.0 / 5040;
    p = p * r + 1.0 / 720;
    p = p * r + 1.0 / 120;
    p = p * r + 1.0 / 24;
    p = p * r + 1.0 / 6;
    p = p * r + 0.5;
    p = p * r + 1.0;
    p = p * r + 1.0;
    double result = as_double(as_bits(p) + (as_bits(shifted) << 52));
    return x > EXP_CUTOFF ? result : 0.0;
}

/* For positive, normal x. Writes x = 2^n m with m within a factor sqrt(2) of 1,
   and sums the series of log m = 2 atanh((m - 1) / (m + 1)). */
INLINE double vector_log(double x) {
    const uint64_t one = as_bits(1.0), root_half = as_bits(0.7071067811865476);
    uint64_t biased = (as_bits(x) + (one - root_half)) >> 52;
    double m = as_double(as_bits(x) - (biased << 52) + one);
    /* AVX2 cannot convert a 64-bit integer, so read n from a mantissa. */
    double n = as_double(biased | as_bits(0x1p52)) - (0x1p52 + 1023);
    double s = (m - 1.0) / (m + 1.0), q = s * s;
    double p = 2.0 / 19;
    p = p * q + 2.0 / 17;
    p = p * q + 2.0 / 15;
    p = p * q + 2.0 / 13;
    p = p * q + 2.0 / 11;
    p = p * q + 2.0 / 9;
    p = p * q + 2.0 / 7;
    p = p * q + 2.0 / 5;
    p = p * q + 2.0 / 3;
    return n * LN2_HIGH + (2.0 * s + (s * q * p + n * LN2_LOW));
}

INLINE void exp_array_loop(const double *restrict x, ptrdiff_t size,
                           double *restrict out) {
    for (ptrdiff_t i = 0; i < size; i++) out[i] = vector_exp(x[i]);
}
DISPATCH(exp_array, (const double *x, ptrdiff_t size, double *out), (x, size, out))

INLINE void log_array_loop(const double *restrict x, ptrdiff_t size,
                           double *restrict out) {
    for (ptrdiff_t i = 0; i < size; i++) out[i] = vector_log(x[i]);
}
DISPATCH(log_array, (const double *x, ptrdiff_t size, double *out), (x, size, out))

#endif
