/* Inner loop of student.pyx. */
#include <math.h>

#include "block.h"
#include "vector_math.h"

/* One E step for t(4) laws with one scale. For each of the k locations, add to four
   sums: of r, r u, r u z and r u z^2, where r is the count times the posterior and
   u = 5 / (4 + z^2). Add the log-likelihood, less its constants, to *loglike. `space`
   has 2k rows. */
INLINE void add_student_sums_loop(const Block *block, int k, const double *weights,
                                  const double *locations, double inverse,
                                  double *space, double *sums, double *loglike) {
    const double *restrict x = block->points, *restrict counts = block->counts;
    const ptrdiff_t rows = rows_of(block);
    double total[BLOCK_ROWS], sum = 0;

    for (ptrdiff_t i = 0; i < rows; i++) total[i] = 1e-300;
    for (ptrdiff_t c = 0; c < k; c++) {
        double *restrict u = space + 2 * c * BLOCK_ROWS, *restrict r = u + BLOCK_ROWS;
        const double weight = weights[c], location = locations[c];
#pragma omp simd
        for (ptrdiff_t i = 0; i < rows; i++) {
            double z = (x[i] - location) * inverse, precision = 5 / (4 + z * z);
            u[i] = precision;
            r[i] = weight * precision * precision * sqrt(precision);
            total[i] += r[i];
        }
    }
#pragma omp simd reduction(+ : sum)
    for (ptrdiff_t i = 0; i < rows; i++) {
        sum += counts[i] * vector_log(total[i]);
        total[i] = counts[i] / total[i];
    }
    *loglike += sum;
    for (ptrdiff_t c = 0; c < k; c++) {
        const double *restrict u = space + 2 * c * BLOCK_ROWS;
        const double *restrict r = u + BLOCK_ROWS;
        const double location = locations[c];
        double s0 = 0, s1 = 0, s2 = 0, s3 = 0;
#pragma omp simd reduction(+ : s0, s1, s2, s3)
        for (ptrdiff_t i = 0; i < rows; i++) {
            double z = (x[i] - location) * inverse, weighted = r[i] * total[i];
            double pull = weighted * u[i];
            s0 += weighted, s1 += pull, s2 += pull * z, s3 += pull * z * z;
        }
        sums[4 * c] += s0, sums[4 * c + 1] += s1;
        sums[4 * c + 2] += s2, sums[4 * c + 3] += s3;
    }
}
DISPATCH(add_student_sums,
         (const Block *block, int k, const double *weights, const double *locations,
          double inverse, double *space, double *sums, double *loglike),
         (block, k, weights, locations, inverse, space, sums, loglike))
