"""--z-scale: what it does to a file, and all that has to count the new depth."""

import io
import threading
from collections import Counter
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

import resamp
from resamp import threads
from resamp.batch.conversion import run_jobs
from resamp.batch.jobs import Job
from resamp.files import read
from resamp.files.codecs.tiff import segments
from resamp.files.formats import NPY, TIFF
from resamp.files.options import WriteOptions
from resamp.files.write import write
from resamp.geometry.sizes import Sizing
from resamp.image import slice_windows
from resamp.image.picture import Model, Picture
from resamp.image.raster import Raster
from resamp.metadata.stack import Stack
from resamp.pipeline.operations import Zoom
from resamp.pipeline.recipe import Recipe

PAGE_NAME, PAGE_NUMBER = 285, 297


@pytest.fixture
def streamed(monkeypatch):
    monkeypatch.setattr(read, "_LEAST_STREAMED_BYTES", 0)


@pytest.fixture
def volume(folder, rng):
    array = rng.integers(0, 60000, (8, 12, 10), np.uint16)
    tifffile.imwrite("in.tif", array, metadata=None)
    return array


@pytest.mark.parametrize("kind", ["imagej", "ome"])
@pytest.mark.parametrize(("scale", "slices"), [("1", 24), ("0.5", 12), ("1x0.5", 24), ("2", 48)])
def test_iso_spaces_the_slices_like_the_result_s_pixels(cli, rng, kind, scale, slices):
    array = rng.integers(0, 60000, (6, 2, 8, 12), np.uint16)
    sizes = {"PhysicalSizeX": 0.25, "PhysicalSizeY": 0.25, "PhysicalSizeZ": 1}
    metadata = {"axes": "ZCYX", **(sizes if kind == "ome" else {"spacing": 1, "unit": "um"})}
    tifffile.imwrite("in.tif", array, resolution=(4, 4), metadata=metadata, **{kind: True})
    cli(f"zoom -s {scale} --z-scale iso in.tif out.tif")
    out = tifffile.imread("out.tif")
    assert out.shape[:2] == (slices, 2)
    assert np.array_equal(out, resamp.zoom(array, shape=out[:, 0].shape, axes=(0, 2, 3)))


@pytest.mark.usefixtures("streamed")
@pytest.mark.parametrize("kernel", ["conic-blend", "quasi-linear", "2d-3pcc"])
@pytest.mark.parametrize("letters", ["CZYX", "ZYXC", "ZTYX"])
@pytest.mark.parametrize("command", ["zoom -s 2 --z-scale 2", "zoom -s 2", "rotate -a 20"])
def test_times_and_channels_never_mix(cli, rng, kernel, letters, command):
    own, axis = rng.random((3, 20, 20)), letters.index("C" if "C" in letters else "T")
    np.save("alone.npy", own)
    np.save("both.npy", np.stack([own, 50 * rng.random(own.shape).cumsum(1)], axis))
    cli(f"{command} -k {kernel} --axes ZYX alone.npy a.npy")
    cli(f"{command} -k {kernel} --axes {letters} both.npy b.npy")
    assert np.allclose(np.load("b.npy").take(0, axis), np.load("a.npy"), rtol=0, atol=1e-12)


def test_a_volume_s_slices_decide_together_even_if_its_depth_stays(cli, rng):
    first = rng.random((20, 20))
    np.save("in.npy", [first, 50 * rng.random((20, 20))])
    for letters, is_alone in (("TYX", True), ("ZYX", False)):
        cli(f"zoom -s 2 -k conic-blend --axes {letters} in.npy out.npy")
        alone = resamp.zoom(first, 2, kernel="conic-blend")
        assert np.allclose(np.load("out.npy")[0], alone) == is_alone


