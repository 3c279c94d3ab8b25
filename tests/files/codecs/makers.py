"""Files with the parts that no library at hand writes, put together from their specifications."""

import struct
import zlib

import numpy as np
from files.codecs.fallback.makers import box
from files.support import noise, png_chunk, saved, smooth
from PIL import Image


def png_chunks(data):
    """Each chunk's name and data."""
    position, found = 8, []
    while position < len(data):
        length, name = struct.unpack_from(">I4s", data, position)
        found.append((name.decode(), data[position + 8 : position + 8 + length]))
        position += length + 12
    return found


def before_pixels(png, **chunks):
    at = png.index(b"IDAT") - 4
    return png[:at] + b"".join(png_chunk(k.encode(), v) for k, v in chunks.items()) + png[at:]


def raw_profile(kind, block, title=None):
    """The data of a zTXt chunk as ImageMagick writes it."""
    body = f"\n{title or kind}\n{len(block):8}\n{block.hex()}\n".encode()
    return f"Raw profile type {kind}\0\0".encode() + zlib.compress(body)


def with_riff_chunk(webp, name, data):
    body = webp[8:] + name + struct.pack("<I", len(data)) + data + bytes(len(data) % 2)
    return b"RIFF" + struct.pack("<I", len(body)) + body


def gif_extension(label, *pieces):
    return b"!" + bytes([label]) + b"".join(bytes([len(each)]) + each for each in pieces) + b"\0"


def gif_frame(indices, table, left=0, top=0, disposal=1, hidden=None, waits=False):
    flags = disposal << 2 | waits << 1 | (hidden is not None)
    control = gif_extension(0xF9, struct.pack("<BHB", flags, 5, hidden or 0))
    head = b"," + struct.pack("<4HB", left, top, *indices.shape[::-1], 0x87)
    coded = Image.fromarray(indices).tobytes("gif", "L", 8, False)
    return control + head + table.tobytes() + b"\x08" + coded + b"\0"


def gif(height, width, *blocks, shape=0):
    return b"GIF89a" + struct.pack("<HHBBB", width, height, 0, 0, shape) + b"".join(blocks) + b";"


def patched_gif(disposals, hidden=None, seed=0):
    """A full frame, and then patches that each have 256 colours of their own."""
    rng = np.random.default_rng(seed)
    frames = []
    for number, disposal in enumerate([1, *disposals]):
        height, width = (28, 30) if number else (40, 50)
        left, top = rng.integers(0, 12, 2) if number else (0, 0)
        indices = rng.permutation(height * width).astype(np.uint8).reshape(height, width)
        table = rng.integers(0, 256, (256, 3), np.uint8)
        frames.append(gif_frame(indices, table, left, top, disposal, hidden))
    return gif(40, 50, *frames)


def bmp(rows, width, bits, *, compression=0, more=b"", palette=b"", after=b""):
    """`more` lengthens the header. `rows` are bytes, and already padded."""
    head = struct.pack("<IiiHHI20x", 40 + len(more), width, len(rows), 1, bits, compression) + more
    head += palette
    body = head + np.asarray(rows).tobytes() + after
    return struct.pack("<2sI4xI", b"BM", 14 + len(body), 14 + len(head)) + body


def bmp_v5(kind, calibration=b"", profile=b""):
    rows = noise(8, 24)
    more = struct.pack("<16x4s48s4xII4x", kind, calibration, 124 + rows.size, len(profile))
    return bmp(rows, 8, 24, more=more, after=profile)


def tga_v2(image, *, author=b"", aspect=(0, 0), alpha=3, thumbnail=b"", field=b""):
    data = saved(image, "TGA")[:-26]
    thumbnail_at, field_at = len(data) if thumbnail else 0, len(data) + len(thumbnail)
    data += thumbnail + field
    directory_at = len(data) if field else 0
    data += struct.pack("<HHII", 1, 7, field_at, len(field)) if field else b""
    area = struct.pack("<H472sHH8xI4xB", 495, author, *aspect, thumbnail_at, alpha)
    return data + area + struct.pack("<II", len(data), directory_at) + b"TRUEVISION-XFILE.\0"


