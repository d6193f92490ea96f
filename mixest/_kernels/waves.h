/* Inner loop of cecf.pyx. */
#include <math.h>

#include "block.h"
#include "vector_math.h"

/* Normal laws, or points if `variances` is NULL. */
typedef struct {
    const double *masses, *means, *variances;
    ptrdiff_t size;
} Normals;

INLINE void add_block_of_waves(Normals laws, int spread, double step, ptrdiff_t count,
                               double *real, double *imaginary) {
    const ptrdiff_t rows = (laws.size + LANES - 1) & -LANES;
    double re[BLOCK_ROWS], im[BLOCK_ROWS], turn_re[BLOCK_ROWS], turn_im[BLOCK_ROWS];
    double variances[BLOCK_ROWS];

    for (ptrdiff_t i = 0; i < laws.size; i++) {
        double c = cos(0.5 * step * laws.means[i]), s = sin(0.5 * step * laws.means[i]);
        re[i] = laws.masses[i] * c, im[i] = laws.masses[i] * s;
        turn_re[i] = 1 - 2 * s * s, turn_im[i] = 2 * c * s;
        variances[i] = spread ? laws.variances[i] : 0;
    }
    for (ptrdiff_t i = laws.size; i < rows; i++)
        re[i] = im[i] = turn_re[i] = turn_im[i] = variances[i] = 0;

    for (ptrdiff_t m = 0; m < count; m++) {
        const double t = (m + 0.5) * step, rate = -0.5 * t * t;
        double sum_re = 0, sum_im = 0;
#pragma omp simd reduction(+ : sum_re, sum_im)
        for (ptrdiff_t i = 0; i < rows; i++) {
            double a = re[i], b = im[i];
            double damping = spread ? vector_exp(rate * variances[i]) : 1.0;
            sum_re += damping * a, sum_im += damping * b;
            re[i] = a * turn_re[i] - b * turn_im[i];
            im[i] = a * turn_im[i] + b * turn_re[i];
        }
        real[m] += sum_re, imaginary[m] += sum_im;
    }
}

/* Add the laws' weighted characteristic functions at t = (m + 1/2) step, for m below
   `count`. The nodes are evenly spaced, so each phase is the last one turned. */
INLINE void add_waves_loop(Normals laws, double step, ptrdiff_t count, double *real,
                           double *imaginary) {
    for (ptrdiff_t start = 0; start < laws.size; start += BLOCK_ROWS) {
        Normals block = {laws.masses + start, laws.means + start, NULL, laws.size - start};
        if (block.size > BLOCK_ROWS) block.size = BLOCK_ROWS;
        if (laws.variances) {
            block.variances = laws.variances + start;
            add_block_of_waves(block, 1, step, count, real, imaginary);
        } else {
            add_block_of_waves(block, 0, step, count, real, imaginary);
        }
    }
}
DISPATCH(add_waves,
         (Normals laws, double step, ptrdiff_t count, double *real, double *imaginary),
         (laws, step, count, real, imaginary))
