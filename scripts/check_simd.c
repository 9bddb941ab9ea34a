/* Compares the searches and counts of the kernels with plain loops, at every size and place.
 * test_aarch64.sh runs it, since the tests never reach the NEON twins on another processor. */
#include <stdio.h>

#include "../src/bwzip/transform/intervals.h"
#include "simd.h"

static uint8_t bytes[1024];

static size_t plain_count(size_t start, size_t end, uint8_t byte) {
    size_t count = 0;
    for (size_t at = start; at < end; at++) count += bytes[at] == byte;
    return count;
}

static void require(int holds, const char *function, size_t place) {
    if (holds) return;
    fprintf(stderr, "%s is wrong at %zu\n", function, place);
    exit(1);
}

static void compare(uint8_t byte) {
    for (size_t size = 0; size <= 600; size++)
        require(bw_count(bytes + 3, size, byte) == plain_count(3, 3 + size, byte), "bw_count", size);
    for (size_t row = 0; row < 512; row++) {
        size_t edge = (row + 128) / 256 * 256;
        int64_t rank = (int64_t)plain_count(0, row, byte) - (int64_t)plain_count(0, edge, byte);
        require(bw_rank_from_edge(bytes, row, byte) == rank, "bw_rank_from_edge", row);
    }
    for (size_t start = 0; start < 64; start++) {
        uint64_t found = bw_find_in_line(bytes, byte) >> start & 1;
        require(found == (bytes[start] == byte), "bw_find_in_line", start);
        for (size_t end = start; end <= 64; end++) {
            size_t count = bw_count_in_line(bytes, start, end - start, byte);
            require(count == plain_count(start, end, byte), "bw_count_in_line", start);
        }
    }
}

int main(void) {
    bw_choose_simd();
    for (int values = 1; values <= 8; values++) { /* With one value, every byte matches. */
        for (size_t at = 0; at < sizeof bytes; at++) bytes[at] = 255 - 36 * (rand() % values);
        for (int value = 0; value < 8; value++) compare(255 - 36 * value);
    }
    puts("The SIMD functions agree with plain loops.");
    return 0;
}
