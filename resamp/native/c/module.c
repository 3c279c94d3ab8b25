/* The entry points. Each checks its arguments, and runs a loop without the interpreter's lock.
   ../loops.pyi says what the arguments mean. */

#include "arguments.h"

typedef struct {
    const char *name;
    const Loops *single_precision, *double_precision;
} InstructionSet;

static const InstructionSet instruction_sets[] = {
#ifdef __x86_64__
    {"SSE2", &baseline_single, &baseline_double},
    {"AVX2", &avx2_single, &avx2_double},
    {"AVX-512", &avx512_single, &avx512_double},
#elif defined(__aarch64__)
    {"NEON", &baseline_single, &baseline_double},
#else
    {"generic", &baseline_single, &baseline_double},
#endif
};

/* How many of the instruction sets, from the first, this processor and its system can run. */
static int usable_sets(void) {
#ifdef __x86_64__
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return 1;
    bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
                __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
    return wide ? 3 : 2;
#else
    return 1;
#endif
}

/* Run one of the `Loops` in the precision `work`, if all is sound, and end the call. */
#define RUN(loop, work)                                                                            \
    Status status = DONE;                                                                          \
    if (require(&call, set >= 0 && set < usable_sets(), "the instruction set")) {                  \
        const InstructionSet *chosen = &instruction_sets[set];                                     \
        PyThreadState *thread = PyEval_SaveThread();                                               \
        status =                                                                                   \
            ((work) == F32 ? chosen->single_precision : chosen->double_precision)->loop(&job);     \
        PyEval_RestoreThread(thread);                                                              \
    }                                                                                              \
    return end_call(&call, status)

static bool same_shape(const Array *a, const Array *b) {
    return a->rows == b->rows && a->columns == b->columns && a->channels == b->channels;
}

static PyObject *convert(PyObject *arguments, bool loading) {
    Call call = {0};
    ConversionJob job;
    PyObject *source, *out, *tables, *offset;
    int set;
    if (!PyArg_ParseTuple(arguments, "iOOOOpddd", &set, &source, &out, &tables, &offset, &job.alpha,
                          &job.white, &job.gain, &job.clear_below))
        return NULL;
    job.source = take(&call, source, 3, loading ? STORED | REALS : REALS,
                      STRIDED | (loading ? 0 : WRITABLE), "source");
    job.out = take(&call, out, 3, loading ? REALS : STORED | REALS, STRIDED | WRITABLE, "out");
    Type work = loading ? job.out.type : job.source.type,
         stored = loading ? job.source.type : job.out.type;
    job.tables = take(&call, tables, 2, work, OPTIONAL, "tables");
    job.offset = take(&call, offset, 1, work, OPTIONAL, "offset");
    require(&call, same_shape(&job.source, &job.out) && stored & (STORED | work), "out");
    require(&call, !job.offset.data || job.offset.rows == job.source.channels, "offset");
    require(&call,
            !job.tables.data || (stored & STORED && job.tables.rows <= job.source.channels &&
                                 job.tables.columns == (stored == U8 ? 1 << 8 : 1 << 16)),
            "tables");
    if (loading) {
        RUN(load, work);
    }
    RUN(finish, work);
}

static PyObject *load(PyObject *Py_UNUSED(module), PyObject *arguments) {
    return convert(arguments, true);
}

static PyObject *finish(PyObject *Py_UNUSED(module), PyObject *arguments) {
    return convert(arguments, false);
}

/* A pass from `inputs` samples to `outputs`. Its weights are of one of the types `work`. */
static Pass take_pass(Call *call, PyObject *const parts[3], int work, ptrdiff_t inputs,
                      ptrdiff_t outputs) {
    Pass pass;
    pass.first = take(call, parts[0], 1, I64, PACKED, "first");
    pass.weights = take(call, parts[1], 2, work, PACKED, "weights");
    pass.samples = take(call, parts[2], 1, I64, PACKED, "samples");
    require(call, pass.first.rows == outputs && pass.weights.rows == outputs, "weights");
    require(call, all_within(&pass.first, 0, pass.samples.rows - pass.weights.columns), "first");
    require(call, all_within(&pass.samples, -1, inputs - 1), "samples");
    return pass;
}

static PyObject *resize(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Call call = {0};
    ResizeJob job = {0};
    PyObject *source, *out, *fill, *down[3], *across[3] = {0};
    int set;
    job.down_first = true;
    if (!PyArg_ParseTuple(arguments, "iOOO(OOO)|(OOO)np", &set, &source, &out, &fill, &down[0],
                          &down[1], &down[2], &across[0], &across[1], &across[2], &job.offset,
                          &job.down_first))
        return NULL;
    job.fill = take(&call, fill, 1, REALS, PACKED, "fill");
    Type work = job.fill.type;
    job.source = take(&call, source, 3, STORED | work, STRIDED, "source");
    job.out = take(&call, out, 3, STORED | work, STRIDED | WRITABLE, "out");
    require(&call, job.source.channels == job.out.channels && job.fill.rows == job.out.channels,
            "out");
    job.down = take_pass(&call, down, work, job.source.rows, job.out.rows);
    if (across[0]) {
        job.across = take_pass(&call, across, work, job.source.columns, job.out.columns);
        require(&call,
                job.offset >= 0 && job.offset <= job.across.samples.rows - job.source.columns,
                "offset");
    } else {
        require(&call, job.source.columns == job.out.columns, "out");
    }
    RUN(resize, work);
}

