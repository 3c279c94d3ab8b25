/* One pass down and one across, with only a few rows held between them. */

enum {
    SUMS = 8,          /* vectors that a pass down keeps in registers */
    ROWS_AT_ONCE = 4,  /* rows that a pass across gives the same weights to */
    STORED_RUN = 1024, /* values that are rounded together, while they are in the nearest cache */
};

SPECIALISED real sample_of(const void *row, Type type, ptrdiff_t i) {
    return type == U8    ? ((const uint8_t *)row)[i]
           : type == U16 ? ((const uint16_t *)row)[i]
                         : ((const real *)row)[i];
}

/* The weighted sum of `taps` rows, for `vectors` vectors of samples from `start` on. */
SPECIALISED void sum_vectors(const void **rows, Type type, const real *weights, ptrdiff_t taps,
                             ptrdiff_t start, int vectors, real *out) {
    vec sums[SUMS] = {{0}};
    for (ptrdiff_t k = 0; k < taps; k++) {
        UNROLLED
        for (int v = 0; v < vectors; v++) {
            ptrdiff_t at = start + v * LANES;
            if (type == U8 || type == U16) {
                whole_vec samples;
                for (int i = 0; i < LANES; i++)
                    samples[i] = type == U8 ? ((const uint8_t *)rows[k])[at + i]
                                            : ((const uint16_t *)rows[k])[at + i];
                sums[v] += __builtin_convertvector(samples, vec) * weights[k];
            } else {
                sums[v] += VEC((const real *)rows[k] + at) * weights[k];
            }
        }
    }
    UNROLLED
    for (int v = 0; v < vectors; v++) VEC(out + v * LANES) = sums[v];
}

SPECIALISED void sum_rows_of(const void **rows, Type type, const real *weights, ptrdiff_t taps,
                             ptrdiff_t start, ptrdiff_t count, real *out) {
    ptrdiff_t i = 0;
    for (; i + SUMS * LANES <= count; i += SUMS * LANES)
        sum_vectors(rows, type, weights, taps, start + i, SUMS, out + i);
    for (; i + LANES <= count; i += LANES)
        sum_vectors(rows, type, weights, taps, start + i, 1, out + i);
    for (; i < count; i++) {
        real sum = 0;
        for (ptrdiff_t k = 0; k < taps; k++)
            sum += sample_of(rows[k], type, start + i) * weights[k];
        out[i] = sum;
    }
}

static void sum_rows(const void **rows, Type type, const real *weights, ptrdiff_t taps,
                     ptrdiff_t start, ptrdiff_t count, real *out) {
    if (type == U8)
        sum_rows_of(rows, U8, weights, taps, start, count, out);
    else if (type == U16)
        sum_rows_of(rows, U16, weights, taps, start, count, out);
    else
        sum_rows_of(rows, F32, weights, taps, start, count, out);
}

/* What one call of `resize` works in. A line is a source row with its margins. */
typedef struct {
    const ResizeJob *job;
    ptrdiff_t channels, line_room, row_room;
    real *lines, *filtered, *weights;
    const void **rows;
} Workspace;

/* Channels go four at a time, and what spills over a pixel's end is overwritten by the next. */
SPECIALISED void filter_lines(const Workspace *work, ptrdiff_t channels, ptrdiff_t taps,
                              real *out) {
    const Pass *pass = &work->job->across;
    const int64_t *first = pass->first.data;
    const real *weights = pass->weights.data, *lines = work->lines;
    ptrdiff_t count = pass->first.rows, line_room = work->line_room, row_room = work->row_room;
    for (ptrdiff_t i = 0; i < count; i++, weights += taps)
        for (ptrdiff_t c = 0; c < channels; c += 4) {
            const real *pixel = lines + first[i] * channels + c;
            quad sums[ROWS_AT_ONCE] = {{0}};
            for (ptrdiff_t k = 0; k < taps; k++, pixel += channels)
                for (int r = 0; r < ROWS_AT_ONCE; r++)
                    sums[r] += QUAD(pixel + r * line_room) * weights[k];
            for (int r = 0; r < ROWS_AT_ONCE; r++)
                QUAD(out + r * row_room + i * channels + c) = sums[r];
        }
}

