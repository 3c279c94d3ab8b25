"""Every format is read through imageio, by a plugin that keeps imageio's contract."""

import io
import subprocess
import sys

import imagecodecs
import imageio.v3 as iio
import numpy as np
import pytest
import tifffile
from files.codecs.fallback import makers
from files.samples import SAMPLES
from files.support import assert_same, load, noise, opened, saved, smooth
from imageio.core.request import InitializationError, Request
from PIL import Image, ImageSequence, PngImagePlugin

from resamp.files.codecs.catalogue import plugin_for
from resamp.files.codecs.common.pillow import PillowWriter
from resamp.files.formats import FORMATS, GIF, JPEG, PNG, TIFF
from resamp.files.sniffing import HEAD_BYTES, sniff


def with_plugin(name):
    data = SAMPLES[name]()
    return data, plugin_for(sniff(data[:HEAD_BYTES]))


def test_every_format_has_a_sample():
    assert {with_plugin(name)[1].format for name in SAMPLES} == set(FORMATS)


@pytest.mark.parametrize("name", SAMPLES)
def test_the_pixels_are_those_that_imopen_hands_over(name, monkeypatch):
    data, plugin = with_plugin(name)
    plain, calls, imopen = load(data, [], keep_palette=True), [], iio.imopen

    def upside_down(stream, mode, **settings):
        file = imopen(stream, mode, **settings)
        calls.append((isinstance(stream, io.IOBase), mode, settings))
        frames = file.iter
        file.iter = lambda **options: (each[::-1, ::-1] for each in frames(**options))
        return file

    monkeypatch.setattr(iio, "imopen", upside_down)
    turned = load(data, [], keep_palette=True)
    assert (True, "r", {"plugin": plugin}) in calls
    assert len(calls) == 1 + (name in ("png ico", "recompressed jxl"))
    for before, after in zip(plain.arrays(), turned.arrays(), strict=True):
        assert_same(after, before[::-1, ::-1])
        assert not np.array_equal(after, before)


@pytest.mark.parametrize("name", SAMPLES)
def test_read_iter_and_properties_agree(name):
    data, plugin = with_plugin(name)
    frames = list(iio.imiter(data, plugin=plugin))
    with iio.imopen(data, "r", plugin=plugin) as file:
        for index in reversed(range(len(frames))):
            frame, properties = file.read(index=index), file.properties(index=index)
            assert type(frame) is np.ndarray
            np.testing.assert_array_equal(frame, frames[index], strict=True)
            assert (properties.shape, properties.dtype) == (frame.shape, frame.dtype)
            assert frame.shape[2:] != (1,)
            frame[...] = 0  # The array is the caller's own.
        with pytest.raises(ValueError, match="no frame"):
            file.read(index=len(frames))
        stack = file.read(index=...)
    batch = iio.improps(data, plugin=plugin, index=...)
    np.testing.assert_array_equal(stack, np.stack(frames), strict=True)
    assert (batch.shape, batch.n_images, batch.is_batch) == (stack.shape, len(frames), True)


def by_a_peer(name, data):
    """The frames as another library reads them."""
    if name == "npy":
        return [np.load(io.BytesIO(data))]
    if name in ("tiled tiff", "tagged tiff"):
        return [tifffile.imread(io.BytesIO(data))]
    if name in ("deep png", "bare jpeg 2000"):
        return [(imagecodecs.png_decode if "png" in name else imagecodecs.jpeg2k_decode)(data)]
    if name.endswith("jxl"):
        samples = imagecodecs.jpegxl_decode(data, keeporientation=True)
        return list(samples) if "animated" in name else [samples]
    frames = ImageSequence.Iterator(opened(data)) if "animated" in name else [opened(data)]
    return [np.array(each.convert("RGBA")) for each in frames]


# Pillow reduces or misreads these, and the tests of their formats check them against known pixels.
BEYOND_PEERS = ("dicom", "fits", "deep avif", "deep jpeg", "layered psd", "packed sgi", "float dds")
BEYOND_PEERS += ("subsampled jpeg 2000", "profiled jxl", "banded jxl")


@pytest.mark.parametrize("name", [n for n in SAMPLES if not n.endswith(BEYOND_PEERS)])
def test_imiter_gives_what_a_peer_reads(name):
    data, plugin = with_plugin(name)
    for ours, peers in zip(iio.imiter(data, plugin=plugin), by_a_peer(name, data), strict=True):
        if peers.shape[2] == 4 and peers.dtype == np.uint8:
            ours = np.array(Image.fromarray(ours).convert("RGBA"))
        assert_same(ours, peers)


