"""Faces and other marked regions, in the schemas of the MWG, Microsoft and the IPTC."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from resamp.arrays import Array
from resamp.geometry.movement import Movement
from resamp.geometry.sizes import Shape
from resamp.metadata.parts import STALE, Part
from resamp.metadata.xmp.editing import Rule
from resamp.metadata.xmp.packet import Packet, Property, decimal, number_from

_CLUE = rb"RegionList|RegionInfo|ImageRegion"
_GONE = Part("face or image regions").lost("are outside the result or cannot follow it")
_SAME_SHAPE = 0.02  # how far two ratios of width to height may differ through rounding
_AREA = [f"stArea:{letter}" for letter in "xywhd"]
_BOUNDARY = [f"Iptc4xmpExt:rb{letters}" for letters in ("X", "Y", "W", "H", "Rx")]


def regions(movement: Movement, from_stored: bool) -> Rule:
    """Move each region, or remove it. `from_stored` marks the turn to upright.

    Regions lie on the stored picture, unless the size that the MWG's state is the upright one's.
    """
    return Rule(_CLUE, partial(_follow, movement=movement, from_stored=from_stored))


def has_shape(width: float, height: float, shape: Shape) -> bool:
    """Whether a stated size is that of a picture of this shape, at some scale."""
    tolerance = _SAME_SHAPE + 1 / min(shape)
    return width > 0 and math.isclose(width * shape[0], height * shape[1], rel_tol=tolerance)


def _follow(packet: Packet, movement: Movement, from_stored: bool) -> Iterator[Part]:
    root = packet.root
    sizes = root.all("mwg-rs:Regions", "mwg-rs:AppliedToDimensions")
    size = [each.number(name) for each in sizes[:1] for name in ("stDim:w", "stDim:h")]
    width, height = size if size and all(side > 0 for side in size) else movement.source[::-1]
    fits = has_shape(width, height, movement.source)
    if from_stored and not fits and has_shape(width, height, movement.output):
        return

    def each_of(path: tuple[str, ...], move: Callable[[Property], bool]) -> Iterator[Part]:
        items = root.all(*path, "rdf:li")
        gone = [item for item in items if not move(item)]
        if gone:
            packet.remove(root.all(path[0]) if len(gone) == len(items) else gone)
            yield _GONE

    def move_mwg(item: Property) -> bool:
        areas = item.all("mwg-rs:Area")
        return fits and all(_move_area(packet, each, movement, (width, height)) for each in areas)

    def move_microsoft(item: Property) -> bool:
        return all(_move_rectangle(packet, each, movement) for each in item.all("MPReg:Rectangle"))

    def move_iptc(item: Property) -> bool:
        boundaries = item.all("Iptc4xmpExt:RegionBoundary")
        return all(_move_boundary(packet, each, movement) for each in boundaries)

    yield from each_of(("mwg-rs:Regions", "mwg-rs:RegionList"), move_mwg)
    yield from each_of(("MP:RegionInfo", "MPRI:Regions"), move_microsoft)
    yield from each_of(("Iptc4xmpExt:ImageRegion",), move_iptc)
    for each in sizes:
        packet.set_numbers(each, {"stDim:w": movement.output[1], "stDim:h": movement.output[0]})
    if not movement.keeps_directions and packet.remove(_angles(root)):
        yield Part("the angles of faces").lost(STALE)


def _angles(root: Property) -> list[Property]:
    """How faces are tilted and turned, by Lightroom and by Apple."""
    return [
        angle
        for item in root.all("mwg-rs:Regions", "mwg-rs:RegionList", "rdf:li")
        for holder in (item, *item.all("mwg-rs:Extensions"))
        for angle in holder.starting("mwg-rs:Rotation", "apple-fi:AngleInfo")
    ]


def _move_area(
    packet: Packet, area: Property, movement: Movement, applied_to: tuple[float, float]
) -> bool:
    """An MWG area is a centre, alone or with a size or a diameter."""
    old, new = _sides(movement)
    if area.word("stArea:unit") == "pixel":
        old, new = old / applied_to, np.ones(2)
    x, y, width, height, diameter = map(area.number, _AREA)
    centre, size = np.array([x, y]) * old, np.array([width, height]) * old
    if not np.isnan(size).any():
        if (box := movement.box_landing(centre - size / 2, centre + size / 2)) is None:
            return False
        numbers = [*box.mean(axis=0) / new, *(box[1] - box[0]) / new]
        packet.set_numbers(area, dict(zip(_AREA, numbers, strict=False)))
        return True
    # A diameter is a fraction of the shorter side.
    circle = movement.circle_landing(centre, np.nan_to_num(diameter) * old.min() / 2)
    if circle is None:
        return False
    x, y = circle[0] / new
    packet.set_numbers(area, {"stArea:x": x, "stArea:y": y, "stArea:d": 2 * circle[1] / new.min()})
    return True


def _move_rectangle(packet: Packet, rectangle: Property, movement: Movement) -> bool:
    """Microsoft's rectangle is its left, top, width and height as fractions."""
    if not rectangle.text.strip():
        return True  # The person is named but not placed.
    old, new = _sides(movement)
    numbers = np.array([number_from(each) for each in rectangle.text.split(",")])
    if len(numbers) != 4:
        return False
    box = movement.box_landing(numbers[:2] * old, (numbers[:2] + numbers[2:]) * old)
    if box is None:
        return False
    moved = [*box[0] / new, *(box[1] - box[0]) / new]
    if not np.allclose(moved, numbers, rtol=0, atol=1e-9):
        packet.set(rectangle, ", ".join(map(decimal, moved)))
    return True


def _move_boundary(packet: Packet, boundary: Property, movement: Movement) -> bool:
    """The IPTC's boundary is a rectangle from its corner, a circle or a polygon."""
    in_pixels = boundary.word("Iptc4xmpExt:rbUnit") == "pixel"
    old, new = (np.ones(2), np.ones(2)) if in_pixels else _sides(movement)

    def put(target: Property, names: list[str], numbers: list[float]) -> None:
        values = map(round, numbers) if in_pixels else numbers
        packet.set_numbers(target, dict(zip(names, values, strict=False)))

    x, y, width, height, radius = map(boundary.number, _BOUNDARY)
    point = np.array([x, y]) * old
    if vertices := boundary.all("Iptc4xmpExt:rbVertices", "rdf:li"):
        points = np.array([[each.number(name) for name in _BOUNDARY[:2]] for each in vertices])
        points *= old
        landed = movement.landing(points)
        shown = movement.box_landing(points.min(axis=0), points.max(axis=0)) is not None
        if not (shown and np.isfinite(landed).all()):
            return False
        for vertex, place in zip(vertices, landed / new, strict=True):
            put(vertex, _BOUNDARY, list(place))
    elif boundary.word("Iptc4xmpExt:rbShape") == "circle":
        if (circle := movement.circle_landing(point, radius * old[0])) is None:
            return False
        put(boundary, [*_BOUNDARY[:2], _BOUNDARY[-1]], [*circle[0] / new, circle[1] / new[0]])
    else:
        if (box := movement.box_landing(point, point + old * [width, height])) is None:
            return False
        put(boundary, _BOUNDARY, [*box[0] / new, *(box[1] - box[0]) / new])
    return True


def _sides(movement: Movement) -> tuple[Array, Array]:
    """The (width, height) before and after."""
    return np.array(movement.source[::-1], float), np.array(movement.output[::-1], float)
