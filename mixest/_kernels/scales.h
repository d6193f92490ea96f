/* Inner loops of scales.pyx. Normal c * atoms + j has location c and scale j. */
#include "likelihood.h"

/* Add each normal's power sums to `sums`, and fill the rows of `scores`: those for
   the log weights, log masses, locations and log scales, in that order. */
INLINE void add_scale_scores_loop(const Block *block, int k, int atoms,
                                  const double *terms, const double *z, const double *r,
                                  double *sums, double *scores) {
    const ptrdiff_t rows = rows_of(block), size = k + atoms;
    memset(scores, 0, 2 * size * BLOCK_ROWS * sizeof(double));
    for (ptrdiff_t c = 0; c < k; c++)
        for (ptrdiff_t j = 0; j < atoms; j++) {
            const ptrdiff_t normal = c * atoms + j;
            const double inverse = terms[k * atoms + normal];
            const double *restrict zn = z + normal * BLOCK_ROWS;
            const double *restrict rn = r + normal * BLOCK_ROWS;
            double *restrict weight = scores + c * BLOCK_ROWS;
            double *restrict mass = scores + (k + j) * BLOCK_ROWS;
            double *restrict location = weight + size * BLOCK_ROWS;
            double *restrict scale = mass + size * BLOCK_ROWS;
            add_scores(rows, zn, block->counts, rn, sums + 5 * normal);
#pragma omp simd
            for (ptrdiff_t i = 0; i < rows; i++) {
                weight[i] += rn[i];
                mass[i] += rn[i];
                location[i] += rn[i] * zn[i] * inverse;
                scale[i] += rn[i] * (zn[i] * zn[i] - 1);
            }
        }
}
DISPATCH(add_scale_scores,
         (const Block *block, int k, int atoms, const double *terms, const double *z,
          const double *r, double *sums, double *scores),
         (block, k, atoms, terms, z, r, sums, scores))

/* Add the count-weighted products of `size` rows to the lower triangle of `gram`. */
INLINE void add_gram_loop(const Block *block, ptrdiff_t size, const double *features,
                          double *gram) {
    const ptrdiff_t rows = rows_of(block);
    double weighted[BLOCK_ROWS];
    for (ptrdiff_t a = 0; a < size; a++) {
        const double *restrict left = features + a * BLOCK_ROWS;
        for (ptrdiff_t i = 0; i < rows; i++) weighted[i] = block->counts[i] * left[i];
        for (ptrdiff_t b = 0; b <= a; b++) {
            const double *restrict right = features + b * BLOCK_ROWS;
            double sum = 0;
#pragma omp simd reduction(+ : sum)
            for (ptrdiff_t i = 0; i < rows; i++) sum += weighted[i] * right[i];
            gram[a * size + b] += sum;
        }
    }
}
DISPATCH(add_gram,
         (const Block *block, ptrdiff_t size, const double *features, double *gram),
         (block, size, features, gram))

/* Add to `ratio` one weighted normal over the mixture's density, and to sums[0..2] its
   weighted sum times 1, z^2 and z^4. `peak` is the normal's log density at its mean. */
INLINE void add_ratio_loop(const Block *block, const double *restrict log_density,
                           double mean, double inverse, double peak,
                           double *restrict ratio, double *sums) {
    const double *restrict x = block->points, *restrict counts = block->counts;
    const ptrdiff_t rows = rows_of(block);
    double s0 = 0, s2 = 0, s4 = 0;
#pragma omp simd reduction(+ : s0, s2, s4)
    for (ptrdiff_t i = 0; i < rows; i++) {
        double z = (x[i] - mean) * inverse, square = z * z;
        double exponent = peak - 0.5 * square - log_density[i];
        double term = vector_exp(exponent < 200 ? exponent : 200);
        ratio[i] += term;
        term *= counts[i];
        s0 += term, s2 += term * square, s4 += term * square * square;
    }
    sums[0] += s0, sums[1] += s2, sums[2] += s4;
}
DISPATCH(add_ratio,
         (const Block *block, const double *log_density, double mean, double inverse,
          double peak, double *ratio, double *sums),
         (block, log_density, mean, inverse, peak, ratio, sums))
