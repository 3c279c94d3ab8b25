"""Making Photoshop's paths, resolution and pixel shape follow the pixels."""

import struct

import numpy as np

from resamp.geometry.movement import Movement
from resamp.metadata import photoshop
from resamp.metadata.model import Resource
from resamp.metadata.parts import STALE, Part
from resamp.metadata.resolution import LOST_ASPECT, LOST_RESOLUTION, printed

# A path is Bézier curves. A knot's record has three points, each as (y, x) in fractions of the
# picture, with 24 bits after the binary point.
_RECORD = np.dtype([("kind", ">u2"), ("points", ">i4", (3, 2))])
_KNOTS = (1, 2, 4, 5)
_CLIPBOARD = 7  # the bounds that a path had when it was copied
_ONE = 1 << 24
_LONGEST = 1e6  # no pixel is so many times as wide as it is high
_FURTHEST = 16  # the format's limit, in widths or heights


def followed_resources(
    resources: tuple[Resource, ...], movement: Movement
) -> tuple[tuple[Resource, ...], list[Part]]:
    """The resources after the movement, and those that were lost."""
    kept, losses = [], []
    for resource in resources:
        new = _followed_resource(resource, movement)
        if isinstance(new, Part):
            losses.append(new)
        else:
            kept.append(resource._replace(data=new))
    paths = {each.name for each in kept if each.number in photoshop.PATHS}

    def names_a_lost_path(resource: Resource) -> bool:
        name = resource.data[1:][: int.from_bytes(resource.data[:1])]
        return resource.number == photoshop.CLIPPING_PATH_NAME and name not in paths

    return tuple(each for each in kept if not names_a_lost_path(each)), losses


def _followed_resource(resource: Resource, movement: Movement) -> bytes | Part:
    """The resource's new data, or its loss."""
    number, _, data = resource
    if number in photoshop.IN_PIXELS:
        return Part(f"the Photoshop {photoshop.IN_PIXELS[number]}").lost(STALE)
    if number in photoshop.PATHS:
        path = _moved_path(data, movement)
        return Part("the Photoshop paths").lost(STALE) if path is None else path
    if number == photoshop.RESOLUTION and (old := photoshop.stated_dpi([resource])):
        if not (dpi := printed(old, movement)):
            return LOST_RESOLUTION
        restated = photoshop.with_stated_dpi(resource, dpi)
        return restated.data if restated else Part("Photoshop's resolution").lost("is too fine")
    if number == photoshop.PIXEL_ASPECT and len(data) == photoshop.PIXEL_ASPECT_BYTES:
        # A version is followed by a pixel's width over its height.
        (ratio,) = struct.unpack(">4xd", data)
        density = printed((1, ratio), movement) if 1 / _LONGEST < ratio < _LONGEST else None
        return data[:4] + struct.pack(">d", density[1] / density[0]) if density else LOST_ASPECT
    return data


def _moved_path(data: bytes, movement: Movement) -> bytes | None:
    """A path's records after an affine movement, which keeps Bézier curves exact; else None."""
    if movement.keeps_frame:
        return data
    count = len(data) // _RECORD.itemsize
    if movement.matrix is None or data[count * _RECORD.itemsize :].strip(b"\0"):
        return None
    records = np.frombuffer(data, _RECORD, count)
    records = records[records["kind"] != _CLIPBOARD]
    knots = np.isin(records["kind"], _KNOTS)
    points = records["points"][knots].reshape(-1, 2) / _ONE * movement.source
    landed = movement.landing(points[:, ::-1])[:, ::-1] / movement.output
    if not (np.abs(landed) < _FURTHEST).all():
        return None
    records["points"][knots] = np.rint(landed * _ONE).reshape(-1, 3, 2)
    return bytes(records.tobytes())
