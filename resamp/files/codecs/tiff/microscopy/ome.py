"""Reading OME-XML: which of this file's pages is which plane of which image."""

import math
import re
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from resamp.files.codecs.tiff.directories import Page
from resamp.files.codecs.tiff.microscopy.calibration import Length, length, number, voxel_of
from resamp.files.codecs.tiff.microscopy.series import MISFIT, Series, UnusableError
from resamp.files.codecs.tiff.microscopy.xml_tree import children, descendants, name_of, parsed
from resamp.files.codecs.tiff.structure import Structure
from resamp.metadata.stack import IMAGE_AXIS, Stack

MICROMETRES = "\u00b5m"  # the unit of a size that names none

_AXES = "TZC"
_ELSEWHERE = "is that of a set of several files"


class Image(NamedTuple):
    """An `Image` element that has planes in this file, and its `place` among all of them.

    `held` has, for T, Z and C, the indices of those planes. Along the `cut_axes`, other files have
    the rest. It `has_spare_bits` if it says that its samples do not fill their type.
    """

    place: int
    series: Series
    held: dict[str, list[int]]
    cut_axes: str
    has_spare_bits: bool

    @property
    def is_whole(self) -> bool:
        """Whether this file has all its planes."""
        return not self.cut_axes


class Ome(NamedTuple):
    """The XML, and the images whose planes are the frames, one image after another."""

    xml: bytes
    images: list[Image]


def read_ome(text: bytes, pages: list[Page], structure: Structure) -> tuple[Ome, list[int]]:
    """What the XML says of these pages, and their numbers in the order of its planes."""
    root = parsed(text)
    if children(root, "BinaryOnly"):
        raise UnusableError("only points to another file")
    numbers = {page.directory.offset: index for index, page in enumerate(pages)}
    by_directory = [numbers.get(each.offset) for each in structure.directories]
    own = _own_uuid(root)
    # These keep a further axis, such as the angle of view, within Z.
    folded = {each.get("ID") for each in annotations_holding(root, "ModuloAlongZ")}
    images: list[Image] = []
    order: dict[int, None] = {}
    for place, image in enumerate(children(root, "Image")):
        for pixels in children(image, "Pixels")[:1]:
            sizes = _sizes(pixels, pages)
            planes = _planes(pixels, sizes, by_directory, own)
            if not planes:
                continue
            members = [planes[index] for index in sorted(planes)]
            if len(set(members)) < len(members) or any(each in order for each in members):
                raise UnusableError(MISFIT)
            order.update(dict.fromkeys(members))
            first = pages[members[0]]
            if (_whole(pixels, "SizeY"), _whole(pixels, "SizeX")) != (first.height, first.width):
                raise UnusableError(MISFIT)
            held = _held(list(planes), sizes)
            cut_axes = "".join(axis for axis in sizes if len(held[axis]) < sizes[axis])
            if cut_axes and not _is_shared(pixels, own):
                raise UnusableError(MISFIT)
            is_folded = any(ref.get("ID") in folded for ref in descendants(image, "AnnotationRef"))
            series = Series.of(
                [pages[n] for n in members], _stack(pixels, held, is_folded), structure
            )
            has_spare_bits = (number(pixels.get("SignificantBits")) or first.bits) < first.bits
            images.append(Image(place, series, held, cut_axes, has_spare_bits))
    if len(order) != len(pages):
        raise UnusableError(_ELSEWHERE if _is_shared(root, own) else MISFIT)
    return Ome(text, images), list(order)


def physical_size(pixels: Element, axis: str) -> Length | None:
    """The distance between samples along X, Y or Z, if the `Pixels` element states one."""
    name = f"PhysicalSize{axis}"
    return length(pixels.get(name), pixels.get(f"{name}Unit", MICROMETRES))


def annotations_holding(root: Element, *names: str) -> set[Element]:
    """The annotations that have an element of one of these names within them."""
    return {
        annotation
        for group in children(root, "StructuredAnnotations")
        for annotation in group
        if any(name_of(each) in names for each in annotation.iter())
    }