/* With one channel, the lanes of a quad take the four lines, which are interleaved after them. */
static void filter_grey_lines(const Workspace *work, real *out) {
    const Pass *pass = &work->job->across;
    const real *weights = pass->weights.data, *lines = work->lines;
    quad *columns = (quad *)(work->lines + ROWS_AT_ONCE * work->line_room);
    for (ptrdiff_t i = 0, room = work->line_room; i < pass->samples.rows; i++)
        columns[i] = (quad){lines[i], lines[room + i], lines[2 * room + i], lines[3 * room + i]};
    for (ptrdiff_t i = 0, taps = pass->weights.columns; i < pass->first.rows; i++) {
        const quad *column = columns + ((const int64_t *)pass->first.data)[i];
        quad sum = {0};
        for (ptrdiff_t k = 0; k < taps; k++) sum += column[k] * *weights++;
        for (int r = 0; r < ROWS_AT_ONCE; r++) out[r * work->row_room + i] = sum[r];
    }
}

static void fill_margin(const Workspace *work, real *line, ptrdiff_t start, ptrdiff_t stop) {
    const ResizeJob *job = work->job;
    for (ptrdiff_t i = start; i < stop; i++) {
        int64_t sample = ((const int64_t *)job->across.samples.data)[i];
        const real *pixel =
            sample < 0 ? job->fill.data : line + (job->offset + sample) * work->channels;
        memcpy(line + i * work->channels, pixel, (size_t)work->channels * sizeof(real));
    }
}

/* Give each line its margins, and filter all of them into consecutive rows of `out`. */
static void pass_across(const Workspace *work, real *out) {
    const ResizeJob *job = work->job;
    for (int r = 0; r < ROWS_AT_ONCE; r++) {
        real *line = work->lines + r * work->line_room;
        fill_margin(work, line, 0, job->offset);
        fill_margin(work, line, job->offset + job->source.columns, job->across.samples.rows);
    }
    ptrdiff_t taps = job->across.weights.columns;
    if (work->channels == 1)
        filter_grey_lines(work, out);
    else if (work->channels == 3 && taps == 4)
        filter_lines(work, 3, 4, out);
    else if (work->channels == 3)
        filter_lines(work, 3, taps, out);
    else
        filter_lines(work, work->channels, taps, out);
}

static void add_background(const Workspace *work, real share, real *out) {
    const real *fill = work->job->fill.data;
    for (ptrdiff_t i = 0; i < work->job->source.columns; i++)
        for (ptrdiff_t c = 0; c < work->channels; c++) *out++ += share * fill[c];
}

/* One output row's sum over source rows. Rows with no weight are not read. */
static void pass_down(const Workspace *work, ptrdiff_t row, real *out) {
    const ResizeJob *job = work->job;
    const real *weights = pixel_at(&job->down.weights, row, 0);
    const int64_t *samples =
        (const int64_t *)job->down.samples.data + ((const int64_t *)job->down.first.data)[row];
    ptrdiff_t taps = 0;
    real background = 0;
    for (ptrdiff_t k = 0; k < job->down.weights.columns; k++) {
        if (samples[k] < 0) {
            background += weights[k];
        } else if (weights[k] != 0) {
            work->rows[taps] = pixel_at(&job->source, samples[k], 0);
            work->weights[taps++] = weights[k];
        }
    }
    sum_rows(work->rows, job->source.type, work->weights, taps, 0,
             job->source.columns * work->channels, out);
    if (background != 0) add_background(work, background, out);
}