@pytest.mark.parametrize("format", FORMATS, ids=lambda format: format.name)
def test_a_plugin_declines_other_formats_cut_headers_and_writing(format):
    own = next(data for data, plugin in map(with_plugin, SAMPLES) if plugin.format is format)
    other = SAMPLES["gif" if format is PNG else "png"]()
    for request in (Request(other, "r"), Request(own[:9], "r"), Request("<bytes>", "w")):
        with pytest.raises(InitializationError):
            plugin_for(format)(request)


def test_a_file_is_read_by_name_with_its_metadata(tmp_path):
    (tmp_path / "a").write_bytes(data := SAMPLES["tagged jpeg"]())
    metadata = iio.immeta(tmp_path / "a", plugin=plugin_for(JPEG))
    assert metadata["icc_profile"] == opened(data).info["icc_profile"]
    assert (metadata["dpi"], metadata["Orientation"]) == ((72, 72), 6)
    assert iio.imread(tmp_path / "a", plugin=plugin_for(JPEG), reduction=4).shape == (6, 8, 3)


@pytest.mark.parametrize("format", [PNG, GIF, TIFF], ids=lambda format: format.name)
def test_a_palette_is_applied_unless_it_is_asked_for(format):
    data, plugin = saved(Image.fromarray(smooth()).quantize(9), format.name), plugin_for(format)
    assert "palette" not in iio.immeta(data, plugin=plugin)
    palette = iio.immeta(data, plugin=plugin, exclude_applied=False)["palette"]
    indices = iio.imread(data, plugin=plugin, keep_palette=True)
    assert_same(palette[indices], np.array(opened(data).convert("RGB")))


def test_the_writer_takes_arrays(tmp_path):
    assert PngImagePlugin  # The caller imports Pillow's module for the format.
    iio.imwrite(tmp_path / "a.png", noise(5, 7, 2), plugin=PillowWriter)
    assert_same(np.array(opened((tmp_path / "a.png").read_bytes())), noise(5, 7, 2))
    frames = [noise(5, 7, 3, seed=seed) for seed in range(2)]
    data = iio.imwrite("<bytes>", frames, plugin=PillowWriter, extension=".png")
    assert np.array_equal([np.array(f) for f in ImageSequence.Iterator(opened(data))], frames)


WATCHED_READING = """
import contextlib, logging, pathlib, sys, warnings
from PIL import GifImagePlugin, Image, ImageFile
from resamp.errors import FileError
from resamp.files.read import read

def settings():
    loggers = [logging.getLogger(name) for name in (None, "PIL", "imageio", "imagecodecs")]
    return (
        Image.MAX_IMAGE_PIXELS, ImageFile.LOAD_TRUNCATED_IMAGES, GifImagePlugin.LOADING_STRATEGY,
        "HEIF" in Image.OPEN, list(warnings.filters), [(l.level, l.handlers[:]) for l in loggers],
    )

def watch(event, arguments):
    starts = event.startswith(("subprocess.", "os.system", "os.exec", "os.posix_spawn", "os.fork"))
    connects = event.startswith(("socket.", "urllib.", "tempfile."))
    looks = event in ("open", "os.listdir", "os.scandir") and sys.argv[1] in str(arguments[0])
    if starts or connects or (looks and str(arguments[0]) != str(path)):
        print(path.name, event, arguments)

paths, before = sorted(pathlib.Path(sys.argv[1]).iterdir()), settings()
sys.addaudithook(watch)
for path in paths:
    with contextlib.suppress(FileError) if path.name == "film" else contextlib.nullcontext():
        read(path, max_pixels=10**5, notice=len)
assert settings() == before
"""


def test_reading_runs_nothing_fetches_nothing_and_leaves_the_process_as_it_was(tmp_path):
    for name, make in SAMPLES.items():
        (tmp_path / name).write_bytes(make())
    film = makers.dicom(noise(1, 4, 4), syntax=makers.MPEG, fragments=[b"", b"film"])
    (tmp_path / "film").write_bytes(film)
    command = [sys.executable, "-c", WATCHED_READING, tmp_path]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")


def test_reading_a_tga_does_not_make_pillow_take_icons_for_tga(tmp_path):
    code = """if True:
        import pathlib, sys, PIL.Image
        from resamp.files.read import read
        read(pathlib.Path(sys.argv[1]), max_pixels=999, notice=print)
        PIL.Image.init()
        print(*PIL.Image.ID)
    """
    (tmp_path / "a").write_bytes(SAMPLES["tga"]())
    tried = subprocess.check_output([sys.executable, "-c", code, tmp_path / "a"], text=True).split()
    assert tried.index("ICO") < tried.index("TGA")
