/* Inner loop of panel.pyx. */
#include "block.h"

/* For i <= j and every k, add the sum of weight * x_i * x_j * r_k to out[i][j][k]. `x`
   has `width` rows that are `stride` apart, and `r` has `depth` rows of BLOCK_ROWS,
   where `depth` is even. */
INLINE void add_triples_loop(const double *x, ptrdiff_t stride, ptrdiff_t width,
                             const double *r, ptrdiff_t depth,
                             const double *restrict weights, ptrdiff_t size, double *out) {
    double product[BLOCK_ROWS];
    for (ptrdiff_t i = 0; i < width; i++)
        for (ptrdiff_t j = i; j < width; j++) {
            const double *restrict a = x + i * stride, *restrict b = x + j * stride;
            double *row = out + (i * width + j) * depth;
            for (ptrdiff_t t = 0; t < size; t++) product[t] = weights[t] * a[t] * b[t];
            for (ptrdiff_t k = 0; k < depth; k += 2) {
                const double *restrict c = r + k * BLOCK_ROWS, *restrict d = c + BLOCK_ROWS;
                double first = 0, second = 0;
#pragma omp simd reduction(+ : first, second)
                for (ptrdiff_t t = 0; t < size; t++)
                    first += product[t] * c[t], second += product[t] * d[t];
                row[k] += first, row[k + 1] += second;
            }
        }
}
DISPATCH(add_triples,
         (const double *x, ptrdiff_t stride, ptrdiff_t width, const double *r,
          ptrdiff_t depth, const double *weights, ptrdiff_t size, double *out),
         (x, stride, width, r, depth, weights, size, out))