static void down_then_across(const Workspace *work) {
    const ResizeJob *job = work->job;
    bool across = job->across.first.data;
    for (ptrdiff_t top = 0; top < job->out.rows; top += across ? ROWS_AT_ONCE : 1) {
        ptrdiff_t count = across ? smaller(ROWS_AT_ONCE, job->out.rows - top) : 1;
        for (ptrdiff_t r = 0; r < count; r++)
            pass_down(work, top + r,
                      work->lines + r * work->line_room + job->offset * work->channels);
        if (across) pass_across(work, work->filtered);
        for (ptrdiff_t r = 0; r < count; r++)
            store_run(across ? work->filtered + r * work->row_room : work->lines,
                      job->out.columns * work->channels, job->out.type,
                      pixel_at(&job->out, top + r, 0));
    }
}

/* Rows that have been filtered across wait in a ring of `ring` rows. */
static void across_then_down(const Workspace *work, ptrdiff_t ring) {
    const ResizeJob *job = work->job;
    const int64_t *first = job->down.first.data, *samples = job->down.samples.data;
    ptrdiff_t taps = job->down.weights.columns, made = 0;
    ptrdiff_t read = job->source.columns * work->channels,
              written = job->out.columns * work->channels;
    for (ptrdiff_t row = 0, stop = 0; row < job->out.rows; row = stop) {
        for (; made < first[row] + taps; made += ROWS_AT_ONCE) {
            for (ptrdiff_t r = 0; r < smaller(ROWS_AT_ONCE, job->down.samples.rows - made); r++) {
                real *body = work->lines + r * work->line_room + job->offset * work->channels;
                if (samples[made + r] >= 0) {
                    load_run(pixel_at(&job->source, samples[made + r], 0), job->source.type, read,
                             body);
                } else {
                    memset(body, 0, (size_t)read * sizeof(real));
                    add_background(work, 1, body);
                }
            }
            pass_across(work, work->filtered + made % ring * work->row_room);
        }
        for (ptrdiff_t k = 0; k < taps; k++)
            work->rows[k] = work->filtered + (first[row] + k) % ring * work->row_room;
        /* Outputs that read the same rows take turns on each run, while it is in the cache. */
        while (stop < job->out.rows && first[stop] == first[row]) stop++;
        for (ptrdiff_t start = 0; start < written; start += STORED_RUN)
            for (ptrdiff_t r = row; r < stop; r++) {
                real run[STORED_RUN] __attribute__((aligned(64)));
                ptrdiff_t count = smaller(STORED_RUN, written - start);
                sum_rows(work->rows, F32, pixel_at(&job->down.weights, r, 0), taps, start, count,
                         run);
                store_run(run, count, job->out.type,
                          (char *)pixel_at(&job->out, r, 0) + start * job->out.item_bytes);
            }
    }
}

static Status resize(const ResizeJob *job) {
    ptrdiff_t channels = job->source.channels, taps = job->down.weights.columns;
    ptrdiff_t line = job->across.first.data ? job->across.samples.rows : job->source.columns;
    ptrdiff_t groups = job->down_first ? 1 : (taps + 2 * (ROWS_AT_ONCE - 1)) / ROWS_AT_ONCE;
    Workspace work = {job,
                      channels,
                      with_slack(line * channels),
                      with_slack(job->out.columns * channels),
                      NULL,
                      NULL,
                      NULL,
                      NULL};
    work.lines = scratch((channels == 1 ? 2 : 1) * ROWS_AT_ONCE * work.line_room);
    work.filtered = scratch(groups * ROWS_AT_ONCE * work.row_room);
    work.weights = scratch(taps);
    work.rows = malloc((size_t)taps * sizeof(void *));
    bool has_memory = work.lines && work.filtered && work.weights && work.rows;
    if (has_memory) {
        if (job->across.first.data)
            memset(work.lines, 0, (size_t)(ROWS_AT_ONCE * work.line_room) * sizeof(real));
        if (job->down_first)
            down_then_across(&work);
        else
            across_then_down(&work, groups * ROWS_AT_ONCE);
    }
    free(work.lines);
    free(work.filtered);
    free(work.weights);
    free(work.rows);
    return has_memory ? DONE : NO_MEMORY;
}
