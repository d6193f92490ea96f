/* A run of weighted points small enough to stay in the first-level cache. */
#ifndef MIXEST_BLOCK_H
#define MIXEST_BLOCK_H

#include <stddef.h>

#include "dispatch.h"

enum { BLOCK_ROWS = 256, LANES = 8 };

typedef struct {
    const double *points, *counts;
    int size; /* a multiple of LANES, so that no loop has a scalar tail */
    int unweighted; /* every count is 1 */
    double point_buffer[BLOCK_ROWS], count_buffer[BLOCK_ROWS];
} Block;

/* Rounding down changes nothing, but shows the compiler that there is no tail. */
INLINE ptrdiff_t rows_of(const Block *block) { return block->size & -LANES; }

/* Point `block` at the next rows of the `remaining` ones. The counts are `stride`
   bytes apart, which is 0 for NumPy's broadcast ones. Padding has count 0. */
static inline void load_block(Block *block, const double *points, const double *counts,
                              ptrdiff_t stride, ptrdiff_t remaining) {
    int rows = remaining < BLOCK_ROWS ? (int)remaining : BLOCK_ROWS;
    block->size = (rows + LANES - 1) & -LANES;
    block->points = points;
    block->counts = counts;
    block->unweighted = stride == 0 && counts[0] == 1.0 && rows == block->size;
    if (rows < block->size) {
        for (ptrdiff_t i = 0; i < rows; i++) block->point_buffer[i] = points[i];
        for (ptrdiff_t i = rows; i < block->size; i++) block->point_buffer[i] = points[0];
        block->points = block->point_buffer;
    }
    if (rows < block->size || stride != sizeof(double)) {
        ptrdiff_t step = stride / (ptrdiff_t)sizeof(double);
        double first = counts[0];
        if (step == 0)
            for (ptrdiff_t i = 0; i < rows; i++) block->count_buffer[i] = first;
        else
            for (ptrdiff_t i = 0; i < rows; i++) block->count_buffer[i] = counts[i * step];
        for (ptrdiff_t i = rows; i < block->size; i++) block->count_buffer[i] = 0.0;
        block->counts = block->count_buffer;
    }
}

#endif
