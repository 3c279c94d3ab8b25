/* PNG's row filters. `step` is the bytes of a pixel, from 1 to 8, and `length` a multiple of it. */

#include <stdlib.h>
#include <string.h>

#include "jobs.h"

enum { NONE, SUB, UP, AVERAGE, PAETH };

typedef int16_t pixel_vec __attribute__((vector_size(16)));
typedef uint8_t byte_vec __attribute__((vector_size(8)));

/* Whichever neighbour is nearest to left + above - corner. Ties go to the earlier one. */
static inline int16_t paeth_guess(int16_t left, int16_t above, int16_t corner) {
    int16_t from_left = (int16_t)abs(above - corner), from_above = (int16_t)abs(left - corner);
    int16_t from_corner = (int16_t)abs(left + above - 2 * corner);
    int16_t other = from_above <= from_corner ? above : corner;
    return ((from_left <= from_above) & (from_left <= from_corner)) ? left : other;
}

void paeth_filter(const uint8_t *row, const uint8_t *above, ptrdiff_t length, ptrdiff_t step,
                  uint8_t *restrict out) {
    for (ptrdiff_t i = 0; i < step; i++) out[i] = (uint8_t)(row[i] - above[i]);
    for (ptrdiff_t i = step; i < length; i++)
        out[i] = (uint8_t)(row[i] - paeth_guess(row[i - step], above[i], above[i - step]));
}

/* The same guess for a whole pixel. Only `left` comes from the pixel just decoded, so the two
   bounds that it is compared with are worked out from the others, off the chain of dependencies:
   it is the guess unless it lies strictly between `above` and 3 * corner - 2 * above. */
static inline pixel_vec paeth_guesses(pixel_vec left, pixel_vec above, pixel_vec corner) {
    pixel_vec flip = corner > above; /* Mirror the numbers so that corner <= above. */
    pixel_vec high = above ^ flip, middle = corner ^ flip, value = left ^ flip;
    pixel_vec between = (value < high) & (value > 3 * middle - 2 * high);
    pixel_vec takes_above = value + value >= 3 * middle - high;
    return left ^ (between & (left ^ corner ^ (takes_above & (above ^ corner))));
}

static inline pixel_vec widened(const uint8_t *bytes) {
    byte_vec narrow;
    memcpy(&narrow, bytes, sizeof narrow);
    return __builtin_convertvector(narrow, pixel_vec);
}

/* Undo a filter that looks left. Whole pixels go as vectors while eight bytes are there to read. */
static inline __attribute__((always_inline)) void
unfilter_serial(int method, const uint8_t *residuals, const uint8_t *above, ptrdiff_t length,
                ptrdiff_t step, uint8_t *restrict out) {
    pixel_vec left = {0}, corner = {0};
    ptrdiff_t i = 0;
    for (; i + (ptrdiff_t)sizeof(byte_vec) <= length; i += step) {
        pixel_vec up = widened(above + i);
        pixel_vec guess = method == SUB       ? left
                          : method == AVERAGE ? (left + up) >> 1
                                              : paeth_guesses(left, up, corner);
        left = (widened(residuals + i) + guess) & 255;
        corner = up;
        byte_vec bytes = __builtin_convertvector(left, byte_vec);
        memcpy(out + i, &bytes, sizeof bytes);
    }
    for (; i < length; i++) {
        int16_t a = i < step ? 0 : out[i - step], c = i < step ? 0 : above[i - step];
        int guess = method == SUB       ? a
                    : method == AVERAGE ? (a + above[i]) / 2
                                        : paeth_guess(a, above[i], c);
        out[i] = (uint8_t)(residuals[i] + guess);
    }
}

/* `filtered` starts with the byte that names its filter. False if that names none. */
bool unfilter_row(const uint8_t *filtered, const uint8_t *above, ptrdiff_t length, ptrdiff_t step,
                  uint8_t *restrict out) {
    const uint8_t *residuals = filtered + 1;
    switch (filtered[0]) {
    case NONE: memcpy(out, residuals, (size_t)length); return true;
    case SUB: unfilter_serial(SUB, residuals, above, length, step, out); return true;
    case UP:
        for (ptrdiff_t i = 0; i < length; i++) out[i] = (uint8_t)(residuals[i] + above[i]);
        return true;
    case AVERAGE: unfilter_serial(AVERAGE, residuals, above, length, step, out); return true;
    case PAETH: unfilter_serial(PAETH, residuals, above, length, step, out); return true;
    default: return false;
    }
}
