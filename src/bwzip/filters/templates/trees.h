/* Arithmetic on the sixteen 16-bit nodes of a tree, with SIMD as the compiler chooses. Sums wrap. */
#ifndef BWZIP_TREES_H
#define BWZIP_TREES_H

#include <stdint.h>

typedef uint16_t bw_eight __attribute__((vector_size(16), aligned(2), may_alias));
typedef int16_t bw_signed_eight __attribute__((vector_size(16), aligned(2), may_alias));
#define BW_HALF_TREE(tree, half) (((bw_eight *)(tree))[half])

static inline void bw_clear_tree(int16_t *tree) {
    for (int half = 0; half < 2; half++) BW_HALF_TREE(tree, half) = (bw_eight){0};
}

static inline void bw_add_tree(int16_t *tree, const int16_t *other) {
    for (int half = 0; half < 2; half++) BW_HALF_TREE(tree, half) += BW_HALF_TREE(other, half);
}

/* Add `value` where `mask` has all bits set. */
static inline void bw_add_masked(int16_t *tree, const int16_t *mask, int16_t value) {
    for (int half = 0; half < 2; half++)
        BW_HALF_TREE(tree, half) += BW_HALF_TREE(mask, half) & (uint16_t)value;
}

/* Add other * factor / 2^shift, rounded. The products fit 16 bits. */
static inline void bw_add_scaled(int16_t *tree, const int16_t *other, int16_t factor, int shift) {
    for (int half = 0; half < 2; half++) {
        bw_eight product = BW_HALF_TREE(other, half) * (uint16_t)factor + (uint16_t)(1 << (shift - 1));
        BW_HALF_TREE(tree, half) += (bw_eight)((bw_signed_eight)product >> shift);
    }
}

#endif
