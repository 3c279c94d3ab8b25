/* What the entry points hand to the loops. Every size and index here has been checked. */

#ifndef RESAMP_JOBS_H
#define RESAMP_JOBS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define MOST_POINT_TAPS 256 /* along each axis, in the point sampler */
#define READING_PHASES 1024 /* the steps between two readings of a row filter */

typedef enum { U8 = 1, U16 = 2, F32 = 4, F64 = 8, I64 = 16 } Type;

/* An array of up to three axes. Each row is contiguous, and rows are `stride` bytes apart.
   An array that was not given has no `data`. */
typedef struct {
    void *data;
    Type type;
    ptrdiff_t rows, columns, channels, stride, item_bytes;
} Array;

static inline void *pixel_at(const Array *array, ptrdiff_t row, ptrdiff_t column) {
    return (char *)array->data + row * array->stride + column * array->channels * array->item_bytes;
}

/* core/engines/plans.py and native/loops.pyi describe the fields of these jobs. */
typedef struct {
    Array source, out, tables, offset;
    int alpha;
    double white, gain, clear_below;
} ConversionJob;

typedef struct {
    Array first, weights, samples;
} Pass;

typedef struct {
    Array source, out, fill;
    Pass down, across;
    ptrdiff_t offset;
    int down_first;
} ResizeJob;

typedef struct {
    Array by_row, by_column;
} Lattice;

typedef struct {
    Array source, out, across, down;
    Lattice x, y;
    int phase_bits, interpolated;
    ptrdiff_t block_rows, block_columns;
} SampleJob;

typedef struct {
    Array source, out, x, y, height, shear, filter_of_point, filter_layouts, filters, profile;
    double radius, profile_steps;
} FootprintJob;

typedef struct {
    Array source, out;
    int across, alpha;
    double threshold, alpha_varies;
} ConicJob;

typedef struct {
    Array source, out, slopes_across, slopes_down, row_cells, row_fractions, column_cells,
        column_fractions;
    int arc;
} QuasiLinearJob;

typedef enum { DONE, NO_MEMORY, OUT_OF_BOUNDS } Status;

/* The loops, as compiled for one instruction set and one precision. */
typedef struct {
    Status (*load)(const ConversionJob *);
    Status (*finish)(const ConversionJob *);
    Status (*resize)(const ResizeJob *);
    Status (*sample)(const SampleJob *);
    Status (*sum_footprints)(const FootprintJob *);
    Status (*conic_terms)(const ConicJob *);
    Status (*quasi_linear)(const QuasiLinearJob *);
} Loops;

extern const Loops baseline_single, baseline_double, avx2_single, avx2_double, avx512_single,
    avx512_double;

void paeth_filter(const uint8_t *row, const uint8_t *above, ptrdiff_t length, ptrdiff_t step,
                  uint8_t *out);
bool unfilter_row(const uint8_t *filtered, const uint8_t *above, ptrdiff_t length, ptrdiff_t step,
                  uint8_t *out);

#endif
