"""The edits that Camera Raw and Lightroom keep in a file, to apply each time that it is opened."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from resamp.geometry.movement import Movement
from resamp.metadata.parts import STALE, Part
from resamp.metadata.xmp.editing import Rule
from resamp.metadata.xmp.packet import Packet

_EDGES = ("crs:CropLeft", "crs:CropTop", "crs:CropRight", "crs:CropBottom")
_LOCAL = (
    "crs:PaintBasedCorrections",
    "crs:GradientBasedCorrections",
    "crs:CircularGradientBasedCorrections",
    "crs:MaskGroupBasedCorrections",
    "crs:DepthBasedCorrections",
    "crs:RetouchAreas",
    "crs:RetouchInfo",
    "crs:RemoveAreas",
    "crs:RedEyeInfo",
    "crs:UprightTransform_",
    "crs:UprightFourSegments_",
)
_CLUE = rb"HasCrop|BasedCorrections|Retouch|RemoveAreas|RedEyeInfo|Upright\w+_"


def camera_raw(movement: Movement) -> Rule:
    """Follow the crop if it is level. Local corrections, which are fractions too, only zoom."""
    return Rule(_CLUE, partial(_follow, movement=movement))


def _follow(packet: Packet, movement: Movement) -> Iterator[Part]:
    root = packet.root
    # Settings that are already applied are a record of what was done to another picture.
    if movement.keeps_frame or root.word("crs:AlreadyApplied") == "true":
        return
    if root.word("crs:HasCrop") == "true" and not _moved_crop(packet, movement):
        packet.remove(root.starting("crs:Crop", "crs:HasCrop"))
        yield Part("the Camera Raw crop").lost(STALE)
    if packet.remove(
        [each for each in root.starting(*_LOCAL) if each.children or each.text.strip()]
    ):
        yield Part("Camera Raw's local corrections").lost(STALE)


def _moved_crop(packet: Packet, movement: Movement) -> bool:
    root = packet.root
    if abs(root.number("crs:CropAngle")) > 0 or not (
        movement.keeps_axes or movement.exchanges_axes
    ):
        return False
    corners = np.reshape([root.number(name) for name in _EDGES], (2, 2)) * movement.source[::-1]
    if (box := movement.box_landing(corners[0], corners[1])) is None:
        return False
    packet.set_numbers(root, dict(zip(_EDGES, (box / movement.output[::-1]).flat, strict=True)))
    # These only preset the crop tool, to the old proportions.
    packet.remove(root.starting("crs:CropWidth", "crs:CropHeight", "crs:CropUnit"))
    return True
