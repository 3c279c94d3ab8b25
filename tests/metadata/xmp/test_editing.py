import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st
from metadata.support import numbers, packet, through

from resamp.metadata.following import resized
from resamp.metadata.model import Metadata

MALFORMED = "malformed XMP data, which would no longer be true"


def widened(xmp):
    metadata = resized(Metadata(xmp=xmp), (5, 77))
    return metadata.xmp, [part.name for part in metadata.parts]


@pytest.mark.parametrize(
    "make",
    [
        lambda width: packet(t_ImageWidth=width),
        lambda width: packet(t_ImageWidth=width).replace(
            b'Width="%d"' % width, b"Width = '%d'" % width
        ),
        lambda width: packet(
            f"<t:Make>Zoë &amp; a > b</t:Make><t:ImageWidth>{width}</t:ImageWidth>"
        ),
        lambda width: packet(
            f'<ImageWidth xmlns="http://ns.adobe.com/tiff/1.0/">{width}</ImageWidth>'
        ),
        lambda width: b'<?xml version="1.0"?>' + packet(e_PixelXDimension=width) + b"\0\0",
        lambda width: packet(t_Make="?", t_ImageWidth=width).replace(b'"?"', b'"\xe9"'),
    ],
)
def test_only_the_value_changes(make):
    assert widened(make(120)) == (make(77), [])


def test_other_namespaces_and_other_pictures_are_left_alone():
    xmp = packet('<basic:Ingredient t:ImageWidth="9"/><!-- t:ImageWidth="9" -->', tiff_ImageWidth=9)
    assert widened(xmp) == (xmp, [])


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32-be"])
def test_a_packet_in_a_wide_encoding_is_edited(encoding):
    xmp, _ = widened(packet(t_ImageWidth=9).decode().encode(encoding))
    assert numbers(xmp, "t:ImageWidth") == [77]


@pytest.mark.parametrize(
    "xmp",
    [
        packet("<open>", t_ImageWidth=9),
        b'<!DOCTYPE x [<!ENTITY w "9">]>' + packet(t_ImageWidth="&w;"),
        packet("<a>" * 5000 + "</a>" * 5000, t_ImageWidth=9),
    ],
    ids=["unclosed", "entity", "deep"],
)
def test_an_unparseable_packet_goes_only_if_it_needs_a_change(xmp):
    assert widened(xmp) == (b"", [MALFORMED])
    harmless = xmp.replace(b"ImageWidth", b"Make")
    assert widened(harmless) == (harmless, [])


@given(st.lists(st.tuples(st.integers(1, 160), st.sampled_from(b"<>/\"'= :&a\0\xff")), max_size=3))
def test_a_damaged_packet_is_edited_or_dropped_with_a_notice(changes):
    xmp = bytearray(packet('<t:ImageWidth>9</t:ImageWidth><t:a t:b="c"/>', e_PixelXDimension=9))
    for position, value in changes:
        xmp[-position] = value
    out, lost = widened(bytes(xmp))
    assert lost == ([] if out else [MALFORMED])
    assert widened(out) == (out, [])


def test_a_packet_with_nothing_to_change_keeps_its_bytes(cli):
    xmp = packet("<t:Make>Acme</t:Make>", t_XResolution="3000000/10000", camera_MotionPhoto=0)
    out, notices = through(cli, "rotate -a 90", xmp=xmp)
    assert (out.info["xmp"], notices) == (xmp, [])


def test_the_parser_is_not_imported_for_a_packet_with_nothing_to_change():
    xmp = packet("<t:ImageLength>5</t:ImageLength>", t_ImageWidth=77)
    program = (
        "import sys; from resamp.metadata.following import Metadata, resized;"
        f"resized(Metadata(xmp={xmp!r}), (5, 77)); sys.exit('pyexpat' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
