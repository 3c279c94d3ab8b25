/* Vector types, and moving runs of samples into working values and back. */

typedef REAL real;

/* A `quad` is one pixel of up to four channels. A `vec` fills a register, or else is one quad. */
enum {
    QUAD_BYTES = 4 * sizeof(real),
    VEC_BYTES = REGISTER_BYTES > QUAD_BYTES ? REGISTER_BYTES : QUAD_BYTES,
    LANES = VEC_BYTES / sizeof(real),
    QUADS = LANES / 4,
};
typedef real quad __attribute__((vector_size(QUAD_BYTES), aligned(sizeof(real)), may_alias));
typedef real vec __attribute__((vector_size(VEC_BYTES), aligned(sizeof(real)), may_alias));
typedef int32_t whole_vec __attribute__((vector_size(4 * LANES)));
typedef union {
    vec whole;
    quad quads[QUADS];
} vec_parts;

#define QUAD(address) (*(quad *)(address))
#define VEC(address) (*(vec *)(address))

/* Marks a function whose callers pass constants, so that each gets a copy made for them. */
#define SPECIALISED static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 8")

static inline ptrdiff_t smaller(ptrdiff_t a, ptrdiff_t b) { return a < b ? a : b; }

/* Room for `count` values, rounded up to whole cache lines, and for a vector that overruns them. */
static inline ptrdiff_t with_slack(ptrdiff_t count) { return (count + 31) / 16 * 16; }

/* Working memory on a cache line's boundary. It is not cleared. */
static real *scratch(ptrdiff_t count) {
    return aligned_alloc(64, (size_t)with_slack(count) * sizeof(real));
}

/* On some processors, memcpy is several times slower than this for runs of a few kilobytes. */
static void copy_run(const real *source, ptrdiff_t count, real *out) {
    ptrdiff_t i = 0;
    for (; i + LANES <= count; i += LANES) VEC(out + i) = VEC(source + i);
    for (; i < count; i++) out[i] = source[i];
}

static void load_run(const void *source, Type type, ptrdiff_t count, real *restrict out) {
    if (type == U8)
        for (ptrdiff_t i = 0; i < count; i++) out[i] = ((const uint8_t *)source)[i];
    else if (type == U16)
        for (ptrdiff_t i = 0; i < count; i++) out[i] = ((const uint16_t *)source)[i];
    else
        copy_run(source, count, out);
}

/* Clip to 0..top, and round half to even. Adding a number that is too large to have a fraction
   leaves the rounded value in the low bits. */
SPECIALISED uint32_t rounded(real value, real top) {
    value = value > 0 ? value : 0;
    value = value < top ? value : top;
    union {
        float number;
        uint32_t bits;
    } narrow = {(float)value + 0x1p23f};
    union {
        double number;
        uint64_t bits;
    } wide = {value + 0x1p52};
    return sizeof(real) == sizeof(float) ? narrow.bits : (uint32_t)wide.bits;
}

/* Compilers do not find x86's saturating packs, which round floats to bytes three times as fast.
   Returns how many of the values are done. */
static inline ptrdiff_t pack_bytes(const real *values, ptrdiff_t count, uint8_t *out) {
    ptrdiff_t i = 0;
#ifdef __x86_64__
    for (; sizeof(real) == sizeof(float) && REGISTER_BYTES == 16 && i + 16 <= count; i += 16) {
        __m128i whole[4];
        for (int k = 0; k < 4; k++)
            whole[k] = _mm_cvtps_epi32(
                _mm_min_ps(_mm_loadu_ps((const float *)values + i + 4 * k), _mm_set1_ps(255)));
        _mm_storeu_si128((__m128i *)(out + i),
                         _mm_packus_epi16(_mm_packs_epi32(whole[0], whole[1]),
                                          _mm_packs_epi32(whole[2], whole[3])));
    }
#if REGISTER_BYTES >= 32
    for (; sizeof(real) == sizeof(float) && i + 32 <= count; i += 32) {
        __m256i whole[4];
        for (int k = 0; k < 4; k++)
            whole[k] = _mm256_cvtps_epi32(_mm256_min_ps(
                _mm256_loadu_ps((const float *)values + i + 8 * k), _mm256_set1_ps(255)));
        __m256i bytes = _mm256_packus_epi16(_mm256_packs_epi32(whole[0], whole[1]),
                                            _mm256_packs_epi32(whole[2], whole[3]));
        /* Packing works on each half of a register alone, so the groups of four need sorting. */
        _mm256_storeu_si256(
            (__m256i *)(out + i),
            _mm256_permutevar8x32_epi32(bytes, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7)));
    }
#endif
#else
    (void)values, (void)count, (void)out;
#endif
    return i;
}

static void store_run(const real *restrict values, ptrdiff_t count, Type type, void *restrict out) {
    if (type == U8)
        for (ptrdiff_t i = pack_bytes(values, count, out); i < count; i++)
            ((uint8_t *)out)[i] = (uint8_t)rounded(values[i], 255);
    else if (type == U16)
        for (ptrdiff_t i = 0; i < count; i++)
            ((uint16_t *)out)[i] = (uint16_t)rounded(values[i], 65535);
    else
        copy_run(values, count, out);
}

/* Convert a rectangle of `source` to one quad for each pixel, followed by a vector of zeros. The
   lanes beyond the source's channels hold other samples. `line` has room for one of its rows. */
static void load_quads(const Array *source, ptrdiff_t top, ptrdiff_t left, ptrdiff_t rows,
                       ptrdiff_t columns, real *restrict line, real *restrict out) {
    ptrdiff_t channels = source->channels;
    QUAD(line + columns * channels) = (quad){0};
    for (ptrdiff_t row = 0; row < rows; row++, out += 4 * columns) {
        load_run(pixel_at(source, top + row, left), source->type, columns * channels,
                 channels == 4 ? out : line);
        if (channels != 4) UNROLLED
        for (ptrdiff_t i = 0; i < columns; i++) QUAD(out + 4 * i) = QUAD(line + i * channels);
    }
    VEC(out) = (vec){0};
}