def step_of(indices: list[int]) -> int | None:
    """How far apart they are, if they are evenly spaced."""
    steps = set(np.diff(indices).tolist()) or {1}
    return steps.pop() if len(steps) == 1 else None


def _whole(element: Element, name: str, default: str = "") -> int:
    if not re.fullmatch("[0-9]{1,9}", text := element.get(name, default).strip()):
        raise UnusableError(MISFIT)
    return int(text)


def _own_uuid(root: Element) -> str | None:
    """This file's name in its set. Where it gives none, a set of one file can only mean itself."""
    if "UUID" in root.attrib:
        return root.attrib["UUID"].strip()
    named = {_uuid_of(each) for each in descendants(root, "TiffData")} - {None}
    return named.pop() if len(named) == 1 else None


def _uuid_of(data: Element) -> str | None:
    return next(((each.text or "").strip() for each in children(data, "UUID")), None)


def _is_shared(element: Element, own: str | None) -> bool:
    """Whether any plane within the element lies in another file."""
    return any(_uuid_of(each) not in (None, own) for each in descendants(element, "TiffData"))


def _sizes(pixels: Element, pages: list[Page]) -> dict[str, int]:
    """How many planes lie along each axis, from the slowest."""
    axes = pixels.get("DimensionOrder", "").removeprefix("XY")[::-1]
    if sorted(axes) != sorted(_AXES):
        raise UnusableError("has no valid order of dimensions")
    sizes = {axis: _whole(pixels, f"Size{axis}") for axis in axes}
    # SizeC counts each sample of a pixel, and a plane holds them all.
    channels = children(pixels, "Channel")
    samples = _whole(channels[0], "SamplesPerPixel", "0") if channels else 0
    samples = samples or pages[0].samples
    if sizes["C"] % samples == 0:
        sizes["C"] //= samples
    if not all(sizes.values()):
        raise UnusableError(MISFIT)
    return sizes


def _planes(
    pixels: Element, sizes: dict[str, int], by_directory: list[int | None], own: str | None
) -> dict[int, int]:
    """The page of each plane that lies in this file, by the plane's place in its image."""
    planes: dict[int, int] = {}
    total = math.prod(sizes.values())
    for data in children(pixels, "TiffData"):
        if _uuid_of(data) not in (None, own):
            continue
        start = 0
        for axis, size in sizes.items():
            if (index := _whole(data, f"First{axis}", "0")) >= size:
                raise UnusableError(MISFIT)
            start = start * size + index
        directory = _whole(data, "IFD", "0")
        count = _whole(data, "PlaneCount", data.get("NumPlanes", str(int("IFD" in data.attrib))))
        count = min(count or len(by_directory), total - start)
        for index, page in enumerate(by_directory[directory : directory + count], start):
            if page is None or index in planes or len(planes) == len(by_directory):
                raise UnusableError(MISFIT)
            planes[index] = page
    return planes


def _held(planes: list[int], sizes: dict[str, int]) -> dict[str, list[int]]:
    """The indices of these planes along each axis. They must fill an array of their own."""
    held, stride = {}, math.prod(sizes.values())
    for axis, size in sizes.items():
        stride //= size
        held[axis] = sorted({plane // stride % size for plane in planes})
    if math.prod(map(len, held.values())) != len(planes):
        raise UnusableError(MISFIT)
    return held


def _stack(pixels: Element, held: dict[str, list[int]], is_folded: bool) -> Stack:
    width, height, spacing = (physical_size(pixels, axis) for axis in "XYZ")
    step = step_of(held["Z"])
    voxel = voxel_of((width, height), spacing.times(step) if spacing and step else None)
    axes = "".join(held).replace("Z", IMAGE_AXIS if is_folded else "Z")
    return Stack(axes, tuple(map(len, held.values())), voxel)
