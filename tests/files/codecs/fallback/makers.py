"""Files in the fallback formats, written from their specifications, for pixels that tests know."""

import struct
from itertools import groupby

import imagecodecs
import numpy as np


def planes_of(pixels):
    """(channels, height, width), big-endian."""
    pixels = np.atleast_3d(pixels)
    return np.ascontiguousarray(pixels.transpose(2, 0, 1), pixels.dtype.newbyteorder(">"))


def sgi(pixels, packed=False):
    planes = planes_of(pixels)[:, ::-1]
    channels, height, width = planes.shape
    axes = 3 if channels > 1 else 2
    head = struct.pack(">HBB4H", 474, packed, planes.itemsize, axes, width, height, channels)
    if not packed:
        return head.ljust(512, b"\0") + planes.tobytes()
    rows = []
    for row in planes.reshape(-1, width).tolist():
        packets = []
        for value, run in groupby(row):
            count = len(list(run))
            packets += [count if count > 1 else 0x81, value]
        rows.append(np.array([*packets, 0], planes.dtype).tobytes())
    lengths = [len(row) for row in rows]
    starts = 512 + 8 * len(rows) + np.cumsum([0, *lengths[:-1]])
    return head.ljust(512, b"\0") + np.array([starts, lengths], ">u4").tobytes() + b"".join(rows)


def pcx(planes, width, bits, colours=b"", version=5, packed=True):
    """`planes` is (height, planes, bytes)."""
    height, count, length = planes.shape
    head = struct.pack("<4B6H", 10, version, packed, bits, 0, 0, width - 1, height - 1, 300, 150)
    head += struct.pack("<48sxBHH", colours, count, length, 1)
    data = b"".join(bytes([0xC1, each]) for each in planes.ravel()) if packed else planes.tobytes()
    return head.ljust(128, b"\0") + data


