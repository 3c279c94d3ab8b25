import pickle
import subprocess
import sys

import numpy as np
import pytest
from files.support import WRITABLE, load, saved, smooth, store
from hypothesis import given
from hypothesis import strategies as st

from resamp.files.formats import FORMATS, JPEG, format_named
from resamp.files.read import probe
from resamp.files.sniffing import HEAD_BYTES, sniff


@pytest.mark.parametrize("text", ["jpeg", "JPG", ".Jpeg", ".jpg"])
def test_names_and_extensions_in_any_case(text):
    assert format_named(text) is JPEG
    assert format_named(text + "x") is None


def test_a_format_keeps_its_identity_through_pickle():
    assert all(pickle.loads(pickle.dumps(each)) is each for each in FORMATS)


def test_a_fallback_has_no_name():
    fallbacks = [each for each in FORMATS if each.companion and not each.writable]
    assert len(fallbacks) == 7
    for each in fallbacks:
        assert not any(map(format_named, (each.name, *each.extensions)))


@pytest.mark.parametrize("name", WRITABLE)
def test_content_decides_the_format(name, tmp_path):
    path = tmp_path / "http: misleading.zip"
    path.write_bytes(store(smooth(), name, []))
    header = probe(path)
    assert (header.format.name, header.sizes) == (name, [(24, 32)])
    assert 1 <= header.nbytes / load(path).arrays()[0].nbytes <= 4 / 3


@given(st.text(st.characters(exclude_categories=["Cc", "Cs"]), min_size=20))
def test_text_is_not_an_image(text):
    for encoding in ("utf-8", "utf-16", "utf-16-be"):
        assert sniff(text.encode(encoding)[:HEAD_BYTES]) is None


@pytest.mark.parametrize(
    "head",
    [
        b"BMW owners' club, minutes of May",
        b"P1 is the first item",
        b"P1" + b" " * 70 + b"2 2 is beyond what the signature may see",
        b"\0\0\0\1Bud1",
        b"\0" * 64,
        b"8BPS is Photoshop's signature",
        b"DDS stands for DirectDraw Surface",
        b"qoif is the start of a QOI file",
        b"x" * 128 + b"DICM is DICOM's signature",
        b"SIMPLE  =                    T".ljust(80) + b"\nBITPIX  =                   16",
    ],
)
def test_lookalikes_are_not_images(head):
    assert sniff(head.ljust(HEAD_BYTES, b"\0")) is None


def test_random_bytes_are_not_images(rng):
    assert not any(sniff(rng.bytes(HEAD_BYTES)) for _ in range(5000))


def imported_by(code, *arguments):
    code += "\nimport sys; print(*sys.modules)"
    result = subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True)
    assert result.stderr == b""
    return set(result.stdout.decode().split())


def test_the_format_table_needs_no_library():
    modules = imported_by("import resamp.files.formats, resamp.files.options")
    assert not modules & {"numpy", "PIL", "imageio"}


def test_ordinary_files_need_no_heavy_codec(tmp_path):
    (tmp_path / "a").write_bytes(saved(smooth(), "PNG"))
    (tmp_path / "b").write_bytes(saved(np.zeros((8, 8), np.uint8), "JPEG"))
    code = """
import io, pathlib, sys
from resamp.files import formats
from resamp.files import options
from resamp.files import read as reading
from resamp.files import write as writing
for path in pathlib.Path(sys.argv[1]).iterdir():
    for format in formats.PNG, formats.JPEG:
        picture = reading.read(path, max_pixels=999, notice=print)
        writing.write(picture, io.BytesIO(), format, options.WriteOptions(), notice=print)
"""
    modules = imported_by(code, tmp_path)
    assert not modules & {"tifffile", "PIL.TiffImagePlugin", "PIL.GifImagePlugin"}
    # imagecodecs loads each codec when it is first used.
    codecs = {name.removeprefix("imagecodecs._") for name in modules if "imagecodecs._" in name}
    assert codecs <= {"jpeg8", "jpeg", "shared", "shared_cython"}  # jpeg8 was renamed to jpeg.