def content_of(data, name):
    """What the first box of this name holds."""
    at = data.index(name)
    return data[at + 4 : at - 4 + int.from_bytes(data[at - 4 : at])]


def size_box(height, width):
    return box(b"ispe", struct.pack(">4xII", width, height))


def clap(width, height, right, down):
    return box(b"clap", struct.pack(">4IiIiI", width, 1, height, 1, right, 1, down, 1))


def nclx(primaries, transfer, matrix, full):
    return box(b"colr", b"nclx" + struct.pack(">3HB", primaries, transfer, matrix, full << 7))


def item(still, *properties, size=None, colour=None, **references):
    """The coded image of a plain AVIF or HEIC, as an item for `heif`."""
    kind, name = (b"av01", b"av1C") if b"av1C" in still else (b"hvc1", b"hvcC")
    stated = size_box(*size) if size else box(b"ispe", content_of(still, b"ispe"))
    own = [box(name, content_of(still, name)), stated, box(b"pixi", content_of(still, b"pixi"))]
    own += (
        [colour or box(b"colr", content_of(still, b"colr"))] if colour or b"colr" in still else []
    )
    return kind, content_of(still, b"mdat"), [*own, *properties], references


def heif(*items, after=b""):
    """Each item is a kind, data, properties and references. The first is the primary one, 1."""
    entries = links = associations = b""
    properties = []
    for number, (kind, _, own, references) in enumerate(items, 1):
        entries += box(b"infe", struct.pack(">B3xH2x", 2, number) + kind + b"\0")
        for role, targets in references.items():
            links += box(role.encode(), np.array([number, len(targets), *targets], ">u2").tobytes())
        associations += struct.pack(">HB", number, len(own))
        for each in own:
            properties.append(each)
            essential = each[4:8] in (b"av1C", b"hvcC", b"clap", b"irot", b"imir")
            associations += bytes([len(properties) | essential << 7])
    brand = b"heic" if any(each[0] == b"hvc1" for each in items) else b"avif"

    def head(start):
        places = b""
        for number, (_, data, _, _) in enumerate(items, 1):
            places += struct.pack(">3H2I", number, 0, 1, start, len(data))
            start += len(data)
        listed = box(b"ipma", struct.pack(">4xI", len(items)) + associations)
        meta = [
            box(b"hdlr", struct.pack("8x4s13x", b"pict")),
            box(b"pitm", struct.pack(">4xH", 1)),
            box(b"iloc", struct.pack(">4xBxH", 0x44, len(items)) + places),
            box(b"iinf", struct.pack(">4xH", len(items)) + entries),
            box(b"iref", bytes(4) + links) if links else b"",
            box(b"iprp", box(b"ipco", b"".join(properties)) + listed),
        ]
        return box(b"ftyp", brand + bytes(4) + brand + b"mif1miaf") + box(
            b"meta", bytes(4) + b"".join(meta)
        )

    return head(len(head(0)) + 8) + box(b"mdat", b"".join(each[1] for each in items)) + after


def auxiliary(kind):
    return box(b"auxC", bytes(4) + kind + b"\0")


def grid(still, side, stated=None):
    """A picture of two square tiles, side by side."""
    layout = struct.pack(">2xBBHH", 0, 1, 2 * side, side)
    own = [size_box(*(stated or (side, 2 * side)))]
    tile = item(still, size=(side, side))
    return heif((b"grid", layout, own, {"dimg": [2, 3]}), tile, tile)


def crowded_heif(format):
    """As a phone writes it: with a thumbnail, a gain map, a depth map and a video."""
    still = saved(smooth(64, 64), format)
    return heif(
        item(
            still, box(b"pasp", struct.pack(">II", 4, 3)), clap(32, 32, 0, 0), box(b"irot", b"\1")
        ),
        item(still, thmb=[1]),
        item(still, auxiliary(b"urn:com:apple:photo:2020:aux:hdrgainmap"), auxl=[1]),
        item(still, auxiliary(b"urn:mpeg:mpegB:cicp:systems:auxiliary:depth"), auxl=[1]),
        after=box(b"mpvd", b"a video"),
    )
