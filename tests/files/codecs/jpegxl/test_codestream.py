import imagecodecs
import numpy as np
import pytest
from files.codecs.jpegxl.makers import ADOBE_RGB, bare, recompressed
from files.support import load, noise, smooth
from hypothesis import given
from hypothesis import strategies as st

from resamp.errors import FileError
from resamp.files.codecs.jpegxl.codestream.bits import BitReader, BitWriter
from resamp.files.codecs.jpegxl.codestream.entropy import Numbers, write_bytes
from resamp.files.codecs.jpegxl.codestream.header import Header
from resamp.files.codecs.jpegxl.codestream.prefix_codes import read_prefix_code


def reader_of(text):
    """A reader of bits that are given in the order of reading."""
    text = text.replace(" ", "")
    return BitReader(int(text[::-1], 2).to_bytes(len(text) // 8 + 1, "little"))


@given(st.integers(0, 2**60 - 1), st.binary(max_size=40))
def test_what_is_written_is_read(number, data):
    bits = BitWriter()
    bits.long(number)
    write_bytes(bits, data)
    reader = BitReader(bits.to_bytes())
    assert reader.long() == number
    numbers = Numbers(reader, 3)
    assert bytes(numbers.read(at % 3) for at in range(len(data))) == data


def test_a_simple_prefix_code_gives_its_first_symbol_the_shortest_word():
    bits = reader_of("10 01 11 00 01" + "0 10 11")  # the three symbols 3, 0 and 2
    code = read_prefix_code(bits, 4)
    assert [code.read(bits) for _ in range(3)] == [3, 0, 2]


def test_repeats_in_a_prefix_code_multiply():
    # Only the lengths 4 and 16, a repeat, have words. Two repeats make (5 - 2) * 4 + 3 = 15.
    lengths = "00 00 00 1110 00 00 00 00 1110"
    bits = reader_of("00" + lengths + "0 1 01 1 00" + "0000 1001 1111")
    code = read_prefix_code(bits, 16)
    assert [code.read(bits) for _ in range(3)] == [0, 9, 15]


@pytest.mark.parametrize("seed", range(6))
def test_libjxl_codes_long_profiles_in_many_ways_and_all_are_read(seed):
    rng = np.random.default_rng(seed)
    curve = np.rint(65535 * np.linspace(0, 1, 300 * (seed + 1)) ** 2).astype("u2")
    points = {"whitepoint": (0.31, 0.33, 1), "primaries": (0.6, 0.3, 1, 0.3, 0.6, 1, 0.1, 0.1, 1)}
    profile = imagecodecs.cms_profile("rgb", transferfunction=curve, **points)
    profile += rng.bytes(50 * seed) * 9 + b"some words, 12.5" * seed
    platform = (b"APPL", b"MSFT", b"SGI ", b"SUNW", b"SXYZ", bytes(4))[seed]
    profile = len(profile).to_bytes(4) + profile[4:40] + platform + profile[44:]
    assert load(recompressed(icc_profile=profile)[1]).metadata.icc == profile


def test_a_profile_beyond_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr("resamp.files.codecs.jpegxl.codestream.profile.MOST_PROFILE_BYTES", 200)
    with pytest.raises(FileError, match="more than 200 bytes in its colour profile"):
        load(recompressed(icc_profile=ADOBE_RGB)[1])


@pytest.mark.parametrize("size", [(8, 8), (16, 24), (10, 12), (9, 16), (3, 600), (2100, 1)])
def test_every_way_to_state_a_size(size):
    header = Header.read(BitReader(bare(noise(*size))))
    assert (header.height, header.width) == size


def test_a_huge_canvas_is_refused_from_the_header_alone():
    bits = BitReader(data := bare(smooth()))
    huge = Header.read(bits)._replace(height=2**30, width=2**30)
    with pytest.raises(FileError, match="truncated"):
        load(huge.to_bytes() + data[bits.align() :])
