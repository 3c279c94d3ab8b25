/* A square of taps at each point of a lattice, with weights from tables of phases.

   The output is drawn in blocks. Each block's part of the source is converted once, and is small
   enough to stay in the cache. */

typedef struct {
    ptrdiff_t start, count;
} Extent;

/* A block of the output, and the converted part of the source that it reads. */
typedef struct {
    Extent rows, columns, source_rows, source_columns;
    real *window, *line;
} Block;

static bool find_range(const Array *terms, Extent part, double *low, double *high) {
    const double *values = (const double *)terms->data + part.start;
    bool all_numbers = true;
    *low = *high = values[0];
    for (ptrdiff_t i = 0; i < part.count; i++) {
        *low = values[i] < *low ? values[i] : *low;
        *high = values[i] > *high ? values[i] : *high;
        all_numbers &= values[i] == values[i];
    }
    return all_numbers;
}

/* The samples that a block reads along one axis; false if they are not all among its `size`. */
static bool find_extent(const Lattice *position, const Block *block, ptrdiff_t taps, ptrdiff_t size,
                        Extent *extent) {
    double low[2], high[2];
    if (!find_range(&position->by_row, block->rows, low, high) ||
        !find_range(&position->by_column, block->columns, low + 1, high + 1) ||
        !(low[0] + low[1] >= 0 && high[0] + high[1] < (double)(size - taps + 1)))
        return false;
    extent->start = (ptrdiff_t)(low[0] + low[1]);
    extent->count = (ptrdiff_t)(high[0] + high[1]) - extent->start + taps;
    return true;
}

/* The weights of a position, which counts in phases. `mixed` has room for interpolated ones. */
SPECIALISED const real *weights_at(const real *table, double position, int64_t phase_mask,
                                   ptrdiff_t taps, bool interpolated, real *mixed) {
    const real *weights = table + ((int64_t)position & phase_mask) * taps;
    if (!interpolated) return weights;
    real share = (real)(position - (double)(int64_t)position);
    UNROLLED
    for (ptrdiff_t k = 0; k < taps; k++)
        mixed[k] = weights[k] + share * (weights[taps + k] - weights[k]);
    return mixed;
}

/* Rows are summed first, as whole vectors, and then the pixels of that sum. */
SPECIALISED void sample_row(const SampleJob *job, const Block *block, ptrdiff_t row, ptrdiff_t taps,
                            bool interpolated) {
    const int bits = job->phase_bits;
    const int64_t phase_mask = ((int64_t)1 << bits) - 1;
    const double phases = (double)(phase_mask + 1);
    const double row_x = ((const double *)job->x.by_row.data)[row],
                 row_y = ((const double *)job->y.by_row.data)[row];
    const double *column_x = (const double *)job->x.by_column.data + block->columns.start;
    const double *column_y = (const double *)job->y.by_column.data + block->columns.start;
    const real *across_table = job->across.data, *down_table = job->down.data,
               *window = block->window;
    const ptrdiff_t stride = 4 * block->source_columns.count, channels = job->out.channels,
                    count = block->columns.count;
    const ptrdiff_t origin = block->source_rows.start * stride + 4 * block->source_columns.start;
    real *out = block->line, mixed_across[MOST_POINT_TAPS], mixed_down[MOST_POINT_TAPS];
    for (ptrdiff_t i = 0; i < count; i++, out += channels) {
        double x = (row_x + column_x[i]) * phases, y = (row_y + column_y[i]) * phases;
        const real *across =
            weights_at(across_table, x, phase_mask, taps, interpolated, mixed_across);
        const real *down = weights_at(down_table, y, phase_mask, taps, interpolated, mixed_down);
        const real *corner =
            window + (((int64_t)y >> bits) * stride + 4 * ((int64_t)x >> bits) - origin);
        quad sums[2] = {{0}};
        UNROLLED
        for (ptrdiff_t k = 0; k < taps; k += QUADS) {
            vec_parts column = {VEC(corner + 4 * k) * down[0]};
            UNROLLED
            for (ptrdiff_t j = 1; j < taps; j++)
                column.whole += VEC(corner + j * stride + 4 * k) * down[j];
            UNROLLED
            for (int q = 0; q < QUADS; q++)
                if (k + q < taps) sums[q % 2] += column.quads[q] * across[k + q];
        }
        QUAD(out) = sums[0] + sums[1];
    }
}

SPECIALISED void sample_block(const SampleJob *job, const Block *block, bool interpolated) {
    for (ptrdiff_t row = block->rows.start; row < block->rows.start + block->rows.count; row++) {
        switch (job->across.columns) {
        case 2: sample_row(job, block, row, 2, interpolated); break;
        case 3: sample_row(job, block, row, 3, interpolated); break;
        case 4: sample_row(job, block, row, 4, interpolated); break;
        case 6: sample_row(job, block, row, 6, interpolated); break;
        default: sample_row(job, block, row, job->across.columns, interpolated);
        }
        store_run(block->line, block->columns.count * job->out.channels, job->out.type,
                  pixel_at(&job->out, row, block->columns.start));
    }
}

static Status sample_blocks(const SampleJob *job, Block *block) {
    ptrdiff_t taps = job->across.columns, room = 0;
    for (ptrdiff_t top = 0; top < job->out.rows; top += job->block_rows)
        for (ptrdiff_t left = 0; left < job->out.columns; left += job->block_columns) {
            block->rows = (Extent){top, smaller(job->block_rows, job->out.rows - top)};
            block->columns = (Extent){left, smaller(job->block_columns, job->out.columns - left)};
            Extent *rows = &block->source_rows, *columns = &block->source_columns;
            if (!find_extent(&job->y, block, taps, job->source.rows, rows) ||
                !find_extent(&job->x, block, taps, job->source.columns, columns))
                return OUT_OF_BOUNDS;
            if (4 * rows->count * columns->count > room) {
                free(block->window);
                room = 4 * (rows->count + 1) * (columns->count + 1);
                if (!(block->window = scratch(room))) return NO_MEMORY;
            }
            load_quads(&job->source, rows->start, columns->start, rows->count, columns->count,
                       block->line, block->window);
            if (job->interpolated)
                sample_block(job, block, true);
            else
                sample_block(job, block, false);
        }
    return DONE;
}

static Status sample(const SampleJob *job) {
    Block block = {.line = scratch(4 * (job->source.columns + job->block_columns))};
    Status status = block.line ? sample_blocks(job, &block) : NO_MEMORY;
    free(block.line);
    free(block.window);
    return status;
}
