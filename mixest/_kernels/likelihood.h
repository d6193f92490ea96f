/* Inner loops of likelihood.pyx.
 *
 * z and r hold each component's standard scores and posterior probabilities, in rows
 * BLOCK_ROWS apart. `terms` has three rows of k: the means, the inverse sds, and the
 * logs of the weighted densities at the means. A point's density is exp(top) * total,
 * where exp(top) is its largest term, so that 1 <= total <= k.
 */
#ifndef MIXEST_LIKELIHOOD_H
#define MIXEST_LIKELIHOOD_H

#include <math.h>

#include "block.h"
#include "vector_math.h"

INLINE void weigh_many(const Block *block, int k, const double *terms,
                       double *restrict z, double *restrict r, double *restrict top,
                       double *restrict total) {
    const double *restrict x = block->points;
    const ptrdiff_t rows = rows_of(block);
    double inverse[BLOCK_ROWS];

    for (ptrdiff_t i = 0; i < rows; i++) top[i] = -INFINITY, total[i] = 0;
    for (ptrdiff_t c = 0; c < k; c++) {
        const double mean = terms[c], scale = terms[k + c], peak = terms[2 * k + c];
        double *restrict zc = z + c * BLOCK_ROWS, *restrict rc = r + c * BLOCK_ROWS;
        for (ptrdiff_t i = 0; i < rows; i++) {
            double score = (x[i] - mean) * scale;
            double log_density = peak - 0.5 * score * score;
            zc[i] = score;
            rc[i] = log_density;
            top[i] = log_density > top[i] ? log_density : top[i];
        }
    }
    for (ptrdiff_t c = 0; c < k; c++) {
        double *restrict rc = r + c * BLOCK_ROWS;
        for (ptrdiff_t i = 0; i < rows; i++) {
            rc[i] = vector_exp(rc[i] - top[i]);
            total[i] += rc[i];
        }
    }
    for (ptrdiff_t i = 0; i < rows; i++) inverse[i] = 1 / total[i];
    for (ptrdiff_t c = 0; c < k; c++) {
        double *restrict rc = r + c * BLOCK_ROWS;
        for (ptrdiff_t i = 0; i < rows; i++) rc[i] *= inverse[i];
    }
}

/* Two components need only one exponential. */
INLINE void weigh_two(const Block *block, const double *terms, double *restrict z,
                      double *restrict r, double *restrict top,
                      double *restrict total) {
    const double *restrict x = block->points;
    const double mean0 = terms[0], scale0 = terms[2], peak0 = terms[4];
    const double mean1 = terms[1], scale1 = terms[3], peak1 = terms[5];
    const ptrdiff_t rows = rows_of(block);

    for (ptrdiff_t i = 0; i < rows; i++) {
        double z0 = (x[i] - mean0) * scale0, z1 = (x[i] - mean1) * scale1;
        double log0 = peak0 - 0.5 * z0 * z0, log1 = peak1 - 0.5 * z1 * z1;
        z[i] = z0, z[BLOCK_ROWS + i] = z1;
        top[i] = log0 > log1 ? log0 : log1;
        r[i] = log0 - log1;
    }
    /* Short loops let the processor overlap the long chain of each exponential. */
    for (ptrdiff_t i = 0; i < rows; i++) total[i] = vector_exp(-fabs(r[i]));
    for (ptrdiff_t i = 0; i < rows; i++) {
        double odds = total[i], larger = 1 / (1 + odds), smaller = odds * larger;
        double lead = r[i];
        r[i] = lead > 0 ? larger : smaller;
        r[BLOCK_ROWS + i] = lead > 0 ? smaller : larger;
        total[i] = 1 + odds;
    }
}

/* Fill z and r, and set *loglike. */
INLINE void classify_loop(const Block *block, int k, const double *terms, double *z,
                          double *r, double *loglike) {
    const double *restrict counts = block->counts;
    const ptrdiff_t rows = rows_of(block);
    double top[BLOCK_ROWS], total[BLOCK_ROWS], sum = 0, product = 1;

    if (k == 2)
        weigh_two(block, terms, z, r, top, total);
    else
        weigh_many(block, k, terms, z, r, top, total);

    if (block->unweighted && k <= 15) { /* one log will do: 15^256 is finite */
#pragma omp simd reduction(+ : sum) reduction(* : product)
        for (ptrdiff_t i = 0; i < rows; i++) sum += top[i], product *= total[i];
    } else {
#pragma omp simd reduction(+ : sum)
        for (ptrdiff_t i = 0; i < rows; i++)
            sum += counts[i] * (top[i] + vector_log(total[i]));
    }
    *loglike = sum + vector_log(product);
}
DISPATCH(classify,
         (const Block *block, int k, const double *terms, double *z, double *r,
          double *loglike),
         (block, k, terms, z, r, loglike))

/* Fill `out` with the log density of each point; z and r are scratch. */
INLINE void log_densities_loop(const Block *block, int k, const double *terms,
                               double *z, double *r, double *restrict out) {
    const ptrdiff_t rows = rows_of(block);
    double total[BLOCK_ROWS];
    weigh_many(block, k, terms, z, r, out, total);
    for (ptrdiff_t i = 0; i < rows; i++) out[i] += vector_log(total[i]);
}
DISPATCH(log_densities,
         (const Block *block, int k, const double *terms, double *z, double *r,
          double *out),
         (block, k, terms, z, r, out))

/* sums[j] += sum of p * q * z^j for j = 0..4. */
INLINE void add_scores(ptrdiff_t rows, const double *restrict z,
                       const double *restrict p, const double *restrict q,
                       double *sums) {
    double s0 = 0, s1 = 0, s2 = 0, s3 = 0, s4 = 0;
#pragma omp simd reduction(+ : s0, s1, s2, s3, s4)
    for (ptrdiff_t i = 0; i < rows; i++) {
        double weight = p[i] * q[i], square = z[i] * z[i], second = weight * square;
        s0 += weight, s1 += weight * z[i], s2 += second;
        s3 += second * z[i], s4 += second * square;
    }
    sums[0] += s0, sums[1] += s1, sums[2] += s2, sums[3] += s3, sums[4] += s4;
}

/* Add to the k x k x 5 array of moments. Entry (c, c) is for r_c and z_c. Entry
   (c, d) is for r_c r_d and z_c, and is filled only where c is the narrower. */
INLINE void add_moments_loop(const Block *block, int k, const double *terms,
                             const double *z, const double *r, double *moments) {
    const ptrdiff_t rows = rows_of(block);
    double weighted[BLOCK_ROWS];
    for (ptrdiff_t c = 0; c < k; c++) {
        const double *restrict rc = r + c * BLOCK_ROWS;
        add_scores(rows, z + c * BLOCK_ROWS, block->counts, rc,
                   moments + 5 * (c * k + c));
        if (c > 0)
            for (ptrdiff_t i = 0; i < rows; i++) weighted[i] = block->counts[i] * rc[i];
        for (ptrdiff_t d = 0; d < c; d++) {
            ptrdiff_t narrow = terms[k + c] >= terms[k + d] ? c : d;
            add_scores(rows, z + narrow * BLOCK_ROWS, weighted, r + d * BLOCK_ROWS,
                       moments + 5 * (narrow * k + c + d - narrow));
        }
    }
}
DISPATCH(add_moments,
         (const Block *block, int k, const double *terms, const double *z,
          const double *r, double *moments),
         (block, k, terms, z, r, moments))

#endif