def test_the_pixel_limit_counts_the_new_slices(cli, volume):
    cli(f"zoom --z-scale 2 --max-pixels {2 * volume.size} in.tif out.tif")
    (line,) = cli(f"zoom --z-scale 3 --max-pixels {2 * volume.size} in.tif no.tif", status=1).lines
    assert "the output has 2,880 pixels (10x12 in 24 frames)" in line
    assert "100,000 slices" in cli("zoom --z-scale 1e15 in.tif no.tif", status=1).lines[0]


def test_a_dry_run_and_a_template_know_the_axes(cli, volume, files):
    np.save("in.npy", volume)
    done = cli("zoom -s 2 --z-scale 50% --axes ZYX in.npy -o {width}x{height}.npy --dry-run")
    assert done.out == b"in.npy -> 20x24.npy (20x24x4)\n"
    assert files() == ["in.npy", "in.tif"]


def test_shrink_only_holds_for_depth(cli, volume):
    cli("zoom -s 2 --z-scale 2 --shrink-only in.tif out.tif")
    assert Path("out.tif").read_bytes() == Path("in.tif").read_bytes()
    cli("zoom -s 2 --z-scale 0.5 --shrink-only in.tif out.tif")
    assert np.array_equal(
        tifffile.imread("out.tif"), resamp.zoom(volume, (0.5, 1, 1), axes=(0, 1, 2))
    )


def test_memory_and_progress_count_the_new_slices(volume):
    class Supervisor:
        def __init__(self):
            self.memory, self.rows = 0, []

        def reserve(self, memory):
            self.memory = memory

        def advance(self, rows, total):
            self.rows.append((rows, total))

    same, deeper = Supervisor(), Supervisor()
    for scale, supervisor in ((1, same), (3, deeper)):
        recipe = Recipe(Zoom(Sizing(), Fraction(scale)), "linear", "mirror")
        job = Job("in", Path("in.tif"), Path("out.tif"), TIFF, recipe)
        assert next(run_jobs([job], supervisor)).error is None
    assert deeper.memory == 2 * same.memory
    assert (
        {total for _, total in deeper.rows} == {sum(rows for rows, _ in deeper.rows)} == {24 * 12}
    )


def test_a_new_slice_has_the_metadata_of_the_nearest_old_one(cli):
    with tifffile.TiffWriter("in.tif") as file:
        for n, name in enumerate("abcdef"):
            tags = [(PAGE_NAME, "s", 0, name), (PAGE_NUMBER, "H", 2, (n, 6))]
            file.write(np.zeros((4, 4), "u1"), extratags=tags, metadata=None)
    for scale, names in (("2", "aabbccddeeff"), ("1/3", "ae")):
        said = "".join(cli(f"zoom --z-scale {scale} in.tif out.tif").lines)
        assert "the page numbers" in said
        assert ("the metadata of the slices" in said) == (scale == "1/3")
        with tifffile.TiffFile("out.tif") as file:
            assert "".join(page.tags[PAGE_NAME].value for page in file.pages) == names
            assert not any(PAGE_NUMBER in page.tags for page in file.pages)


def test_nearest_keeps_a_palette(cli, rng):
    labels, colours = rng.integers(0, 9, (6, 4, 5), np.uint8), rng.integers(0, 256, (3, 256)) * 257
    tifffile.imwrite("in.tif", labels, colormap=colours.astype("u2"))
    assert cli("zoom -k nearest --z-scale 1/3 in.tif out.tif").lines == []
    with tifffile.TiffFile("out.tif") as file:
        assert np.array_equal(file.asarray(), labels[1::3])
        assert all(np.array_equal(page.colormap, colours) for page in file.pages)


@pytest.mark.parametrize("other", [np.zeros((4, 5), "u1"), np.zeros((4, 4), "u2")])
@pytest.mark.parametrize("option", ["--z-scale 2", "--axes ZYX"])
def test_unlike_pages_are_no_stack(cli, other, option):
    for page in (np.zeros((4, 4), "u1"), other):
        tifffile.imwrite("in.tif", page, append=True)
    (line,) = cli(f"zoom -s 2 {option} in.tif out.tif", status=1).lines
    assert line.startswith("resamp: in.tif: ")
    assert line.endswith("needs pages of one size and kind, and these differ")


