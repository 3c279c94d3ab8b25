"""Reading ImageJ's description, and the block in which it keeps labels, LUTs and overlays."""

import math
import re
from typing import Any, NamedTuple

from tifffile.tifffile import imagej_metadata

from resamp.files.codecs.common.damage import DamageError, library_decoding
from resamp.files.codecs.tiff import tags
from resamp.files.codecs.tiff.directories import Page
from resamp.files.codecs.tiff.microscopy.calibration import Length, Pixel, length, voxel_of
from resamp.files.codecs.tiff.microscopy.series import (
    MISFIT,
    Series,
    UnusableError,
    is_placeholder,
    resolution_of,
)
from resamp.files.codecs.tiff.structure import Structure
from resamp.metadata.model import text_from
from resamp.metadata.parts import Part
from resamp.metadata.stack import Stack

COUNTS = {"T": "frames", "Z": "slices", "C": "channels"}

_NO_UNIT = ("", "pixel", "pixels")
_LISTS = ("Labels", "LUTs", "Overlays")
_KNOWN = (*_LISTS, "Info", "Ranges", "Plot", "ROI", "Properties")


class ImageJ(NamedTuple):
    """`fields` are the description's lines, as Latin-1 so that they keep their bytes.

    `block` has tifffile's names for what the binary block holds.
    """

    series: Series
    fields: dict[str, str]
    block: dict[str, Any]


def read_imagej(text: bytes, pages: list[Page], structure: Structure, losses: list[Part]) -> ImageJ:
    """What the description says of these pages, one for each frame."""
    lines = (line.decode("latin-1").partition("=") for line in text.splitlines())
    fields = {key.strip(" \t"): value.strip(" \t") for key, equals, value in lines if equals}
    sizes = {axis: _count(fields, key) for axis, key in COUNTS.items()}
    if sizes["C"] == pages[0].samples and sizes["T"] * sizes["Z"] == len(pages):
        sizes["C"] = 1  # Bio-Formats counts a pixel's samples as channels.
    if math.prod(sizes.values()) == 1 and _count(fields, "images") == len(pages):
        sizes["Z"] = len(pages)  # as ImageJ takes a stack that names no axis
    if math.prod(sizes.values()) != len(pages):
        raise UnusableError(MISFIT)
    axes = fields.get("order", "").upper()[::-1]
    axes = axes if sorted(axes) == sorted(COUNTS) else "".join(COUNTS)
    pixel = pixel_of(fields, resolution_of(pages[0], structure))
    depth_unit = fields.get("zunit", pixel[0].unit if pixel[0] else "")
    across, down, spacing = map(_readable, (*pixel, length(fields.get("spacing"), depth_unit)))
    stack = Stack(axes, tuple(sizes[axis] for axis in axes), voxel_of((across, down), spacing))
    return ImageJ(Series.of(pages, stack, structure), fields, _block(pages[0], structure, losses))


def has_unit(fields: dict[str, str]) -> bool:
    """Whether the description names a unit of length."""
    return fields.get("unit", "") not in _NO_UNIT


def pixel_of(fields: dict[str, str], resolution: Pixel) -> Pixel:
    """A pixel's size. The tags give the numbers, and the description overrules their unit."""
    if not has_unit(fields):
        return (None, None) if is_placeholder(resolution) else resolution
    unit = fields["unit"]
    width, height = (side.value if side else 1.0 for side in resolution)
    return Length(width, unit), Length(height, fields.get("yunit", unit))


def _count(fields: dict[str, str], key: str) -> int:
    if not re.fullmatch("0*[1-9][0-9]{0,17}", text := fields.get(key, "1")[:100]):
        raise UnusableError(MISFIT)
    return int(text)


def _readable(side: Length | None) -> Length | None:
    """The length with its unit decoded. ImageJ escapes what is not ASCII, as Java does."""
    if side is None:
        return None
    unit = text_from(side.unit.encode("latin-1"))
    return Length(side.value, re.sub(r"\\u([0-9a-fA-F]{4})", lambda m: chr(int(m[1], 16)), unit))


def _block(page: Page, structure: Structure, losses: list[Part]) -> dict[str, Any]:
    lengths, data = (page.directory.get(code) for code in tags.IMAGEJ_BLOCK)
    if not (lengths or data):
        return {}
    stored, counts = structure.data(data), structure.numbers(lengths).tolist()
    try:
        if not all(isinstance(each, int) and each >= 0 for each in counts):
            raise DamageError("its lengths are invalid")
        if sum(counts) > len(stored):
            raise DamageError("it is cut off")
        with library_decoding():
            block: dict[str, Any] = imagej_metadata(stored, counts, structure.dialect.order)
    except DamageError:
        losses.append(Part(tags.STALE[tags.IMAGEJ_BLOCK[0]]).lost("are malformed"))
        return {}
    kept = {name: block[name] for name in _KNOWN if name in block}
    if not isinstance(kept.get("Ranges", ()), tuple):
        del kept["Ranges"]
    if len(kept) < len(block):
        losses.append(Part("ImageJ's data of unknown meaning"))
    # tifffile gives a list of one as its only member.
    return {
        name: [value] if name in _LISTS and not isinstance(value, list) else value
        for name, value in kept.items()
    }