static Lattice take_lattice(Call *call, PyObject *const terms[2], const Array *out) {
    Lattice lattice;
    lattice.by_row = take(call, terms[0], 1, F64, PACKED, "a lattice");
    lattice.by_column = take(call, terms[1], 1, F64, PACKED, "a lattice");
    require(call, lattice.by_row.rows == out->rows && lattice.by_column.rows == out->columns,
            "a lattice");
    return lattice;
}

static PyObject *sample(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Call call = {0};
    SampleJob job;
    PyObject *source, *out, *x[2], *y[2], *across, *down;
    int set;
    if (!PyArg_ParseTuple(arguments, "iOO(OO)(OO)OOip(nn)", &set, &source, &out, &x[0], &x[1],
                          &y[0], &y[1], &across, &down, &job.phase_bits, &job.interpolated,
                          &job.block_rows, &job.block_columns))
        return NULL;
    job.across = take(&call, across, 2, REALS, PACKED, "across");
    Type work = job.across.type;
    job.down = take(&call, down, 2, work, PACKED, "down");
    job.source = take(&call, source, 3, STORED | work, STRIDED, "source");
    job.out = take(&call, out, 3, STORED | work, STRIDED | WRITABLE, "out");
    job.x = take_lattice(&call, x, &job.out);
    job.y = take_lattice(&call, y, &job.out);
    require(&call, job.source.channels == job.out.channels && job.out.channels <= 4, "out");
    require(&call,
            job.phase_bits >= 0 && job.phase_bits <= 16 && same_shape(&job.across, &job.down) &&
                job.across.rows == (1 << job.phase_bits) + job.interpolated &&
                job.across.columns <= MOST_POINT_TAPS,
            "a table");
    require(&call,
            job.block_rows > 0 && job.block_rows <= job.out.rows && job.block_columns > 0 &&
                job.block_columns <= job.out.columns,
            "the block");
    RUN(sample, work);
}

/* Whether each row of start, density and taps describes a filter that lies inside `filters`. */
static bool filters_fit(const FootprintJob *job) {
    const int64_t *layout = job->filter_layouts.data;
    for (ptrdiff_t i = 0; i < job->filter_layouts.rows; i++, layout += 3) {
        int64_t start = layout[0], density = layout[1], taps = layout[2];
        if (start < 0 || density < 1 || density > 1 << 16 || taps < 2 || taps > 1 << 24 ||
            start > job->filters.rows - (density + 1) * ((4 * taps + 15) / 16 * 16))
            return false;
    }
    return true;
}

static PyObject *sum_footprints(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Call call = {0};
    FootprintJob job;
    PyObject *source, *out, *x, *y, *height, *shear, *filter_of_point, *layouts, *filters, *profile;
    int set;
    if (!PyArg_ParseTuple(arguments, "iOO(OOOOO)OOOdd", &set, &source, &out, &x, &y, &height,
                          &shear, &filter_of_point, &layouts, &filters, &profile, &job.radius,
                          &job.profile_steps))
        return NULL;
    job.filters = take(&call, filters, 1, REALS, PACKED, "filters");
    Type work = job.filters.type;
    job.profile = take(&call, profile, 1, work, PACKED, "profile");
    job.source = take(&call, source, 3, STORED | work, STRIDED, "source");
    job.out = take(&call, out, 2, work, WRITABLE, "out");
    job.x = take(&call, x, 1, F64, PACKED, "x");
    job.y = take(&call, y, 1, F64, PACKED, "y");
    job.height = take(&call, height, 1, F32, PACKED, "height");
    job.shear = take(&call, shear, 1, F32, PACKED, "shear");
    job.filter_of_point = take(&call, filter_of_point, 1, I64, PACKED, "filter_of_point");
    job.filter_layouts = take(&call, layouts, 2, I64, PACKED, "layouts");
    ptrdiff_t count = job.out.rows;
    require(&call, job.out.columns == job.source.channels && job.source.channels <= 4, "out");
    require(&call,
            job.x.rows == count && job.y.rows == count && job.height.rows == count &&
                job.shear.rows == count && job.filter_of_point.rows == count,
            "a list of points");
    require(&call, job.filter_layouts.columns == 3 && filters_fit(&job), "layouts");
    require(&call, all_within(&job.filter_of_point, 0, job.filter_layouts.rows - 1),
            "filter_of_point");
    require(&call,
            job.radius >= 0.5 && job.profile_steps >= 0 &&
                job.radius * job.profile_steps + 1 <= (double)((job.profile.rows - 1) / 2),
            "profile");
    RUN(sum_footprints, work);
}

