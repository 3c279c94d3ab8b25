/* The conic blend's three terms for each sample: itself, and its slope and bend if it is abrupt. */

static inline real size_of(real value) {
    return sizeof(real) == sizeof(float) ? fabsf((float)value) : (real)fabs(value);
}

static inline bool is_abrupt(const ConicJob *job, real rise, real next_rise) {
    return size_of(size_of(next_rise) - size_of(rise)) > (real)job->threshold;
}

/* For a run of whole pixels, between the runs before and after it. */
SPECIALISED void terms_of_run(const ConicJob *job, const real *before, const real *here,
                              const real *after, ptrdiff_t count, real *restrict slope,
                              real *restrict bend) {
    ConicJob settings = *job; /* A copy that the stores below cannot change. */
    for (ptrdiff_t i = 0; i < count; i++) {
        real rise = here[i] - before[i], next_rise = after[i] - here[i];
        real kept = is_abrupt(&settings, rise, next_rise) ? 1 : 0;
        slope[i] = (next_rise + rise) * kept;
        bend[i] = (next_rise - rise) * kept;
    }
    ptrdiff_t channels = settings.source.channels;
    for (ptrdiff_t a = channels - 1; settings.alpha && a < count; a += channels) {
        real rise = here[a] - before[a], next_rise = after[a] - here[a];
        if (size_of(rise) + size_of(next_rise) <= (real)settings.alpha_varies) continue;
        /* Where alpha varies, colour follows its decision. */
        real kept = is_abrupt(&settings, rise, next_rise) ? 1 : 0;
        for (ptrdiff_t i = a - channels + 1; i < a; i++) {
            slope[i] = ((after[i] - here[i]) + (here[i] - before[i])) * kept;
            bend[i] = ((after[i] - here[i]) - (here[i] - before[i])) * kept;
        }
    }
}

static Status conic_terms(const ConicJob *job) {
    const Array *source = &job->source, *out = &job->out;
    ptrdiff_t channels = source->channels, count = source->columns * channels;
    size_t row_bytes = (size_t)count * sizeof(real);
    real *slopes = calloc(2, row_bytes);
    if (!slopes) return NO_MEMORY;
    real *bends = slopes + count;
    for (ptrdiff_t row = 0; row < source->rows; row++) {
        const real *here = pixel_at(source, row, 0);
        if (job->across) {
            if (source->columns > 2)
                terms_of_run(job, here, here + channels, here + 2 * channels, count - 2 * channels,
                             slopes + channels, bends + channels);
            real *terms = pixel_at(out, row, 0);
            for (ptrdiff_t c = 0; c < channels; c++)
                for (ptrdiff_t i = 0; i < count; i += channels) {
                    terms[3 * i + c] = here[i + c];
                    terms[3 * i + channels + c] = slopes[i + c];
                    terms[3 * i + 2 * channels + c] = bends[i + c];
                }
            continue;
        }
        real *slope = pixel_at(out, 3 * row + 1, 0), *bend = pixel_at(out, 3 * row + 2, 0);
        copy_run(here, count, pixel_at(out, 3 * row, 0));
        if (row == 0 || row == source->rows - 1) {
            memset(slope, 0, row_bytes);
            memset(bend, 0, row_bytes);
        } else {
            terms_of_run(job, pixel_at(source, row - 1, 0), here, pixel_at(source, row + 1, 0),
                         count, slope, bend);
        }
    }
    free(slopes);
    return DONE;
}
