/* Antialiased warps: each point is a weighted mean of filtered rows, each slid sideways. */

/* A row filter has `density` + 1 readings, from one sample to the next. Each holds every weight
   four times, for the lanes of a quad, and has zeros after its `taps` up to a multiple of four. */
typedef struct {
    int64_t start, density, taps;
} FilterLayout;

static bool sum_footprint(const FootprintJob *job, const real *window, ptrdiff_t point, real *out) {
    const FilterLayout *layout = (const FilterLayout *)job->filter_layouts.data +
                                 ((const int64_t *)job->filter_of_point.data)[point];
    const real *filter = (const real *)job->filters.data + layout->start,
               *profile = job->profile.data;
    const ptrdiff_t run = 4 * layout->taps, reading_size = (run + 15) / 16 * 16,
                    stride = 4 * job->source.columns;
    const double y = ((const double *)job->y.data)[point],
                 height = ((const float *)job->height.data)[point];
    const double first_tap = ((const double *)job->x.data)[point] - (double)(layout->taps / 2 - 1);
    const double shear = ((const float *)job->shear.data)[point];
    const double reach = job->radius * height,
                 widest = (double)(job->source.columns - layout->taps + 1);
    const double slant = fabs(shear) * reach + 1e-3;
    /* Each comparison fails for NaN too. */
    if (!(height >= 1 && y - reach >= 0 && y + reach < (double)job->source.rows &&
          first_tap - slant >= 0 && first_tap + slant < widest))
        return false;
    const double entry_step = job->profile_steps / height,
                 centre = (double)(job->profile.rows / 2) + 0.5;
    const double phases = (double)(layout->density * READING_PHASES);
    vec_parts sum = {{0}};
    real total = 0;
    ptrdiff_t top = (ptrdiff_t)(y - reach), bottom = (ptrdiff_t)(y + reach);
    for (ptrdiff_t row = top + ((double)top < y - reach); row <= bottom; row++) {
        double dy = (double)row - y, position = first_tap + shear * dy;
        real weight = profile[(ptrdiff_t)(centre + dy * entry_step)];
        ptrdiff_t column = (ptrdiff_t)position;
        size_t phase = (size_t)(ptrdiff_t)((position - (double)column) * phases);
        real far_weight = weight * ((real)(int)(phase % READING_PHASES) / READING_PHASES),
             near_weight = weight - far_weight;
        const real *pixels = window + row * stride + 4 * column;
        const real *near = filter + (ptrdiff_t)(phase / READING_PHASES) * reading_size,
                   *far = near + reading_size;
        vec near_sum = {0}, far_sum = {0};
        for (ptrdiff_t k = 0; k < run; k += LANES) {
            near_sum += VEC(pixels + k) * VEC(near + k);
            far_sum += VEC(pixels + k) * VEC(far + k);
        }
        sum.whole += near_sum * near_weight + far_sum * far_weight;
        total += weight;
    }
    quad pixel = sum.quads[0];
    for (int q = 1; q < QUADS; q++) pixel += sum.quads[q];
    QUAD(out) = pixel / total;
    return true;
}

static Status sum_footprints(const FootprintJob *job) {
    const Array *source = &job->source;
    ptrdiff_t count = job->x.rows, channels = source->channels;
    real *window = scratch(4 * source->rows * source->columns);
    real *line = scratch(channels * (source->columns + count));
    Status status = window && line ? DONE : NO_MEMORY;
    if (status == DONE) load_quads(source, 0, 0, source->rows, source->columns, line, window);
    for (ptrdiff_t point = 0; point < count && status == DONE; point++)
        if (!sum_footprint(job, window, point, line + point * channels)) status = OUT_OF_BOUNDS;
    if (status == DONE) store_run(line, count * channels, job->out.type, job->out.data);
    free(window);
    free(line);
    return status;
}