def psd(pixels, mode, *, layers=0, resources=None, colours=b"", packed=False, large=False, bits=0):
    """`layers` is the stored count, which is negative if the composite has transparency."""
    planes = planes_of(pixels)
    channels, height, width = planes.shape
    width, bits = width * (8 if bits == 1 else 1), bits or 8 * planes.itemsize
    long = 8 if large else 4

    def sized(data, length=4):
        return len(data).to_bytes(length) + data

    blocks = b"".join(
        b"8BIM" + number.to_bytes(2) + b"\2ab\0" + sized(data) + bytes(len(data) % 2)
        for number, data in (resources or {}).items()
    )
    info = struct.pack(">h10x", layers)
    if not layers:
        section = b""
    elif bits == 8:
        section = sized(info, long) + sized(b"")
    else:
        other = b"8BIMPatt" + sized(b"12345") + bytes(3)
        section = sized(b"", long) + sized(b"") + other + b"8BIMLr16" + sized(info, long)
    data = planes.tobytes()
    if packed:
        rows = [imagecodecs.packbits_encode(row.tobytes()) for plane in planes for row in plane]
        data = b"".join([*(len(row).to_bytes(long // 2) for row in rows), *rows])
    head = struct.pack(">4sH6xHIIHH", b"8BPS", 1 + large, channels, height, width, bits, mode)
    return head + sized(colours) + sized(blocks) + sized(section, long) + bytes([0, packed]) + data


def dds(data, height, width, *, code=b"", masks=(), bits=0, flags=4, dxgi=None, mipmaps=0, caps=0):
    """`dxgi` is a format's number, the size of the array and the alpha mode."""
    head = struct.pack("<4sIIII8xI44x", b"DDS ", 124, 0x1007, height, width, mipmaps)
    head += struct.pack("<II4sI4I", 32, flags, b"DX10" if dxgi else code, bits, *masks or [0] * 4)
    head += struct.pack("<II12x", 0x1000, caps)
    return head + (struct.pack("<5I", dxgi[0], 3, 0, *dxgi[1:]) if dxgi else b"") + bytes(data)


def fits(array, extension=None, **cards):
    """One unit. The array's first row is stored first, and so is the bottom one."""
    array = np.zeros((), np.uint8) if array is None else array
    first = {"XTENSION": f"'{extension:8}'"} if extension else {"SIMPLE": "T"}
    bits = 8 * array.itemsize * (-1 if array.dtype.kind == "f" else 1)
    axes = {f"NAXIS{axis}": length for axis, length in enumerate(array.shape[::-1], 1)}
    cards = {**first, "BITPIX": bits, "NAXIS": array.ndim, **axes, **cards}
    lines = [f"{key:8}= {value!s:>20} / a remark".ljust(80) for key, value in cards.items()]
    head = "".join([*lines, "END"]).encode()
    data = array.astype(array.dtype.newbyteorder(">")).tobytes() if array.ndim else b""
    return head + b" " * (-len(head) % 2880) + data + bytes(-len(data) % 2880)


def box(name, data):
    return (len(data) + 8).to_bytes(4) + name + data


def codestream(pixels, **settings):
    return bytes(imagecodecs.jpeg2k_encode(pixels, codecformat="j2k", planar=False, **settings))


def jp2(pixels, space, *header, beside=b"", **settings):
    """`space` is a number or a profile, and `header` has further boxes."""
    height, width, channels = np.atleast_3d(pixels).shape
    colour = b"\2\0\0" + space if isinstance(space, bytes) else struct.pack(">B2xI", 1, space)
    size = box(
        b"ihdr", struct.pack(">IIHBB2x", height, width, channels, 8 * pixels.itemsize - 1, 7)
    )
    return b"".join(
        [
            box(b"jP  ", b"\r\n\x87\n") + box(b"ftyp", b"jp2 \0\0\0\0jp2 "),
            box(b"jp2h", b"".join([size, box(b"colr", colour), *header])) + beside,
            box(b"jp2c", codestream(pixels, **settings)),
        ]
    )


IMPLICIT, EXPLICIT, BIG_ENDIAN = (f"1.2.840.10008.1.2{end}" for end in ("", ".1", ".2"))
RLE, JPEG, LOSSLESS_JPEG, JPEG_LS, JPEG_2000, MPEG = (
    f"1.2.840.10008.1.2.{end}" for end in ("5", "4.50", "4.70", "4.80", "4.90", "4.100")
)
STORED, HIGH_BIT, PLANAR, INTERCEPT, SLOPE = 0x280101, 0x280102, 0x280006, 0x281052, 0x281053


def _elements(values, syntax):
    """Numbers and tuples are 16-bit words, and a list is a sequence of further dictionaries."""
    order, out = ">" if syntax == BIG_ENDIAN else "<", b""
    for tag, value in sorted(values.items()):
        if isinstance(value, int | tuple):
            kind, data = b"US", np.array(value, f"{order}u2").tobytes()
        elif isinstance(value, str):
            kind, data = b"CS", (value + " " * (len(value) % 2)).encode()
        elif isinstance(value, list):
            items = [v if isinstance(v, bytes) else _elements(v, syntax) for v in value]
            heads = (struct.pack(f"{order}HHI", 0xFFFE, 0xE000, len(each)) for each in items)
            kind = b"OB" if isinstance(value[0], bytes) else b"SQ"
            data = b"".join(head + each for head, each in zip(heads, items, strict=True))
            data += struct.pack(f"{order}HHI", 0xFFFE, 0xE0DD, 0)
        else:
            kind, data = b"OB", value + bytes(len(value) % 2)
        length = 0xFFFFFFFF if isinstance(value, list) else len(data)
        out += struct.pack(f"{order}HH", *divmod(tag, 1 << 16))
        if syntax == IMPLICIT:
            out += struct.pack("<I", length) + data
        else:
            layout = "2s2xI" if kind in (b"OB", b"SQ") else "2sH"
            out += struct.pack(order + layout, kind, length) + data
    return out


def dicom(frames, photometric="MONOCHROME2", syntax=EXPLICIT, more=None, fragments=None):
    """`frames` is (frames, height, width[, 3]). `fragments`, after a table, replace its bytes."""
    bits = 8 * frames.itemsize
    stored = frames.astype(frames.dtype.newbyteorder(">" if syntax == BIG_ENDIAN else "<"))
    values = {
        0x100010: "Doe^Jane",
        0x280002: 3 if frames.ndim == 4 else 1,
        0x280004: photometric,
        0x280008: str(len(frames)),
        0x280010: frames.shape[1],
        0x280011: frames.shape[2],
        0x280100: bits,
        STORED: bits,
        0x280103: int(frames.dtype.kind == "i"),
        0x7FE00008 if frames.dtype.kind == "f" else 0x7FE00010: fragments or stored.tobytes(),
        **(more or {}),
    }
    values.setdefault(HIGH_BIT, values[STORED] - 1)
    return bytes(128) + b"DICM" + _elements({0x20010: syntax}, EXPLICIT) + _elements(values, syntax)


def dicom_rle(frame):
    data = np.atleast_3d(frame).astype(frame.dtype.newbyteorder(">")).view(np.uint8)
    planes = data.reshape(-1, data.shape[2]).T
    segments = [imagecodecs.packbits_encode(plane.tobytes()) for plane in planes]
    starts = 64 + np.cumsum([0, *map(len, segments[:-1])])
    return np.array([len(segments), *starts], "<u4").tobytes().ljust(64, b"\0") + b"".join(segments)


def compressed_dicom(frames, syntax, photometric="MONOCHROME2", more=None):
    encode = {
        RLE: dicom_rle,
        JPEG: lambda frame: imagecodecs.jpeg8_encode(frame, 98),
        LOSSLESS_JPEG: lambda frame: imagecodecs.jpeg8_encode(
            frame, lossless=True, bitspersample=8 * frame.itemsize
        ),
        JPEG_LS: imagecodecs.jpegls_encode,
        JPEG_2000: codestream,
    }[syntax]
    return dicom(frames, photometric, syntax, more, [b"", *(bytes(encode(f)) for f in frames)])
