"""What OME-XML says of single planes: when each was taken, and where the stage stood."""

from xml.etree.ElementTree import Element

import numpy as np

from resamp.files.codecs.tiff.microscopy.calibration import decimal, number
from resamp.files.codecs.tiff.microscopy.ome import Image
from resamp.files.codecs.tiff.microscopy.outcome import Outcome
from resamp.files.codecs.tiff.microscopy.xml_tree import (
    children,
    name_of,
    prune,
    remove_attributes,
    sibling,
)
from resamp.metadata.parts import STALE, Part

_POSITIONS = {"Plane": "Position", "WellSample": "Position", "StageLabel": ""}  # before X and Y
_GRADUAL = ("PositionZ", "DeltaT")
_OF_SLICES = Part("what the OME description says of single slices").lost(STALE)


def follow(element: Element, image: Image, outcome: Outcome, losses: list[Part]) -> None:
    """Bring the `Plane` elements of an `Image` element up to date."""
    pixels = children(element, "Pixels")[0]
    if prune(pixels, lambda each: name_of(each) == "HashSHA1"):
        losses.append(Part("the checksums of the OME planes").lost(STALE))
    planes = old = children(pixels, "Plane")
    if not image.is_whole:
        planes = _renumbered(planes, image)
    if outcome.is_resliced:
        columns: dict[tuple[float | None, ...], list[Element]] = {}
        for plane in planes:
            columns.setdefault((_index(plane, "T"), _index(plane, "C")), []).append(plane)
        planes = [new for column in columns.values() for new in _resliced(column, outcome, losses)]
    if old and planes is not old:
        place, unwanted = list(pixels).index(old[0]), set(old)
        pixels[place:] = [*planes, *(each for each in pixels[place:] if each not in unwanted)]


def drop_positions(root: Element, losses: list[Part]) -> None:
    """Remove X and Y on the stage. Writers differ on which point of the picture those are of."""
    for element in root.iter():
        if (start := _POSITIONS.get(name_of(element))) is not None:
            names = [f"{start}{axis}" for axis in "XY"]
            if remove_attributes(element, *names):
                losses.append(Part("the OME stage positions").lost(STALE))
            remove_attributes(element, *(f"{name}Unit" for name in names))


def _index(plane: Element, axis: str) -> float | None:
    return number(plane.get(f"The{axis}"))


def _renumbered(planes: list[Element], image: Image) -> list[Element]:
    """Those that are in this file, counted within it."""
    places: dict[str, dict[float | None, int]] = {
        axis: {old: new for new, old in enumerate(held)} for axis, held in image.held.items()
    }
    kept = [p for p in planes if all(_index(p, axis) in places[axis] for axis in places)]
    for plane in kept:
        plane.attrib.update({f"The{a}": str(places[a][_index(plane, a)]) for a in places})
    return kept


def _resliced(column: list[Element], outcome: Outcome, losses: list[Part]) -> list[Element]:
    """The new planes of one time and channel. What all old ones share stays, as exposure does."""
    count = outcome.read.size("Z")
    by_depth = {_index(plane, "Z"): plane for plane in column}
    if by_depth.keys() != set(range(count)):
        losses.append(_OF_SLICES)
        return []
    column = [by_depth[index] for index in range(count)]
    if any(len(plane) for plane in column):  # Annotations refer to the old slices.
        losses.append(_OF_SLICES)
    planes = [sibling(column[0], "Plane", {"TheZ": str(z)}) for z in range(outcome.depth)]
    names = dict.fromkeys(name for plane in column for name in plane.attrib if name != "TheZ")
    for name in (each for each in names if not each.endswith("Unit")):
        units = {plane.get(f"{name}Unit") for plane in column}
        values = _values(name, [plane.get(name) for plane in column], outcome)
        if values is None or len(units) > 1:
            losses.append(_OF_SLICES)
            continue
        for plane, value in zip(planes, values, strict=True):
            plane.set(name, value)
            plane.attrib.update({f"{name}Unit": unit for unit in units if unit})
    return planes


def _values(name: str, old: list[str | None], outcome: Outcome) -> list[str] | None:
    """An attribute at each new depth, if its old values tell."""
    if len(set(old)) == 1 and old[0] is not None:
        return [old[0]] * outcome.depth
    known = [value for value in map(number, old) if value is not None]
    if name not in _GRADUAL or len(known) < len(old):
        return None
    # The outermost new slices can lie up to half a step beyond the old ones.
    extended = np.pad(known, 1, "reflect", reflect_type="odd")
    places = (np.arange(outcome.depth) + 0.5) * outcome.depth_ratio - 0.5
    return [decimal(each) for each in np.interp(places, np.arange(-1, len(old) + 1), extended)]
