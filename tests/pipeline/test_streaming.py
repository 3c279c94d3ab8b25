"""A zoom that decodes as it goes gives what one of the whole picture gives, in far less memory."""

import io
import tracemalloc
import zlib
from contextlib import ExitStack, contextmanager
from fractions import Fraction
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import imagecodecs
import numpy as np
import pytest
from files.codecs.tiff.makers import pages_of, written
from files.support import noise, png_chunk, saved, smooth
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from resamp import threads
from resamp.batch.conversion import run_jobs
from resamp.batch.jobs import Job
from resamp.files.formats import format_named
from resamp.files.read import open_image
from resamp.geometry.sizes import Sizing
from resamp.image.blocks import Blocks
from resamp.image.picture import Picture
from resamp.image.row_window import RowWindow
from resamp.image.streamed import Streamed
from resamp.pipeline.operations import Zoom
from resamp.pipeline.recipe import Recipe
from resamp.pipeline.resample import resample

HEIGHT, WIDTH = 150, 37


@contextmanager
def in_miniature(streams=True):
    """Make blocks and bands so short that a small picture has many."""
    sizes = {
        "files.read._LEAST_STREAMED_BYTES": 0 if streams else np.inf,
        "image.blocks._BLOCK_BYTES": 400,
        "core.resize.zoom._BAND_SAMPLES_READ": 1000,
        "core.nearest._BAND_SAMPLES": 1000,
        "files.codecs.png.chunks._PIECE": 300,
    }
    with ExitStack() as stack:
        for name, size in sizes.items():
            stack.enter_context(patch(f"resamp.{name}", size))
        yield


def npy(array):
    out = io.BytesIO()
    np.save(out, array)
    return out.getvalue()


def png_of_rows(rows, chunk_bytes=200):
    """An RGB PNG of these filtered rows, in many chunks."""
    head, data = saved(noise(HEIGHT, WIDTH, 3), "PNG")[:33], zlib.compress(rows)
    pieces = [data[at : at + chunk_bytes] for at in range(0, len(data), chunk_bytes)]
    return head + b"".join(png_chunk(b"IDAT", each) for each in pieces) + png_chunk(b"IEND", b"")


def filtered_rows():
    rows = noise(HEIGHT, 1 + 3 * WIDTH)
    rows[:, 0] %= 5
    return rows


