import io
import struct
import subprocess
import sys
import zlib

import imagecodecs
import numpy as np
import pillow_heif
import pytest
import tifffile
from files.support import WRITABLE, load, noise, png_chunk, saved, smooth, store
from PIL import Image

from resamp.errors import FileError
from resamp.files.read import probe

pillow_heif.register_heif_opener()


def tagged(name):
    exif = Image.Exif()
    exif.update({274: 6, 271: "Acme", 34665: {40962: 32}})
    profile = imagecodecs.cms_profile("adobergb")
    profile = profile[:24] + bytes(12) + profile[36:]
    return saved(smooth(), name, exif=exif.tobytes(), icc_profile=profile, dpi=(72, 72))


def animated(name, **settings):
    return saved([noise(9, 12, 4, seed=seed) for seed in range(3)], name, duration=20, **settings)


def tiled():
    out = io.BytesIO()
    tifffile.imwrite(out, noise(20, 20, 3, dtype=np.uint16), tile=(16, 16), compression="lzw")
    return out.getvalue()


SAMPLES = {
    **{name: lambda name=name: store(smooth(), name, []) for name in WRITABLE},
    **{
        f"tagged {n}": lambda n=n: tagged(n)
        for n in ("png", "jpeg", "tiff", "webp", "avif", "heif")
    },
    **{f"animated {n}": lambda n=n: animated(n) for n in ("png", "gif", "webp", "avif", "tiff")},
    "deep png": lambda: store(noise(9, 9, 3, dtype=np.uint16), "png"),
    "deep avif": lambda: store(noise(9, 9, 3, dtype=np.uint16), "avif", []),
    "progressive jpeg": lambda: saved(smooth(), "JPEG", progressive=True),
    "tiled tiff": tiled,
    "fax tiff": lambda: saved(noise(30, 30) > 200, "TIFF", compression="group4"),
    "palette bmp": lambda: saved(Image.fromarray(smooth()).quantize(9), "BMP"),
    "packed tga": lambda: saved(noise(9, 9, 4), "TGA", rle=True),
    "plain pnm": lambda: b"P2\n9 9\n255\n" + b"17 " * 81,
    "png ico": lambda: saved(noise(16, 16, 4), "ICO"),
    "bmp ico": lambda: saved(noise(16, 16, 4), "ICO", bitmap_format="bmp"),
}


def damaged(data, rng):
    if rng.random() < 0.25:
        return data[: rng.integers(len(data))]
    changed = bytearray(data)
    for _ in range(rng.integers(1, 5)):
        position = rng.integers(min(len(data), rng.choice([64, 400, len(data)])))
        changed[position] = rng.choice([0, 1, 255, rng.integers(256)])
    return bytes(changed)


@pytest.mark.parametrize("name", SAMPLES)
def test_damage_gives_a_result_or_one_clean_line(name, rng, capfd, recwarn):
    data = SAMPLES[name]()
    for attempt in range(60):
        try:
            picture = load(damaged(data, rng), [], max_pixels=10**5, keep_palette=attempt % 2)
            picture.curves(len)
            assert store(picture, ("png", "jpeg", "tiff", "bmp")[attempt // 2 % 4], [])
        except FileError as error:
            assert str(error).isprintable()
    assert capfd.readouterr().err == ""
    assert [each for each in recwarn if "PIL" not in each.filename] == []


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("share", [0.5, 0.8])
def test_a_file_cut_short_is_called_truncated(name, share):
    data = SAMPLES[name]()
    with pytest.raises(FileError, match="truncated"):
        load(data[: int(len(data) * share)], [])


def test_missing_empty_and_other_files_have_their_own_words(tmp_path):
    (tmp_path / "empty.png").touch()
    (tmp_path / "text.png").write_text("only some words, and no pixels at all")
    for name, words in [
        ("missing.png", "no such file"),
        ("empty.png", "empty"),
        ("text.png", "not an image"),
        (".", "folder"),
    ]:
        for attempt in (load, probe):
            with pytest.raises(FileError, match=words):
                attempt(tmp_path / name)


def claiming(width, height):
    header = png_chunk(b"IHDR", struct.pack(">IIBB3x", width, height, 8, 0))
    rows = png_chunk(b"IDAT", zlib.compress(bytes(width + 1)))
    return b"\x89PNG\r\n\x1a\n" + header + rows + png_chunk(b"IEND", b"")


def test_a_png_with_rows_missing_is_not_filled_in():
    with pytest.raises(FileError, match="truncated"):
        load(claiming(5, 5))


def test_a_png_with_one_large_chunk_is_read_whole():
    image = noise(1500, 1500)
    data = claiming(1500, 1500)
    rows = png_chunk(b"IDAT", zlib.compress(np.pad(image, ((0, 0), (1, 0))), 0))
    assert np.array_equal(load(data[:33] + rows + data[-12:]).arrays()[0][..., 0], image)


def test_the_pixel_limit_comes_before_any_allocation():
    data = claiming(10**6, 10**6)
    assert probe(data).nbytes == 10**12
    with pytest.raises(FileError, match="--max-pixels"):
        load(data)


@pytest.mark.parametrize("name", ["png", "gif", "webp", "avif", "tiff"])
def test_the_pixel_limit_counts_all_frames(name):
    assert len(load(animated(name), max_pixels=3 * 9 * 12).frames) == 3
    with pytest.raises(FileError, match=r"3 frames.*--max-pixels"):
        load(animated(name), max_pixels=3 * 9 * 12 - 1)


def test_a_webp_canvas_beyond_any_frame_is_damage():
    data = bytearray(animated("webp"))
    data[26] = 255
    with pytest.raises(FileError, match="canvas"):
        load(bytes(data))


def test_reading_leaves_pillows_settings_to_the_caller(tmp_path):
    code = """if True:
        import sys, warnings, pathlib, PIL.Image
        from resamp.files.read import read
        limit = PIL.Image.MAX_IMAGE_PIXELS
        read(pathlib.Path(sys.argv[1]), max_pixels=999, notice=print)
        assert limit == PIL.Image.MAX_IMAGE_PIXELS and "PIL" not in repr(warnings.filters)
    """
    (tmp_path / "a.jpg").write_bytes(store(smooth(), "jpeg"))
    assert subprocess.run([sys.executable, "-c", code, tmp_path / "a.jpg"]).returncode == 0
