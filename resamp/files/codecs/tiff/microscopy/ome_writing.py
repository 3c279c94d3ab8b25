"""OME-XML brought up to date. It always describes this file alone, whose planes lie in order."""

from itertools import product
from xml.etree.ElementTree import Element

from resamp.files.codecs.tiff.microscopy import ome_planes
from resamp.files.codecs.tiff.microscopy.calibration import (
    LOST_PIXEL_SIZE,
    Length,
    decimal,
    followed_pixel,
    number,
)
from resamp.files.codecs.tiff.microscopy.ome import (
    MICROMETRES,
    Image,
    Ome,
    annotations_holding,
    physical_size,
    step_of,
)
from resamp.files.codecs.tiff.microscopy.outcome import Outcome
from resamp.files.codecs.tiff.microscopy.xml_tree import (
    children,
    descendants,
    name_of,
    parsed,
    prune,
    remove_attributes,
    serialised,
    sibling,
)
from resamp.metadata.parts import STALE, Part
from resamp.metadata.stack import IMAGE_AXIS

_FLOAT_TYPES = {"float32": "float", "float64": "double"}
_PYRAMID = "openmicroscopy.org/PyramidResolution"
_OTHER_FILES = Part("what the OME description says of planes that are not in this file")
_REGIONS = ("ROI", "ROIRef", "MicrobeamManipulation", "MicrobeamManipulationRef")
_MODULOS = ("ModuloAlongT", "ModuloAlongZ", "ModuloAlongC")  # further axes, within these three
# What --strip keeps: these elements, each with these attributes and its namespaces.
_BARE = {
    "OME": ("schemaLocation",),
    "Image": ("ID",),
    "Pixels": ("ID", "DimensionOrder", "Type", *(f"Size{axis}" for axis in "XYZCT")),
    "Channel": ("ID", "Color"),
    "TiffData": (),
}


def ome_text(facts: Ome, outcomes: list[Outcome], strip: bool, losses: list[Part]) -> bytes:
    """The XML for these outcomes, one for each image."""
    root = parsed(facts.xml)
    root.attrib.pop("UUID", None)  # It names the old file.
    every = children(root, "Image")
    own = [every[image.place] for image in facts.images]
    is_whole = all(image.is_whole for image in facts.images)
    if not is_whole or len(own) < len(every):
        losses.append(_OTHER_FILES)
        _remove_with_references(root, set(every) - set(own), "ImageRef")
    if strip:
        _strip(root)
    # The loss of the reduced copies themselves has been told.
    stale = {each for each in root.iter() if each.get("Namespace") == _PYRAMID}
    cut = {f"ModuloAlong{axis}" for image in facts.images for axis in image.cut_axes}
    _remove_with_references(root, stale | annotations_holding(root, *cut), "AnnotationRef")

    for element, image, outcome in zip(own, facts.images, outcomes, strict=True):
        pixels = children(element, "Pixels")[0]
        _follow_pixel(pixels, outcome, losses)
        _follow_steps(pixels, image, outcome, losses)
        _state_channels(pixels, image, outcome)
        _state_storage(pixels, image, outcome)
        _state_places(pixels, outcome)
        ome_planes.follow(element, image, outcome, losses)
    is_unmoved = is_whole and all(each.is_unmoved for each in outcomes)
    if not is_unmoved and prune(root, lambda each: name_of(each) in _REGIONS):
        losses.append(Part("the OME regions of interest").lost(STALE))
    if not all(each.keeps_frame for each in outcomes):
        ome_planes.drop_positions(root, losses)
    return serialised(root)


def _remove_with_references(root: Element, unwanted: set[Element], reference: str) -> None:
    names = {each.get("ID") for each in unwanted}
    if unwanted:
        prune(root, lambda e: e in unwanted or (name_of(e) == reference and e.get("ID") in names))


def _strip(root: Element) -> None:
    modulos = annotations_holding(root, *_MODULOS)
    names = {each.get("ID") for each in modulos}
    of_axes = {inner for each in modulos for inner in each.iter()}
    of_axes.update(each for each in descendants(root, "AnnotationRef") if each.get("ID") in names)
    of_axes.update(children(root, "StructuredAnnotations") if modulos else ())
    prune(root, lambda each: name_of(each) not in _BARE and each not in of_axes)
    for element in root.iter():
        if element not in of_axes:
            element.attrib = {
                key: value
                for key, value in element.attrib.items()
                if key.startswith("xmlns") or key.rpartition(":")[2] in _BARE[name_of(element)]
            }


