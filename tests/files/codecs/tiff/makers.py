"""TIFF files for tests, written by tifffile or byte by byte."""

import io
import struct

import tifffile


def tiff(*pages, byteorder="<", bigtiff=False, **settings):
    out = io.BytesIO()
    with tifffile.TiffWriter(out, byteorder=byteorder, bigtiff=bigtiff) as file:
        for page in pages:
            file.write(page, **settings)
    return out.getvalue()


def written(array, **settings):
    out = io.BytesIO()
    tifffile.imwrite(out, array, **settings)
    return out.getvalue()


def pages_of(data):
    return tifffile.TiffFile(io.BytesIO(data)).pages


def by_hand(size, strips, tags, order="<"):
    """A page whose strips start at offset 8. A tag is numbers, or (type, count, bytes), or None."""
    lengths = [len(strip) for strip in strips]
    starts = [8 + sum(lengths[:number]) for number in range(len(strips))]
    usual = {256: [size[1]], 257: [size[0]], 258: [8], 262: [1], 273: starts, 279: lengths}
    body, records = b"".join(strips), []
    for code, tag in sorted({**usual, **tags}.items()):
        if tag is None:
            continue
        kind, layout = (3, "H") if code in (258, 274, 530) else (4, "I")
        if isinstance(tag, list):
            tag = (kind, len(tag), struct.pack(f"{order}{len(tag)}{layout}", *tag))
        kind, count, value = tag
        body += bytes(len(body) % 2)
        if len(value) > 4:
            body, value = body + value, struct.pack(f"{order}I", 8 + len(body))
        records.append(struct.pack(f"{order}HHI4s", code, kind, count, value))
    head = (b"II*\0" if order == "<" else b"MM\0*") + struct.pack(f"{order}I", 8 + len(body))
    return head + body + struct.pack(f"{order}H", len(records)) + b"".join(records) + bytes(4)


def ratios(*values):
    """A little-endian tag for `by_hand`."""
    return 5, len(values), b"".join(struct.pack("<II", round(v * 10000), 10000) for v in values)
