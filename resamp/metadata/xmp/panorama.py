"""Google's photo spheres, which say what part of a whole panorama the picture is."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from resamp.geometry.movement import Movement
from resamp.metadata.parts import STALE, Part
from resamp.metadata.xmp.editing import Rule
from resamp.metadata.xmp.packet import Packet
from resamp.metadata.xmp.regions import has_shape

_SIZE = ("GPano:CroppedAreaImageWidthPixels", "GPano:CroppedAreaImageHeightPixels")
_CORNER = ("GPano:CroppedAreaLeftPixels", "GPano:CroppedAreaTopPixels")
_WHOLE = ("GPano:FullPanoWidthPixels", "GPano:FullPanoHeightPixels")
_VALID = "GPano:LargestValidInteriorRect"
_VALID_CORNER, _VALID_SIZE = (
    (_VALID + "Left", _VALID + "Top"),
    (_VALID + "Width", _VALID + "Height"),
)


def panorama(movement: Movement) -> Rule:
    """Follow a zoom or a crop of the upright picture. After anything else it is no panorama."""
    return Rule(rb"GPano|/1\.0/panorama", partial(_follow, movement=movement))


def _follow(packet: Packet, movement: Movement) -> Iterator[Part]:
    if not _moved(packet, movement) and packet.remove(packet.root.starting("GPano:")):
        yield Part("the panorama's geometry").lost(STALE)


def _moved(packet: Packet, movement: Movement) -> bool:
    root = packet.root
    size, corner, whole, valid_corner, valid_size = (
        np.array([root.number(name) for name in names])
        for names in (_SIZE, _CORNER, _WHOLE, _VALID_CORNER, _VALID_SIZE)
    )
    if movement.matrix is None or not (movement.keeps_directions and movement.fills_output):
        return False
    if np.isnan([*size, *corner, *whole]).any():
        # Viewers take a picture that states no sizes for the whole sphere.
        return movement.keeps_frame and not root.starting(*_SIZE, *_CORNER, *_WHOLE)
    if not has_shape(size[0], size[1], movement.source):
        return False
    # The stated size is not the picture's if a program has resized it without telling.
    to_source = movement.source[::-1] / size
    scale, shift = to_source * movement.matrix.diagonal(), movement.matrix[:, 2]
    new_size = np.array(movement.output[::-1])
    new_whole = np.maximum(np.rint(whole * scale), new_size)
    new_corner = np.rint(corner * scale - shift)
    new_corner[1] = min(new_corner[1], new_whole[1] - new_size[1])  # Across, it may wrap round.
    values = {_SIZE: new_size, _WHOLE: new_whole, _CORNER: new_corner}
    valid = movement.box_landing(valid_corner * to_source, (valid_corner + valid_size) * to_source)
    if valid is None:
        packet.remove(root.starting(_VALID))
    else:
        start, end = np.rint(valid)
        values |= {_VALID_CORNER: start, _VALID_SIZE: end - start}
    for names, pair in values.items():
        packet.set_numbers(root, dict(zip(names, pair, strict=True)))
    return True
