"""The chunks that no field of `Metadata` stands for: listing them, and writing them again.

A part's key is its chunk's name. The background colour and the significant bits depend on the
colour type, so they are held as 16-bit RGB and as RGBA, and fitted to the output's.
"""

import struct
from collections.abc import Iterator

import numpy as np

from resamp.arrays import Array
from resamp.errors import Notice
from resamp.files.codecs.common.damage import DamageError
from resamp.files.codecs.common.ledger import CREDENTIALS, called
from resamp.files.codecs.png.chunks import GREY, GREY_ALPHA, INDEXED, RGB, RGBA, Chunk, chunk
from resamp.files.codecs.png.metadata import LANGUAGE, METADATA_CHUNKS
from resamp.files.codecs.png.rows import Coding
from resamp.files.formats import PNG
from resamp.metadata.parts import Part, TrueWhile

# Apple's iDOT tells a decoder where it may split the old rows between threads.
_STRUCTURAL = (b"IHDR", b"IDAT", b"IEND", b"acTL", b"iDOT")
_AT_ANY_SIZE = {
    b"PLTE": "the suggested palette",
    b"sPLT": "the suggested palette",
    b"bKGD": "the background colour",
    b"sBIT": "the number of significant bits",
    b"tIME": "the time of the last edit",
    b"pCAL": "the calibration of the samples",
}
_IN_PIXELS = {
    b"hIST": "the palette's histogram",
    b"oFFs": "the position on the page",
    b"sCAL": "the physical size of a pixel",
    b"sTER": "the stereo layout",
    **dict.fromkeys((b"vpAg", b"caNv"), "the size of the page"),
    **dict.fromkeys((b"npTc", b"npLb", b"npOl"), "Android's nine-patch data"),
    b"grAb": "the sprite's offset",
}
_NEVER_CARRIED = {
    b"caBX": CREDENTIALS,
    b"dSIG": Part("the digital signature").lost("signed the old file"),
    **dict.fromkeys((b"gmAP", b"gdAT"), Part("the gain map", content=True)),
    **dict.fromkeys((b"mkBF", b"mkBS", b"mkBT", b"mkTS"), Part("Fireworks' layers", content=True)),
    b"prVW": Part("the thumbnail"),
}
_BEFORE_PALETTE = (b"sBIT", b"PLTE")
_LATE = b" after the pixels"  # ends the key of an unknown chunk that must stay there
_WHITE = 65535
_MOST_ENTRIES = 256


def parts_of(found: list[Chunk], coding: Coding, palette: Array | None) -> Iterator[Part]:
    """List the chunks that are neither pixels nor metadata. `palette` is the indexed image's."""
    passed = {*_STRUCTURAL, *METADATA_CHUNKS}
    passed |= {b"PLTE", b"tRNS"} if coding.kind == INDEXED else set()
    animated = any(each.name == b"acTL" for each in found)
    late = False
    for each in found:
        late |= each.name == b"IDAT"
        if each.name in (b"fcTL", b"fdAT"):
            if not animated:
                yield Part("the frames of an animation that has no header", content=True)
        elif each.name not in passed:
            try:
                yield from _part_of(each, late, coding, palette)
            except DamageError:
                name = each.name.decode() if each.name.isalpha() else "unnamed"
                yield Part(f"a damaged {name} chunk")


def _part_of(found: Chunk, late: bool, coding: Coding, palette: Array | None) -> Iterator[Part]:
    name = found.name
    if name in _NEVER_CARRIED:
        yield _NEVER_CARRIED[name]
    elif name == b"tRNS":
        if coding.kind not in (GREY, RGB) or found.length != 2 * coding.channels:
            raise DamageError("its colour key does not suit its colour type")
    elif name == b"orNT":  # ImageMagick's copy of the orientation, which viewers ignore
        if found.read() > b"\1":
            yield Part("ImageMagick's note of the orientation")
    elif name == b"sBIT":
        if bits := _significant_bits(found, coding):
            yield _carried(name, bits)
    elif name == b"bKGD":
        yield _carried(name, _background(found, coding, palette))
    elif name in _AT_ANY_SIZE:
        if name == b"PLTE" and (found.length % 3 or not 0 < found.length <= 3 * _MOST_ENTRIES):
            raise DamageError("its palette has the wrong length")
        yield _carried(name, found.read())
    elif name in _IN_PIXELS:
        data = found.read()
        if name != b"oFFs" or any(data[:-1]):  # The last byte is only the unit.
            yield Part(_IN_PIXELS[name], PNG.name, name, data, TrueWhile.UNMOVED, understood=True)
    elif not name.isalpha():
        raise DamageError("a chunk's name is not made of letters")
    elif name[:1].islower() and name[3:].islower():  # It is optional, and safe to copy.
        yield Part(called(name, "chunk"), PNG.name, name + _LATE * late, found.read())
    else:
        yield Part(called(name, "chunk")).lost("is not safe to copy")