def _set_size(pixels: Element, axis: str, size: Length | None) -> None:
    name, unit = f"PhysicalSize{axis}", f"PhysicalSize{axis}Unit"
    if size is None:
        remove_attributes(pixels, name, unit)
        return
    pixels.set(name, decimal(size.value))
    if size.unit != pixels.get(unit, MICROMETRES):
        pixels.set(unit, size.unit)


def _follow_pixel(pixels: Element, outcome: Outcome, losses: list[Part]) -> None:
    old = physical_size(pixels, "X"), physical_size(pixels, "Y")
    new = followed_pixel(old, outcome.movement)
    is_absurd = sum(f"PhysicalSize{axis}" in pixels.attrib for axis in "XY") > sum(map(bool, old))
    if outcome.movement is None:
        return
    if new is None or is_absurd:
        losses.append(LOST_PIXEL_SIZE)
    for axis, size in zip("XY", new or (None, None), strict=True):
        _set_size(pixels, axis, size)


def _follow_steps(pixels: Element, image: Image, outcome: Outcome, losses: list[Part]) -> None:
    """The steps in depth and in time. One file of a set may hold only every so many planes."""
    for axis, name, ratio, words in (
        ("Z", "PhysicalSizeZ", outcome.depth_ratio, "the slice spacing"),
        ("T", "TimeIncrement", 1.0, "the frame interval"),
    ):
        step, old = step_of(image.held[axis]), number(pixels.get(name))
        if name not in pixels.attrib or (step, ratio) == (1, 1):
            continue
        if step and old:
            pixels.set(name, decimal(old * step * ratio))
        else:
            remove_attributes(pixels, name, f"{name}Unit")
            losses.append(Part(words).lost(STALE))


def _state_channels(pixels: Element, image: Image, outcome: Outcome) -> None:
    held, channels = image.held["C"], children(pixels, "Channel")
    if "C" in image.cut_axes:
        absent = set(channels) - {channels[index] for index in held if index < len(channels)}
        prune(pixels, absent.__contains__)
    elif not channels and outcome.samples > 1:
        names = (f"Channel:{image.place}:{index}" for index in held)
        pixels[:0] = [sibling(pixels, "Channel", {"ID": name}) for name in names]
    for channel in children(pixels, "Channel"):
        if outcome.samples > 1 or "SamplesPerPixel" in channel.attrib:
            channel.set("SamplesPerPixel", str(outcome.samples))


def _state_storage(pixels: Element, image: Image, outcome: Outcome) -> None:
    """The sizes, and how the samples are stored."""
    sizes = [*outcome.shape, outcome.depth if outcome.is_resliced else len(image.held["Z"])]
    sizes += [len(image.held["C"]) * outcome.samples, len(image.held["T"])]
    pixels.attrib.update({f"Size{a}": str(size) for a, size in zip("YXZCT", sizes, strict=True)})
    if is_new_type := (outcome.dtype, outcome.bits) != (outcome.read.dtype, outcome.read.bits):
        name = "bit" if outcome.bits == 1 else outcome.dtype.name
        key = "PixelType" if "PixelType" in pixels.attrib else "Type"  # Schemas before 2009 differ.
        pixels.set(key, _FLOAT_TYPES.get(name, name))
    if "SignificantBits" in pixels.attrib:
        # A kernel with negative lobes can overshoot the camera's range.
        stated = int(number(pixels.get("SignificantBits")) or outcome.bits)
        bits = outcome.bits if is_new_type else max(stated, outcome.peak.bit_length())
        pixels.set("SignificantBits", str(bits))
    if "BigEndian" in pixels.attrib:
        pixels.set("BigEndian", "false")
    if outcome.samples > 1:
        pixels.set("Interleaved", "false" if outcome.separate else "true")


def _state_places(pixels: Element, outcome: Outcome) -> None:
    """Which directory has which plane. They follow one another, unless masks lie between them."""
    directories, axes = outcome.directories, outcome.read.stack.axes.replace(IMAGE_AXIS, "Z")
    places = [{"IFD": directories[0], "PlaneCount": outcome.planes}]
    if step_of(directories) != 1:
        sizes = [
            outcome.depth if a == "Z" and outcome.is_resliced else n
            for a, n in zip(axes, outcome.read.stack.sizes, strict=True)
        ]
        places = [
            {"IFD": directory} | {f"First{axis}": n for axis, n in zip(axes, index, strict=True)}
            for directory, index in zip(directories, product(*map(range, sizes)), strict=True)
        ]
    start = list(pixels).index(children(pixels, "TiffData")[0])
    others = [each for each in pixels[start:] if name_of(each) != "TiffData"]
    new = (sibling(pixels, "TiffData", {k: str(v) for k, v in each.items()}) for each in places)
    pixels[start:] = [*new, *others]
    prune(pixels, lambda each: name_of(each) == "BinData")
