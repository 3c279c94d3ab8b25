/* Quasi-linear interpolation on a grid: bilinear, with each fraction bent by its cell's slope. */

/* The curve from (0, 0) to (1, 1) that starts with slope r and ends with slope 1/r. */
SPECIALISED real bent(real t, real r, real inverse_r, bool arc) {
    if (!arc) return t * t * (3 - 2 * t) + t * (1 - t) * (1 - t) * r + t * t * (t - 1) * inverse_r;
    real q = t * (2 * r - (r - 1) * t), square = 1 + (r - 1) * q;
    return q / (1 + (sizeof(real) == sizeof(float) ? sqrtf((float)square) : (real)sqrt(square)));
}

/* For each output sample in a row of cells: the value along the top, the change from there to the
   bottom, and the slope of the curve between them. Then one output row, and one share a pixel. */
typedef struct {
    real *restrict top, *restrict change, *restrict slope, *restrict line, *restrict shares;
} CellRow;

SPECIALISED void enter_cells(const QuasiLinearJob *job, ptrdiff_t cell_row, CellRow cells,
                             bool arc) {
    const int64_t *column_cells = job->column_cells.data;
    const real *fractions = job->column_fractions.data;
    const real *upper = pixel_at(&job->source, cell_row, 0),
               *lower = pixel_at(&job->source, cell_row + 1, 0);
    const real *slopes_across = pixel_at(&job->slopes_across, cell_row, 0),
               *slopes_down = pixel_at(&job->slopes_down, cell_row, 0);
    ptrdiff_t channels = job->source.channels, width = job->out.columns,
              length = job->source.columns * channels;
    for (ptrdiff_t i = 0; i < width; i++) cells.shares[i] = slopes_across[column_cells[i]];
    for (ptrdiff_t i = 0; i < width; i++)
        cells.shares[i] = bent(fractions[i], cells.shares[i], 1 / cells.shares[i], arc);
    for (ptrdiff_t i = 0; i < width; i++) {
        real share = cells.shares[i], slope = slopes_down[column_cells[i]];
        for (ptrdiff_t c = 0; c < channels; c += 4) {
            ptrdiff_t left = column_cells[i] * channels + c, right = left + channels,
                      at = i * channels + c;
            quad corners[4] = {{0}};
            if (right + 4 <= length) {
                corners[0] = QUAD(upper + left), corners[1] = QUAD(upper + right);
                corners[2] = QUAD(lower + left), corners[3] = QUAD(lower + right);
            } else { /* A whole quad would reach beyond the row. */
                for (ptrdiff_t k = 0; k < smaller(4, channels - c); k++) {
                    corners[0][k] = upper[left + k], corners[1][k] = upper[right + k];
                    corners[2][k] = lower[left + k], corners[3][k] = lower[right + k];
                }
            }
            quad top = corners[0] + (corners[1] - corners[0]) * share;
            QUAD(cells.top + at) = top;
            QUAD(cells.change + at) = corners[2] + (corners[3] - corners[2]) * share - top;
            QUAD(cells.slope + at) = (quad){slope, slope, slope, slope};
        }
    }
}

SPECIALISED void draw_cells(const QuasiLinearJob *job, CellRow cells, bool arc) {
    const int64_t *row_cells = job->row_cells.data;
    ptrdiff_t count = job->out.columns * job->out.channels;
    for (ptrdiff_t row = 0; row < job->out.rows; row++) {
        if (row == 0 || row_cells[row] != row_cells[row - 1])
            enter_cells(job, row_cells[row], cells, arc);
        real t = ((const real *)job->row_fractions.data)[row];
        for (ptrdiff_t i = 0; i < count; i++)
            cells.line[i] =
                cells.top[i] + cells.change[i] * bent(t, cells.slope[i], 1 / cells.slope[i], arc);
        store_run(cells.line, count, job->out.type, pixel_at(&job->out, row, 0));
    }
}

static Status quasi_linear(const QuasiLinearJob *job) {
    ptrdiff_t room = with_slack(job->out.columns * job->out.channels);
    real *memory = scratch(5 * room);
    if (!memory) return NO_MEMORY;
    CellRow cells = {memory, memory + room, memory + 2 * room, memory + 3 * room,
                     memory + 4 * room};
    if (job->arc)
        draw_cells(job, cells, true);
    else
        draw_cells(job, cells, false);
    free(memory);
    return DONE;
}