def _carried(name: bytes, data: bytes) -> Part:
    true_while = TrueWhile.ALWAYS if name == b"tIME" else TrueWhile.SAMPLES_KEPT
    return Part(_AT_ANY_SIZE[name], PNG.name, name, data, true_while, understood=True)


def _significant_bits(found: Chunk, coding: Coding) -> bytes:
    """Those of red, green, blue and alpha, where zero is all; nothing if all are significant."""
    channels, depth = (3, 8) if coding.kind == INDEXED else (coding.channels, coding.bits)
    bits = found.fields(f"{channels}B")
    if not all(0 < each <= depth for each in bits):
        raise DamageError("it has more significant bits than bits")
    colours = bits[:3] if channels > 2 else bits[:1] * 3
    return bytes([*colours, 0 if channels % 2 else bits[-1]]) if min(bits) < depth else b""


def _background(found: Chunk, coding: Coding, palette: Array | None) -> bytes:
    if coding.kind == INDEXED:
        (index,) = found.fields("B")
        if palette is None or index >= len(palette):
            raise DamageError("its background is not in its palette")
        colour, top = palette[index, :3].tolist(), 255
    else:
        colour = found.fields(">3H") if coding.channels > 2 else found.fields(">H") * 3
        top = 2**coding.bits - 1
    return struct.pack(">3H", *((each & top) * (_WHITE // top) for each in colour))


def with_background(palette: Array, parts: tuple[Part, ...], most: int | None) -> Array:
    """The palette with an entry for the background colour, if it has none and there is room."""
    for part in parts:
        if part.key == b"bKGD" and len(palette) < (most or _MOST_ENTRIES):
            colour = _scaled(part.data, 8)
            if colour not in palette[:, :3].tolist():
                entry = np.array([[*colour, 255]], np.uint8)[:, : palette.shape[1]]
                return np.concatenate([palette, entry])
    return palette


def part_chunks(
    parts: tuple[Part, ...], coding: Coding, palette: Array | None, notice: Notice
) -> tuple[bytes, bytes, bytes]:
    """The chunks to write before the palette, between it and the pixels, and after them."""
    early, middle, late = [], [], []
    entries = 0 if palette is None else len(palette)
    if coding.kind in (RGB, RGBA):
        entries = next((len(part.data) // 3 for part in parts if part.key == b"PLTE"), 0)
    for part in parts:
        if not isinstance(part.key, bytes) or part.key == LANGUAGE:
            continue
        name = part.key.removesuffix(_LATE)
        data = _fitted(name, part.data, coding, palette, entries)
        if data is None:
            notice(f"dropped {part.name}, which does not suit the output's colours")
        elif name in _BEFORE_PALETTE:
            early.append((_BEFORE_PALETTE.index(name), chunk(name, data)))
        elif name == part.key:
            middle.append(chunk(name, data))
        else:
            late.append(chunk(name, data))
    return b"".join(each for _, each in sorted(early)), b"".join(middle), b"".join(late)


def _fitted(
    name: bytes, data: bytes, coding: Coding, palette: Array | None, entries: int
) -> bytes | None:
    """A chunk's data for the output's colour type, or `None` if it can have no such chunk."""
    is_grey = coding.kind in (GREY, GREY_ALPHA)
    depth = 8 if coding.kind == INDEXED else coding.bits
    if name == b"PLTE":
        return data if coding.kind in (RGB, RGBA) else None
    if name == b"hIST":
        return data if len(data) == 2 * entries > 0 else None
    if name == b"sBIT":
        bits = [max(data[:3])] if is_grey else list(data[:3])
        bits += [data[3] or depth] if coding.kind in (GREY_ALPHA, RGBA) else []
        return bytes(min(each, depth) for each in bits)
    if name != b"bKGD":
        return data
    colour = _scaled(data, depth)
    if palette is not None:
        colours = palette[:, :3].tolist()
        return bytes([colours.index(colour)]) if colour in colours else None
    if is_grey:
        return colour[0].to_bytes(2) if len(set(colour)) == 1 else None
    return struct.pack(">3H", *colour)


def _scaled(colour: bytes, bits: int) -> list[int]:
    return [round(each * (2**bits - 1) / _WHITE) for each in struct.unpack(">3H", colour)]