@pytest.mark.parametrize(("format", "order"), [(TIFF, "ZYX"), (NPY, "ZYX"), (NPY, "YXZ")])
def test_planes_of_one_band_are_rendered_side_by_side(format, order):
    both = threading.Barrier(2, timeout=30)

    def render(_, out):
        out[...] = both.wait() + 1

    frames = [Raster((4, 4, 1), np.dtype("u1"), 4, render)] * 2
    picture = Picture(frames, Model.GREY, False, [(4, 4)] * 2, stack=Stack("Z", (2,), order=order))
    stream = io.BytesIO()
    with threads.limit(2):
        write(picture, stream, format, WriteOptions(), notice=pytest.fail)
    stream.seek(0)
    assert set((tifffile.imread if format is TIFF else np.load)(stream).flat) == {1, 2}


def test_an_animation_is_no_stack(cli):
    Image.new("L", (4, 4)).save("in.gif", save_all=True, append_images=[Image.new("L", (4, 4), 9)])
    assert "an animation's" in cli("zoom --z-scale 2 in.gif out.gif", status=1).lines[0]
    assert "this is GIF" in cli("zoom -s 2 --axes TYX in.gif out.gif", status=1).lines[0]


@pytest.mark.parametrize("text", ["0", "2x3", "thin", "-1"])
def test_a_scale_that_is_none_is_a_usage_error(cli, text):
    assert "neither iso nor" in cli(f"zoom --z-scale={text} a.tif b.tif", status=2).lines[0]


@pytest.mark.usefixtures("streamed")
@pytest.mark.parametrize("cores", [1, 3])
@pytest.mark.parametrize(("dtype", "passes"), [("u2", 1), ("f4", 2)])
@pytest.mark.parametrize("edge", ["mirror", "wrap"])
def test_only_the_slices_in_use_are_held_and_each_is_decoded_once(
    folder, rng, monkeypatch, cores, dtype, passes, edge
):
    array = (rng.random((120, 8, 8)) * 1000).astype(dtype)
    tifffile.imwrite("in.tif", array, compression="zlib")
    decoded, held = [], []
    decompressed, take = segments.decompressed, slice_windows.Shelf.take

    def counting(data, *others):
        decoded.append(data)
        return decompressed(data, *others)

    def watching(shelf, window):
        held.append(len(shelf.held))
        return take(shelf, window)

    monkeypatch.setattr(segments, "decompressed", counting)
    monkeypatch.setattr(slice_windows.Shelf, "take", watching)
    half = Fraction(1, 2)
    recipe = Recipe(Zoom(Sizing((half, half)), half), "lanczos3", edge)
    with threads.limit(cores):
        (outcome,) = run_jobs([Job("in", Path("in.tif"), Path("out.tif"), TIFF, recipe)])
        assert outcome.error is None
    expected = resamp.zoom(array, 0.5, axes=(0, 1, 2), edge=edge)
    assert np.array_equal(tifffile.imread("out.tif"), expected)
    # A plane reads twelve slices. Each of the planes that the threads may have begun adds two.
    assert max(held) <= 12 + 2 * (2 * cores + 2)
    read_again = sum(count > passes for count in Counter(decoded).values())
    assert read_again <= (10 if edge == "wrap" else 0)


@pytest.mark.usefixtures("streamed")
def test_damage_is_found_in_a_slice_that_nothing_reads(cli, volume, files):
    tifffile.imwrite("in.tif", volume, compression="zlib")
    with tifffile.TiffFile("in.tif") as file:
        start = file.pages[2].dataoffsets[0]
    with Path("in.tif").open("r+b") as file:
        file.seek(start)
        file.write(bytes(8))
    assert "damaged" in cli("zoom -k nearest --z-scale 1/8 in.tif out.tif", status=1).lines[0]
    assert files() == ["in.tif"]
