/* Inner loops of tally.pyx. */
#include "block.h"

/* sums[j] += sum of count * u^j for j = 0..4, where u = (point - origin) * scale. */
INLINE void add_powers_loop(const Block *block, double origin, double scale,
                            double *sums) {
    const double *restrict x = block->points, *restrict counts = block->counts;
    const ptrdiff_t rows = rows_of(block);
    double s0 = 0, s1 = 0, s2 = 0, s3 = 0, s4 = 0;
#pragma omp simd reduction(+ : s0, s1, s2, s3, s4)
    for (ptrdiff_t i = 0; i < rows; i++) {
        double u = (x[i] - origin) * scale, square = u * u;
        double weighted = counts[i] * square;
        s0 += counts[i];
        s1 += counts[i] * u;
        s2 += weighted;
        s3 += weighted * u;
        s4 += weighted * square;
    }
    sums[0] += s0, sums[1] += s1, sums[2] += s2, sums[3] += s3, sums[4] += s4;
}
DISPATCH(add_powers, (const Block *block, double origin, double scale, double *sums),
         (block, origin, scale, sums))

/* sums[j] += sum of count * (point - origin)^j for j = 5 and 6. */
INLINE void add_high_powers_loop(const Block *block, double origin, double *sums) {
    const double *restrict x = block->points, *restrict counts = block->counts;
    const ptrdiff_t rows = rows_of(block);
    double s5 = 0, s6 = 0;
#pragma omp simd reduction(+ : s5, s6)
    for (ptrdiff_t i = 0; i < rows; i++) {
        double u = x[i] - origin, square = u * u;
        double fifth = counts[i] * u * square * square;
        s5 += fifth;
        s6 += fifth * u;
    }
    sums[5] += s5, sums[6] += s6;
}
DISPATCH(add_high_powers, (const Block *block, double origin, double *sums),
         (block, origin, sums))

/* Lower *least to the smallest of the size - 1 gaps. */
INLINE void lower_to_gap_loop(const double *restrict x, ptrdiff_t size, double *least) {
    double smallest = *least;
#pragma omp simd reduction(min : smallest)
    for (ptrdiff_t i = 1; i < size; i++) {
        double gap = x[i] - x[i - 1];
        smallest = gap < smallest ? gap : smallest;
    }
    *least = smallest;
}
DISPATCH(lower_to_gap, (const double *x, ptrdiff_t size, double *least),
         (x, size, least))