def sources():
    rgb, deep = noise(HEIGHT, WIDTH, 3), noise(HEIGHT, WIDTH, 4, dtype=np.uint16)
    floats = np.float32(rgb / 200 + 0.01)
    holed = floats.copy()
    holed[-3, 5] = np.nan
    colours = {"photometric": "rgb"}
    return {
        "png": png_of_rows(filtered_rows()),
        "png deep": imagecodecs.png_encode(deep),
        "png keyed": saved(rgb // 128, "PNG", transparency=(1, 0, 1)),
        "png palette": saved(Image.fromarray(rgb).quantize(11), "PNG"),
        "png one bit": saved(rgb[..., 0] > 99, "PNG"),
        "tiff raw": written(deep, byteorder=">", **colours),
        "tiff strips": written(rgb, rowsperstrip=7, compression="lzw", predictor=True),
        "tiff tiles": written(holed, tile=(16, 16), compression="zlib", **colours),
        "tiff jpeg": written(smooth(HEIGHT, WIDTH), tile=(32, 16), compression="jpeg"),
        "tiff planes": written(rgb.transpose(2, 0, 1), planarconfig=2, rowsperstrip=9, **colours),
        "tiff lab": written(rgb, photometric="cielab", rowsperstrip=4),
        "tiff associated": written(deep, extrasamples=[1], rowsperstrip=4, **colours),
        "tiff pages": saved([rgb, rgb[:140, :, 0], noise(HEIGHT, WIDTH, 4)], "TIFF"),
        "ppm": saved(rgb, "PPM"),
        "pbm": saved(rgb[..., 0] > 99, "PPM"),
        "pgm clipped": b"P5 %d %d 60000\n" % (WIDTH, HEIGHT) + deep[..., 0].tobytes(),
        "npy": npy(floats.astype(">f4")),
        "npy signed": npy(deep.astype(np.int32) - 9),
    }


SOURCES = sources()


def zoom(scale=0.5, crop=None, kernel="lanczos3", edge="mirror", **options):
    scales = tuple(map(Fraction, np.broadcast_to(scale, 2).tolist()))
    sizing = Sizing(scales, crop=crop and tuple(map(Fraction, crop)))
    return Recipe(Zoom(sizing), kernel, edge, **options)


def outcome(source, recipe, format="tiff", cores=1):
    """What the user is told, and every file that is left."""
    with TemporaryDirectory() as folder, threads.limit(cores):
        (told,) = run_jobs([Job("in", source, Path(folder, "out"), format_named(format), recipe)])
        return told, [each.read_bytes() for each in Path(folder).iterdir()]


recipes = st.builds(
    zoom,
    scale=st.tuples(*[st.sampled_from([0.0625, 0.3, 0.75, 1.0, 2.5])] * 2),
    crop=st.sampled_from([None, (3, 0, 20, 40), (0, 90.5, 30, 45)]),
    kernel=st.sampled_from(
        ["lanczos3", "nearest", "box", "spline36", "conic-blend", "quasi-linear", "2d-3pcc"]
    ),
    edge=st.sampled_from(["mirror", "clamp", "constant", "wrap"]),
    linear=st.booleans(),
    anti_ring=st.booleans(),
    depth=st.sampled_from([None, "8"]),
)


@pytest.mark.parametrize("name", SOURCES)
@settings(max_examples=8)
@given(recipes, st.sampled_from(["png", "tiff", "npy"]), st.integers(1, 4))
def test_streamed_equals_whole_whatever_the_threads(name, recipe, format, cores):
    with in_miniature(streams=False):
        expected = outcome(SOURCES[name], recipe, format)
    assert expected[0].error is None
    with in_miniature():
        with open_image(SOURCES[name]) as file:
            assert isinstance(file.stream(lambda _: None).images()[0], Streamed)
        assert outcome(SOURCES[name], recipe, format, cores) == expected


@pytest.mark.parametrize("engine", ["auto", "numpy"])
@pytest.mark.parametrize("name", ["png", "png deep"])
def test_blocks_of_png_agree_with_libpng(monkeypatch, engine, name):
    monkeypatch.setenv("RESAMP_ENGINE", engine)
    with in_miniature(), threads.limit(3), open_image(SOURCES[name]) as file:
        [pixels] = file.stream(print).arrays()
    assert np.array_equal(pixels, imagecodecs.png_decode(SOURCES[name]))


@given(recipes, st.integers(1, 4))
def test_a_zoom_decodes_each_row_once_beside_any_survey(recipe, cores):
    image, decoded = noise(HEIGHT, WIDTH, 3), []

    def decode(number):
        decoded.append(number)
        return image[number : number + 1]

    window = RowWindow(Blocks(image.shape, image.dtype, 1, lambda: decode, in_order=True))
    with in_miniature(), threads.limit(cores):
        result = resample(Picture.of([Streamed.of(window)]), recipe, print)
        decoded.clear()
        result.arrays()
    # A wrapped edge is never streamed, but even so must not go back to the top again and again.
    assert max(map(decoded.count, decoded)) <= (3 if recipe.edge == "wrap" else 1)


def flipped(data, at):
    return data[:at] + bytes([data[at] ^ 255]) + data[at + 1 :]


def damaged():
    rows, strips = filtered_rows(), written(noise(HEIGHT, WIDTH), rowsperstrip=7, compression=8)
    unknown_filter = rows.copy()
    unknown_filter[-1, 0] = 5
    starts = pages_of(strips)[0].dataoffsets
    pages = saved([noise(HEIGHT, WIDTH)] * 2, "TIFF", compression="tiff_adobe_deflate")
    return {
        "last checksum": flipped(png_of_rows(rows), -13),
        "one long chunk": flipped(png_of_rows(rows, 10**6), -900),
        "missing rows": png_of_rows(rows[:-2]),
        "unknown filter": png_of_rows(unknown_filter),
        "first strip": flipped(strips, starts[0] + 20),
        "last strip": flipped(strips, starts[-1] + 20),
        "page left out": flipped(pages, pages_of(pages)[1].dataoffsets[0] + 20),
        "short ppm": SOURCES["ppm"][:-1],
        "short npy": SOURCES["npy"][:-1],
    }


DAMAGED = damaged()


@pytest.mark.parametrize("name", DAMAGED)
@pytest.mark.parametrize("crop", [None, (0, 60, 20, 20)])
@pytest.mark.parametrize("cores", [1, 3])
def test_damage_anywhere_is_told_and_leaves_nothing(name, crop, cores):
    with in_miniature(streams=False):
        expected, _ = outcome(DAMAGED[name], zoom(crop=crop), "png")
    assert expected.error.startswith(("damaged", "truncated"))
    with in_miniature():
        assert outcome(DAMAGED[name], zoom(crop=crop), "png", cores) == (expected, [])


@pytest.mark.parametrize("output", ["- --format png", "-o new/folder", "--in-place"])
def test_late_damage_reaches_no_pipe_folder_or_original(cli, folder, output):
    Path("in.png").write_bytes(DAMAGED["last checksum"])
    with in_miniature():
        result = cli(f"zoom -j 1 -s 2 in.png {output}", status=1)
    assert "wrong checksum" in result.lines[0]
    assert result.out == b""
    assert [each.read_bytes() for each in folder.iterdir()] == [DAMAGED["last checksum"]]


@pytest.mark.parametrize("name", ["png", "tiff strips"])
def test_a_file_a_pipe_and_the_input_itself_get_the_same(cli, name):
    suffix = name.split()[0]
    Path(f"in.{suffix}").write_bytes(SOURCES[name])
    with in_miniature():
        piped = cli(f"zoom -s 2 in.{suffix} -").out
        cli(f"zoom -s 2 in.{suffix} out.{suffix}")
        cli(f"zoom -s 2 in.{suffix} --in-place")
    assert piped == Path(f"out.{suffix}").read_bytes() == Path(f"in.{suffix}").read_bytes()


MAKERS = {
    "png": lambda image: imagecodecs.png_encode(image, level=1),
    "tiff": lambda image: written(image, tile=(128, 512), compression="zlib"),
    "pnm": lambda image: saved(image, "PPM"),
    "npy": npy,
    "stack": lambda image: written(image.reshape(-1, 500, 1000), photometric="minisblack"),
}


@pytest.mark.parametrize("kind", MAKERS)
@pytest.mark.parametrize(
    "recipe", [zoom(0.05), zoom((1.1, 1)), zoom(crop=(0, 19000, 1000, 900))], ids=range(3)
)
def test_memory_is_a_small_part_of_the_picture(tmp_path, kind, recipe):
    image = np.zeros((20000, 1000), np.uint8)
    if kind == "stack" and recipe.operation.sizing.crop:
        recipe = zoom(crop=(0, 400, 1000, 90))
    (tmp_path / "in").write_bytes(MAKERS[kind](image))
    format = format_named(kind.replace("stack", "tiff"))
    job = partial(Job, "in", tmp_path / "in", tmp_path / "out", format)
    with (
        threads.limit(2),
        patch("resamp.core.resize.zoom._BAND_SAMPLES_READ", 1 << 17),
        patch("resamp.image.blocks._BLOCK_BYTES", 1 << 17),
    ):
        list(run_jobs([job(zoom(0.5))]))  # It imports all that is needed.
        tracemalloc.start()
        try:
            assert [each.error for each in run_jobs([job(recipe)])] == [None]
            peak = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
    assert peak < image.nbytes / 2
