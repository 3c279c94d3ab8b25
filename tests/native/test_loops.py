"""The extension's entry points: each refuses arguments that would take it outside its buffers."""

import shutil
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from resamp.native.choice import instruction_sets

if not (instruction_sets() or shutil.which("cc")):
    pytest.skip("there is no compiler to build the extension", allow_module_level=True)

from resamp.native import loops  # With a compiler, failing to import it is a failure.


def reals(*shape):
    return np.ones(shape, np.float32)


def bytes_(*shape):
    return np.ones(shape, np.uint8)


def sound_arguments():
    """For each entry point, arguments that reach the very end of every buffer."""
    three, last = np.arange(3), len(instruction_sets()) - 1
    a_pass = three, reals(3, 3), np.array([-1, 0, 1, 2, 3])
    lattice = np.array([0, 1, 1.5]), np.array([0, 0.4, 1.4])
    points = np.array([4.0, 5]), np.array([1.0, 2]), reals(2), 0 * reals(2), np.zeros(2, int)
    conversion = reals(2, 256), reals(3), True, 255.0, 1.0, 0.5
    cells = three, reals(3)
    return {
        "load": [last, bytes_(2, 5, 3), reals(2, 5, 3), *conversion],
        "finish": [last, reals(2, 5, 3), bytes_(2, 5, 3), *conversion],
        "resize": [last, bytes_(4, 4, 3), bytes_(3, 3, 3), reals(3), a_pass, a_pass, 1, False],
        "sample": [
            last,
            bytes_(4, 4, 3),
            bytes_(3, 3, 3),
            lattice,
            lattice,
            reals(5, 2),
            reals(5, 2),
            2,
            True,
            (2, 2),
        ],
        "sum_footprints": [
            last,
            bytes_(4, 9, 3),
            reals(2, 3),
            points,
            np.array([[0, 2, 4]]),
            reals(48),
            reals(11),
            1.0,
            4.0,
        ],
        "conic_terms": [last, reals(4, 5, 3), reals(4, 15, 3), True, True, 0.1, 0.1],
        "quasi_linear": [
            last,
            reals(4, 4, 3),
            bytes_(3, 3, 3),
            reals(3, 3),
            reals(3, 3),
            cells,
            cells,
            True,
        ],
        "paeth_rows": [bytes_(2, 12), bytes_(2, 12), bytes_(12), 3],
        "unfilter_rows": [bytes_(2, 13), bytes_(2, 12), bytes_(12), 3],
    }


def replaced(arguments, change):
    """Yield the arguments with one value at a time, at any depth, changed in each way."""
    for at, value in enumerate(arguments):
        for other in replaced(value, change) if isinstance(value, tuple) else change(value):
            yield (*arguments[:at], other, *arguments[at + 1 :])


def misshapen(value):
    if isinstance(value, np.ndarray):
        yield from (value[:0], value[None], value.astype(np.float16), value.astype(">i2"))
        yield value.repeat(2, axis=-1)[..., ::2]


def out_of_step(value):
    if isinstance(value, np.ndarray):
        for axis in range(value.ndim):
            yield from (np.delete(value, 0, axis), value.repeat(2, axis))
        if value.dtype in (np.int64, np.float64, np.float32):
            extremes = [np.nan, np.inf, -1e30] if value.dtype.kind == "f" else [2**62, -(2**62)]
            yield from (value + change for change in (1, -1, 99, *extremes))
    elif not isinstance(value, bool):
        yield from (0, -1, value + 1, 2**30, *[np.nan, 1e300] * isinstance(value, float))


@pytest.mark.parametrize("name", sound_arguments())
def test_a_buffer_of_the_wrong_type_or_layout_is_refused(name):
    entry, arguments = getattr(loops, name), sound_arguments()[name]
    assert entry(*arguments) is None
    for wrong in replaced(arguments, misshapen):
        with pytest.raises(ValueError):
            entry(*wrong)


@pytest.mark.parametrize("name", sound_arguments())
def test_sizes_and_indices_that_disagree_are_refused_or_harmless(name):
    """Under the sanitizers, any access outside a buffer ends this test."""
    outcomes = []
    for wrong in replaced(sound_arguments()[name], out_of_step):
        outcomes.append("refused")
        with suppress(ValueError):
            outcomes[-1] = getattr(loops, name)(*wrong)
    assert outcomes.count("refused") >= len(outcomes) / 4


@pytest.mark.parametrize(
    ("name", "place", "wrong"),
    [
        ("load", 0, 99),
        ("load", 3, reals(2, 255)),
        ("resize", 4, (np.arange(1, 4), reals(3, 3), np.arange(-1, 4))),
        ("resize", 5, (np.arange(3), reals(3, 3), np.arange(5))),
        ("resize", 6, 2),
        ("sample", 3, (np.array([0, 1, 1.7]), np.array([0, 0.4, 1.4]))),
        ("sample", 4, (np.array([0, np.nan, 1]), np.zeros(3))),
        ("sum_footprints", 5, reals(47)),
        ("sum_footprints", 1, bytes_(3, 9, 3)),
        ("quasi_linear", 6, (np.arange(1, 4), reals(3))),
        ("unfilter_rows", 0, 5 * bytes_(2, 13)),
    ],
)
def test_one_step_beyond_a_bound_is_refused(name, place, wrong):
    arguments = sound_arguments()[name]
    arguments[place] = wrong
    with pytest.raises(ValueError, match="does not fit"):
        getattr(loops, name)(*arguments)


def test_a_read_only_output_is_refused():
    arguments = sound_arguments()["resize"]
    arguments[2].flags.writeable = False
    with pytest.raises(ValueError, match="read-only"):
        loops.resize(*arguments)


def predicted(rows, above, step):
    """What each of PNG's five filters predicts, by the specification's own formulas."""
    up = np.vstack([above, rows[:-1]]).astype(int)
    left, corner = (np.pad(each, [(0, 0), (step, 0)])[:, :-step] for each in (rows.astype(int), up))
    near = np.stack([left, up, corner])
    paeth = np.choose(np.abs(near - (left + up - corner)).argmin(axis=0), near)
    return np.stack([0 * up, left, up, (left + up) // 2, paeth])


@given(st.sampled_from([1, 2, 3, 4, 6, 8]), st.integers(1, 60), st.sampled_from([4, 16, 256]))
def test_png_filters_follow_the_specification(step, width, levels):
    rng = np.random.default_rng(width)
    above, *rows = rng.integers(0, levels, (41, width * step), np.uint8)
    rows, methods = np.array(rows), np.arange(40) % 5
    residuals = (rows - predicted(rows, above, step)).astype(np.uint8)
    out = np.empty_like(rows)
    loops.paeth_rows(rows, out, above, step)
    assert np.array_equal(out, residuals[4])
    filtered = np.column_stack([methods, residuals[methods, np.arange(40)]]).astype(np.uint8)
    loops.unfilter_rows(filtered, out, above, step)
    assert np.array_equal(out, rows)
