import ast
import errno
import gc
import io
import os
import re
import struct
import sys
import zlib
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from files.samples import SAMPLES, animated
from files.support import WRITABLE, load, noise, png_chunk, store
from files.variants import VARIANTS

import resamp
from resamp import threads
from resamp.errors import FileError
from resamp.files.codecs.catalogue import plugin_for
from resamp.files.read import ImageFile, probe

EVERY_KIND = SAMPLES | VARIANTS
# For a longer search, set this variable to the number of cases for each sample.
CASES = int(os.environ.get("RESAMP_DAMAGE_CASES", "60"))


@cache
def our_phrases():
    """Matches any text in the package's source but its docstrings, the longest first."""
    phrases = set()
    for path in Path(resamp.__file__).parent.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text())))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        texts = (n.value for n in nodes if isinstance(n, ast.Constant) and n not in docstrings)
        phrases |= {text.strip(" ,;:.-") for text in texts if isinstance(text, str)}
    worded = sorted(
        (each for each in phrases if re.search("[A-Za-z]", each)), key=len, reverse=True
    )
    return re.compile("|".join(rf"(?<![A-Za-z]){re.escape(each)}(?![A-Za-z])" for each in worded))


def is_in_our_words(message):
    """Whether it is our phrases, numbers, and the codes that a file gives its own parts."""
    unnamed = re.sub(
        r"\b(the|its|damaged) .{1,4} (?=chunk|box|item|property|block)", r"\1 ", message
    )
    unnamed = re.sub(r"the .{1,11} (?=extension)|the .+ (?=block stored)", "the ", unnamed)
    unnamed = re.sub(
        r"(?<=its colours are ).{0,16}$|(?<=its transfer syntax, ).{0,64},", "", unnamed
    )
    rest = re.sub(r"\d+(x\d+)*", "", our_phrases().sub(" ", unnamed))
    return message.isprintable() and not re.search(r"[A-Za-z<>\[\]{}_]", rest)


@pytest.mark.parametrize(
    "fault", ["int('x')", "[][0]", "None.size", "1 / 0", "struct.unpack('I', b'')", "{}['width']"]
)
def test_pythons_words_are_told_from_ours(fault):
    try:
        eval(fault)
    except Exception as error:
        quoted = repr(error) if isinstance(error, KeyError) else str(error)
    assert is_in_our_words("damaged or unsupported PNG file: it has no palette")
    assert not is_in_our_words(f"damaged or unsupported PNG file: {quoted}")


def damaged(data, rng):
    if rng.random() < 0.25:
        return data[: rng.integers(len(data))]
    changed = bytearray(data)
    for _ in range(rng.integers(1, 5)):
        # Headers are at the start, and a few formats have more at the end.
        position = rng.integers(min(len(data), rng.choice([64, 400, len(data)])))
        position = -1 - position if rng.random() < 0.15 else position
        changed[position] = rng.choice([0, 1, 255, rng.integers(256)])
    return with_checksums_mended(changed) if rng.random() < 0.7 else bytes(changed)


def with_checksums_mended(data):
    """A PNG's checksums would keep nearly all damage from reaching the code that parses it."""
    position = 8 if data.startswith(b"\x89PNG") else len(data)
    while (end := position + 8 + int.from_bytes(data[position : position + 4])) + 4 <= len(data):
        data[end : end + 4] = zlib.crc32(data[position + 4 : end]).to_bytes(4)
        position = end + 4
    return bytes(data)


@pytest.mark.parametrize("name", EVERY_KIND)
def test_damage_gives_a_result_or_one_clean_line(name, rng, capfd, recwarn):
    """Any other exception is a bug of ours, and fails the test."""
    data = EVERY_KIND[name]()
    own = probe(data).format
    targets = [own.name if own.writable else "png", "png", "jpeg", "tiff", "bmp"]
    for attempt in range(CASES):
        messages = []
        try:
            picture = load(damaged(data, rng), messages, max_pixels=10**5, keep_palette=attempt % 2)
            picture.curves(messages.append)
            assert store(picture, targets[attempt % len(targets)], messages)
        except FileError as error:
            messages.append(str(error))
        assert [each for each in messages if not is_in_our_words(each)] == []
    assert capfd.readouterr().err == ""
    assert [each for each in recwarn if "PIL" not in each.filename] == []


@pytest.mark.parametrize("name", EVERY_KIND)
@pytest.mark.parametrize("share", [0.5, 0.8])
def test_a_file_cut_short_is_called_truncated(name, share):
    data = EVERY_KIND[name]()
    with pytest.raises(FileError, match="truncated"):
        load(data[: int(len(data) * share)], [])


class BugError(AttributeError, IndexError, ValueError):
    """Is caught by whatever would catch any of these."""


def our_calls(action, failing=None, error=None):
    """Run `action`, and list the functions of ours that it enters. `failing` raises `error`."""
    package, entered = str(Path(resamp.__file__).parent), {}

    def trace(frame, event, argument):
        code = frame.f_code
        if code.co_filename.startswith(package) and code not in entered:
            entered[code] = None
            if code is failing:
                raise error

    previous = sys.gettrace()
    # The collector would enter the generators that earlier runs abandoned, to close them.
    gc.disable()
    sys.settrace(trace)
    try:
        with threads.limit(1):
            action()
    finally:
        sys.settrace(previous)
        gc.enable()
    return list(entered)


def assert_bugs_pass_through(action):
    action()  # so that everything has been imported
    # imageio cannot dispose of a plugin that fails before its base class has been initialised.
    unborn = ("Reader.__init__", "PillowWriter.__init__")
    functions = [code for code in our_calls(action) if code.co_qualname not in unborn]
    assert any("codecs" in code.co_filename for code in functions)
    for code in functions:
        with pytest.raises(BugError):
            our_calls(action, code, BugError(code.co_qualname))


@pytest.mark.parametrize("name", EVERY_KIND)
def test_a_bug_in_any_function_that_reads_is_not_blamed_on_the_file(name):
    data = EVERY_KIND[name]()
    assert_bugs_pass_through(lambda: load(data, []).curves(len))


@pytest.mark.parametrize(
    ("name", "lossless"), [*((name, False) for name in WRITABLE), ("avif", True)]
)
def test_a_bug_in_any_function_that_writes_is_not_blamed_on_the_encoder(name, lossless):
    picture = load(SAMPLES["tagged jpeg"]())
    assert_bugs_pass_through(lambda: store(picture, name, [], lossless=lossless))


def test_a_failing_disk_is_not_damage():
    class Failing(io.BytesIO):
        def read(self, count=-1):
            if self.tell():
                raise OSError(errno.EIO, "Input/output error")
            return super().read(count)

    with pytest.raises(FileError, match=r"^cannot read: input/output error$"):
        ImageFile(Failing(SAMPLES["png"]()))


@pytest.mark.parametrize("name", EVERY_KIND)
def test_the_pixel_limit_comes_before_decoding(name, monkeypatch):
    data = EVERY_KIND[name]()
    header = probe(data)
    assert header.sizes == load(data, [], max_pixels=header.pixels).sizes
    for method in ("decode", "decode_all"):
        monkeypatch.setattr(plugin_for(header.format), method, lambda *_: pytest.fail("decoded"))
    with pytest.raises(FileError, match="--max-pixels"):
        load(data, [], max_pixels=header.pixels - 1)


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
