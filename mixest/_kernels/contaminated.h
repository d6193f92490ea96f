/* Inner loops of contaminated.pyx. `shares` are the background's posterior. */
#include "vector_math.h"

/* A share of zero could never grow again. */
#define LEAST_SHARE 1e-100

/* The E step, from both log densities and both log weights. */
INLINE void share_out_loop(const double *restrict log_law, const double *restrict log_rest,
                           const double *log_weights, const double *restrict counts,
                           ptrdiff_t size, double *restrict shares, double *loglike) {
    const double law_weight = log_weights[0], rest_weight = log_weights[1];
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (ptrdiff_t i = 0; i < size; i++) {
        double law = law_weight + log_law[i], rest = rest_weight + log_rest[i];
        double top = law > rest ? law : rest;
        double odds = vector_exp((law > rest ? rest : law) - top);
        shares[i] = (law > rest ? odds : 1.0) / (1 + odds) + LEAST_SHARE;
        sum += counts[i] * (top + vector_log(1 + odds));
    }
    *loglike = sum;
}
DISPATCH(share_out,
         (const double *log_law, const double *log_rest, const double *log_weights,
          const double *counts, ptrdiff_t size, double *shares, double *loglike),
         (log_law, log_rest, log_weights, counts, size, shares, loglike))

/* Split each count between the law and the background, and total both. */
INLINE void split_counts_loop(const double *restrict counts, const double *restrict shares,
                              ptrdiff_t size, double *restrict to_law,
                              double *restrict to_rest, double *totals) {
    double law = 0, rest = 0;
#pragma omp simd reduction(+ : law, rest)
    for (ptrdiff_t i = 0; i < size; i++) {
        to_law[i] = counts[i] * (1 - shares[i]), to_rest[i] = counts[i] * shares[i];
        law += to_law[i], rest += to_rest[i];
    }
    totals[0] = law, totals[1] = rest;
}
DISPATCH(split_counts,
         (const double *counts, const double *shares, ptrdiff_t size, double *to_law,
          double *to_rest, double *totals),
         (counts, shares, size, to_law, to_rest, totals))

/* The Pareto M step, in which `excess` is log(x / threshold). */
INLINE void fit_pareto_loop(const double *restrict excess, const double *restrict counts,
                            ptrdiff_t size, double total, double max_shape,
                            double log_threshold, double *shape, double *restrict logs) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (ptrdiff_t i = 0; i < size; i++) sum += counts[i] * excess[i];
    const double found = total < max_shape * sum ? total / sum : max_shape;
    const double top = vector_log(found) - log_threshold;
    for (ptrdiff_t i = 0; i < size; i++) logs[i] = top - (found + 1) * excess[i];
    *shape = found;
}
DISPATCH(fit_pareto,
         (const double *excess, const double *counts, ptrdiff_t size, double total,
          double max_shape, double log_threshold, double *shape, double *logs),
         (excess, counts, size, total, max_shape, log_threshold, shape, logs))

/* Sums of u, u z and u z^2, over weighted counts. u is 1, or if `heavy` the expected
   precision of a t(4) law. */
INLINE void bell_sums_loop(const double *restrict x, const double *restrict counts,
                           ptrdiff_t size, double center, double inverse, int heavy,
                           double *sums) {
    double s0 = 0, s1 = 0, s2 = 0;
#pragma omp simd reduction(+ : s0, s1, s2)
    for (ptrdiff_t i = 0; i < size; i++) {
        double z = (x[i] - center) * inverse;
        double pull = counts[i] * (heavy ? 5 / (4 + z * z) : 1.0);
        s0 += pull, s1 += pull * z, s2 += pull * z * z;
    }
    sums[0] = s0, sums[1] = s1, sums[2] = s2;
}
DISPATCH(bell_sums,
         (const double *x, const double *counts, ptrdiff_t size, double center,
          double inverse, int heavy, double *sums),
         (x, counts, size, center, inverse, heavy, sums))

INLINE void bell_logs_loop(const double *restrict x, ptrdiff_t size, double center,
                           double inverse, int heavy, double *restrict logs) {
    const double top = vector_log(inverse * (heavy ? 0.375 : 0.3989422804014327));
    for (ptrdiff_t i = 0; i < size; i++) {
        double z = (x[i] - center) * inverse;
        logs[i] = top - (heavy ? 2.5 * vector_log(1 + 0.25 * z * z) : 0.5 * z * z);
    }
}
DISPATCH(bell_logs,
         (const double *x, ptrdiff_t size, double center, double inverse, int heavy,
          double *logs),
         (x, size, center, inverse, heavy, logs))

/* Weighted squared lengths of two successive moves, and of their difference. */
INLINE void measure_moves_loop(const double *restrict first, const double *restrict second,
                               const double *restrict third,
                               const double *restrict counts, ptrdiff_t size,
                               double *squares) {
    double early = 0, late = 0, bend = 0;
#pragma omp simd reduction(+ : early, late, bend)
    for (ptrdiff_t i = 0; i < size; i++) {
        double a = second[i] - first[i], b = third[i] - second[i];
        early += counts[i] * a * a, late += counts[i] * b * b;
        bend += counts[i] * (b - a) * (b - a);
    }
    squares[0] = early, squares[1] = late, squares[2] = bend;
}
DISPATCH(measure_moves,
         (const double *first, const double *second, const double *third,
          const double *counts, ptrdiff_t size, double *squares),
         (first, second, third, counts, size, squares))

/* Overwrite `first` with SQUAREM's point, which stops short of 0 and 1. */
INLINE void extrapolate_loop(double *restrict first, const double *restrict second,
                             const double *restrict third, ptrdiff_t size, double length) {
    for (ptrdiff_t i = 0; i < size; i++) {
        double a = second[i] - first[i], b = third[i] - second[i];
        double share = first[i] + length * (2 * a + length * (b - a));
        double low = 0.1 * third[i], high = 1 - 0.1 * (1 - third[i]);
        first[i] = share < low ? low : share > high ? high : share;
    }
}
DISPATCH(extrapolate,
         (double *first, const double *second, const double *third, ptrdiff_t size,
          double length),
         (first, second, third, size, length))
