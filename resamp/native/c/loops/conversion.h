/* From stored samples to the values that get averaged, and back: linear light and alpha. */

/* Multiply each pixel's colour by its opacity, or divide it by that. */
SPECIALISED void weigh_by_alpha(const ConversionJob *job, real *values, ptrdiff_t channels,
                                bool divide) {
    real white = (real)job->white, clear_below = (real)job->clear_below;
    for (ptrdiff_t i = 0; i < job->source.columns; i++, values += channels) {
        real alpha = values[channels - 1], opacity = alpha / white;
        bool clear = alpha == 0 || alpha < clear_below;
        for (ptrdiff_t c = 0; c < channels - 1; c++)
            values[c] = !divide ? values[c] * opacity : clear ? 0 : values[c] / opacity;
    }
}

SPECIALISED void apply_alpha(const ConversionJob *job, real *values, bool divide) {
    if (job->source.channels == 4)
        weigh_by_alpha(job, values, 4, divide);
    else
        weigh_by_alpha(job, values, job->source.channels, divide);
}

static void add_offset(const ConversionJob *job, real sign, real *values) {
    ptrdiff_t channels = job->source.channels, count = job->source.columns * channels;
    for (ptrdiff_t c = 0; c < channels; c++) {
        real offset = sign * ((const real *)job->offset.data)[c];
        for (ptrdiff_t i = c; i < count; i += channels) values[i] += offset;
    }
}

static Status load(const ConversionJob *job) {
    const Array *source = &job->source;
    ptrdiff_t channels = source->channels, count = source->columns * channels;
    for (ptrdiff_t row = 0; row < source->rows; row++) {
        const void *samples = pixel_at(source, row, 0);
        real *values = pixel_at(&job->out, row, 0);
        load_run(samples, source->type, count, values);
        for (ptrdiff_t c = 0; c < job->tables.rows; c++) {
            const real *light = pixel_at(&job->tables, c, 0);
            if (source->type == U8)
                for (ptrdiff_t i = c; i < count; i += channels)
                    values[i] = light[((const uint8_t *)samples)[i]];
            else
                for (ptrdiff_t i = c; i < count; i += channels)
                    values[i] = light[((const uint16_t *)samples)[i]];
        }
        if (job->alpha) apply_alpha(job, values, false);
        if (job->offset.data) add_offset(job, -1, values);
    }
    return DONE;
}

/* The last level whose least light is at most `light`, by bisection without branches. */
SPECIALISED real level_of(real light, const real *least_light, int levels) {
    int level = 0;
    UNROLLED
    for (int step = levels / 2; step; step /= 2)
        level += step & -(least_light[level + step] <= light);
    return (real)level;
}

static Status finish(const ConversionJob *job) {
    const Array *source = &job->source;
    ptrdiff_t channels = source->channels, count = source->columns * channels;
    for (ptrdiff_t row = 0; row < source->rows; row++) {
        real *values = pixel_at(source, row, 0);
        if (job->offset.data) add_offset(job, 1, values);
        if (job->alpha) apply_alpha(job, values, true);
        for (ptrdiff_t c = 0; c < job->tables.rows; c++) {
            const real *least = pixel_at(&job->tables, c, 0);
            if (job->out.type == U8)
                for (ptrdiff_t i = c; i < count; i += channels)
                    values[i] = level_of(values[i], least, 1 << 8);
            else
                for (ptrdiff_t i = c; i < count; i += channels)
                    values[i] = level_of(values[i], least, 1 << 16);
        }
        for (ptrdiff_t c = job->tables.rows; c < channels && job->gain != 1; c++)
            for (ptrdiff_t i = c; i < count; i += channels) values[i] *= (real)job->gain;
        store_run(values, count, job->out.type, pixel_at(&job->out, row, 0));
    }
    return DONE;
}
