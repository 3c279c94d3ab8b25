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

/* Replace every `stride`th value by the last level whose least light is at most that. Several
   bisections advance together, since each step of one must wait for the step before. */
static void find_levels(real *values, ptrdiff_t count, ptrdiff_t stride, const real *least_light,
                        int levels) {
    enum { TOGETHER = 32 };
    for (ptrdiff_t start = 0; start < count; start += TOGETHER) {
        real *group = values + start * stride;
        ptrdiff_t found[TOGETHER] = {0}, few = smaller(TOGETHER, count - start);
        for (ptrdiff_t step = levels / 2; step; step /= 2)
            for (ptrdiff_t i = 0; i < few; i++)
                found[i] += step & -(ptrdiff_t)(least_light[found[i] + step] <= group[i * stride]);
        for (ptrdiff_t i = 0; i < few; i++) group[i * stride] = (real)found[i];
    }
}

static Status finish(const ConversionJob *job) {
    const Array *source = &job->source;
    ptrdiff_t channels = source->channels, count = source->columns * channels;
    for (ptrdiff_t row = 0; row < source->rows; row++) {
        real *values = pixel_at(source, row, 0);
        if (job->offset.data) add_offset(job, 1, values);
        if (job->alpha) apply_alpha(job, values, true);
        for (ptrdiff_t c = 0; c < job->tables.rows; c++)
            find_levels(values + c, source->columns, channels, pixel_at(&job->tables, c, 0),
                        job->out.type == U8 ? 1 << 8 : 1 << 16);
        for (ptrdiff_t c = job->tables.rows; c < channels && job->gain != 1; c++)
            for (ptrdiff_t i = c; i < count; i += channels) values[i] *= (real)job->gain;
        store_run(values, count, job->out.type, pixel_at(&job->out, row, 0));
    }
    return DONE;
}
