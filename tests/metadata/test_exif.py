import struct

import pytest
from files.support import (
    convert,
    opened,
    saved,
    smooth,
    with_chunks,
)
from hypothesis import given
from hypothesis import strategies as st
from metadata.support import camera_exif
from PIL import Image

from resamp.metadata.exif import Exif


@given(st.lists(st.tuples(st.integers(6, 200), st.integers(0, 255)), max_size=8))
def test_whatever_is_read_of_damaged_exif_is_written_soundly(changes):
    block = bytearray(camera_exif())
    for position, value in changes:
        block[position % len(block)] = value
    exif = Exif.parse(bytes(block))
    again = Exif.parse(exif.to_bytes())
    assert (again.tags, again.damaged) == (exif.tags, False)


def exif_with_thumbnail_and_maker_note():
    def directory(following, *entries):
        packed = b"".join(struct.pack("<HHII", *entry) for entry in entries)
        return struct.pack("<H", len(entries)) + packed + struct.pack("<I", following)

    first, photo = directory(44, (34665, 4, 1, 26)), directory(0, (37500, 7, 10, 74))
    second = directory(0, (513, 4, 1, 84), (514, 4, 1, 11))
    return b"Exif\0\0II*\0\x08\0\0\0" + first + photo + second + b"maker note\xff\xd8thumbnail"


def test_the_thumbnail_goes_and_the_maker_note_stays_where_it_was():
    data, notices = saved(smooth(), "JPEG", exif=exif_with_thumbnail_and_maker_note()), []
    out = convert(data, "jpeg", notices)
    assert notices == ["dropped the EXIF thumbnail"]
    assert b"thumbnail" not in out
    assert opened(out).info["exif"][6 + 74 :].startswith(b"maker note")
    assert opened(out).getexif().get_ifd(34665) == {37500: b"maker note"}


@pytest.mark.parametrize(("note", "told"), [(b"maker note", True), (b"Apple iOS\0", False)])
def test_a_maker_note_that_moves_in_tiff_gets_a_notice_if_that_harms_it(note, told):
    exif, notices = exif_with_thumbnail_and_maker_note().replace(b"maker note", note), []
    out = convert(saved(smooth(), "JPEG", exif=exif), "tiff", notices)
    assert opened(out).getexif().get_ifd(34665) == {37500: note}
    assert any("maker note" in each for each in notices) == told


@pytest.mark.parametrize("name", ["jpeg", "png", "webp", "avif"])
@pytest.mark.filterwarnings("ignore::UserWarning:PIL")
@pytest.mark.parametrize("damage", [b"junk" * 2, b"II*\0\xff\xff\xff\x7f"])
def test_malformed_exif_is_only_a_notice(name, damage):
    data = saved(smooth(), "WEBP" if name == "png" else name, exif=camera_exif())
    data = data.replace(b"II*\0\x08\0\0\0", damage)
    if name == "png":
        data = with_chunks(saved(smooth(), "PNG"), eXIf=damage)
    notices = []
    assert not opened(convert(data, "jpeg", notices)).getexif()
    assert notices == ["dropped malformed EXIF data"]


def with_photo_tags(order, tags):
    exif = Image.Exif()
    exif.endian = order
    exif[34665] = tags
    return exif


@pytest.mark.parametrize("name", ["jpeg", "tiff", "png"])
@pytest.mark.parametrize(
    ("order", "encoding", "text"),
    [(">", "utf-16-be", "北斎"), ("<", "utf-16-le", "一"), (">", "utf-16-le", "From Windows")],
)
def test_a_unicode_comment_has_the_byte_order_that_is_written(name, order, encoding, text):
    exif = with_photo_tags(order, {37510: b"UNICODE\0" + text.encode(encoding)})
    written = opened(convert(saved(smooth(), "JPEG", exif=exif), name)).getexif()
    encoding = "utf-16-le" if written.endian == "<" else "utf-16-be"
    assert written.get_ifd(34665)[37510][8:].decode(encoding) == text


def test_opaque_tables_have_the_byte_order_that_is_written():
    def tables(order):
        response = struct.pack(f"{order}HH2s2i", 1, 1, b"a\0", -3, 2)
        return {41730: struct.pack(f"{order}HH4B", 2, 2, 0, 1, 1, 2), 34856: response}

    data = saved(smooth(), "JPEG", exif=with_photo_tags(">", tables(">")))
    assert opened(convert(data, "tiff")).getexif().get_ifd(34665) == tables("<")
    assert opened(convert(data, "jpeg")).getexif().get_ifd(34665) == tables(">")


@pytest.mark.parametrize(
    ("code", "kind", "lost"),
    [(999, 77, "EXIF tags of unknown type"), (330, 4, "further directories in the EXIF data")],
)
def test_what_is_skipped_is_told_unless_all_is_stripped(code, kind, lost):
    block = b"Exif\0\0II*\0" + struct.pack("<IHHHIII", 8, 1, code, kind, 1, 8, 0)
    data, notices = saved(smooth(), "JPEG", exif=block), []
    convert(data, "png", notices)
    convert(data, "png", notices, strip=True)
    assert notices == [f"dropped {lost}"]


@pytest.mark.parametrize(("name", "position"), [("jpeg", 1), ("png", None)])
def test_tags_on_storage_are_true_of_the_new_file(name, position):
    exif = with_photo_tags("<", {37122: 4.0, 40965: {4097: 999, 4098: 999}})
    exif.update({530: (2, 1), 531: 2})
    written = opened(convert(saved(smooth(), "JPEG", exif=exif), name)).getexif()
    assert (written.get(530), written.get(531)) == (None, position)
    assert 37122 not in written.get_ifd(34665)
    assert written.get_ifd(40965) == {4097: 32, 4098: 24}