static PyObject *conic_terms(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Call call = {0};
    ConicJob job;
    PyObject *source, *out;
    int set;
    if (!PyArg_ParseTuple(arguments, "iOOppdd", &set, &source, &out, &job.across, &job.alpha,
                          &job.threshold, &job.alpha_varies))
        return NULL;
    job.source = take(&call, source, 3, REALS, STRIDED, "source");
    job.out = take(&call, out, 3, job.source.type, STRIDED | WRITABLE, "out");
    Array tripled = job.source;
    *(job.across ? &tripled.columns : &tripled.rows) *= 3;
    require(&call, same_shape(&tripled, &job.out), "out");
    RUN(conic_terms, job.source.type);
}

static PyObject *quasi_linear(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Call call = {0};
    QuasiLinearJob job;
    PyObject *source, *out, *across, *down, *rows[2], *columns[2];
    int set;
    if (!PyArg_ParseTuple(arguments, "iOOOO(OO)(OO)p", &set, &source, &out, &across, &down,
                          &rows[0], &rows[1], &columns[0], &columns[1], &job.arc))
        return NULL;
    job.source = take(&call, source, 3, REALS, STRIDED, "source");
    Type work = job.source.type;
    job.out = take(&call, out, 3, STORED | work, STRIDED | WRITABLE, "out");
    job.slopes_across = take(&call, across, 2, work, PACKED, "slopes");
    job.slopes_down = take(&call, down, 2, work, PACKED, "slopes");
    job.row_cells = take(&call, rows[0], 1, I64, PACKED, "cells");
    job.row_fractions = take(&call, rows[1], 1, work, PACKED, "fractions");
    job.column_cells = take(&call, columns[0], 1, I64, PACKED, "cells");
    job.column_fractions = take(&call, columns[1], 1, work, PACKED, "fractions");
    Array cells = {.rows = job.source.rows - 1, .columns = job.source.columns - 1, .channels = 1};
    require(&call, same_shape(&cells, &job.slopes_across) && same_shape(&cells, &job.slopes_down),
            "slopes");
    require(&call,
            job.out.channels == job.source.channels && job.row_cells.rows == job.out.rows &&
                job.row_fractions.rows == job.out.rows &&
                job.column_cells.rows == job.out.columns &&
                job.column_fractions.rows == job.out.columns,
            "out");
    require(&call,
            all_within(&job.row_cells, 0, cells.rows - 1) &&
                all_within(&job.column_cells, 0, cells.columns - 1),
            "cells");
    RUN(quasi_linear, work);
}

/* Both directions of PNG's filters. The first row's neighbour is `above`. */
static PyObject *filter_png(PyObject *arguments, bool undo) {
    Call call = {0};
    PyObject *objects[3];
    Py_ssize_t step;
    if (!PyArg_ParseTuple(arguments, "OOOn", &objects[0], &objects[1], &objects[2], &step))
        return NULL;
    Array source = take(&call, objects[0], 2, U8, STRIDED, "source");
    Array out = take(&call, objects[1], 2, U8, STRIDED | WRITABLE, "out");
    Array above = take(&call, objects[2], 1, U8, PACKED, "above");
    ptrdiff_t length = above.rows;
    require(&call,
            out.rows == source.rows && out.columns == length && source.columns == length + undo,
            "out");
    bool known = true;
    if (require(&call, step >= 1 && step <= 8 && length % step == 0, "step")) {
        PyThreadState *thread = PyEval_SaveThread();
        const uint8_t *previous = above.data;
        for (ptrdiff_t row = 0; row < out.rows && known; row++) {
            uint8_t *given = pixel_at(&source, row, 0), *result = pixel_at(&out, row, 0);
            if (undo)
                known = unfilter_row(given, previous, length, step, result);
            else
                paeth_filter(given, previous, length, step, result);
            previous = undo ? result : given;
        }
        PyEval_RestoreThread(thread);
    }
    require(&call, known, "a row's filter");
    return end_call(&call, DONE);
}

static PyObject *paeth_rows(PyObject *Py_UNUSED(module), PyObject *arguments) {
    return filter_png(arguments, false);
}

static PyObject *unfilter_rows(PyObject *Py_UNUSED(module), PyObject *arguments) {
    return filter_png(arguments, true);
}

static PyObject *usable_instruction_sets(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(none)) {
    PyObject *names = PyTuple_New(usable_sets());
    for (int i = 0; names && i < usable_sets(); i++) {
        PyObject *name = PyUnicode_FromString(instruction_sets[i].name);
        if (!name || PyTuple_SetItem(names, i, name) < 0) Py_CLEAR(names);
    }
    return names;
}

#define ENTRY(name) {#name, name, METH_VARARGS, NULL}

static PyMethodDef entries[] = {
    ENTRY(load),
    ENTRY(finish),
    ENTRY(resize),
    ENTRY(sample),
    ENTRY(sum_footprints),
    ENTRY(conic_terms),
    ENTRY(quasi_linear),
    ENTRY(paeth_rows),
    ENTRY(unfilter_rows),
    ENTRY(usable_instruction_sets),
    {0},
};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "loops", .m_methods = entries};

PyMODINIT_FUNC PyInit_loops(void) { return PyModuleDef_Init(&definition); }
