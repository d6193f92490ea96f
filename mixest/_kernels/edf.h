/* Inner loop of edf.pyx. */
#include <math.h>

#include "vector_math.h"

enum { MILLS_TERMS = 24 };

/* The normal tail beyond a >= 0 is exp(-a^2 / 2) t p(2t - 1), where t = 1 / (1 + a / 5)
   and `mills` holds the coefficients of p. */
INLINE double normal_tail(double a, const double *restrict mills) {
    double t = 5 / (5 + a), u = 2 * t - 1, square = u * u, even = 0, odd = 0;
    for (int j = MILLS_TERMS / 2 - 1; j >= 0; j--) {
        even = even * square + mills[2 * j];
        odd = odd * square + mills[2 * j + 1];
    }
    return vector_exp(-0.5 * a * a) * t * (even + u * odd);
}

/* Add one weighted normal's mass below each point, and above it. */
INLINE void add_tails_loop(const double *restrict x, ptrdiff_t size, double weight,
                           double mean, double inverse, const double *restrict mills,
                           double *restrict below, double *restrict above) {
#pragma omp simd
    for (ptrdiff_t i = 0; i < size; i++) {
        double z = (x[i] - mean) * inverse, tail = weight * normal_tail(fabs(z), mills);
        below[i] += z < 0 ? tail : weight - tail;
        above[i] += z < 0 ? weight - tail : tail;
    }
}
DISPATCH(add_tails,
         (const double *x, ptrdiff_t size, double weight, double mean, double inverse,
          const double *mills, double *below, double *above),
         (x, size, weight, mean, inverse, mills, below, above))
