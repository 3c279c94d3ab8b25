"""How EXIF's sizes, resolutions and subject follow the pixels, wherever they are stated."""

from collections.abc import Callable, Iterator

import numpy as np

from resamp.geometry.movement import Movement
from resamp.geometry.sizes import Shape
from resamp.metadata.fields import Fields
from resamp.metadata.parts import STALE, Part
from resamp.metadata.resolution import LOST_RESOLUTION, Pair, measured, printed

_WIDTHS = ("ImageWidth", "PixelXDimension", "RelatedImageWidth")
_HEIGHTS = ("ImageLength", "PixelYDimension", "RelatedImageLength")
_PRINTED = ("XResolution", "YResolution", "ResolutionUnit")
_PRINTED_BY_WINDOWS = ("PixelsPerUnitX", "PixelsPerUnitY")
_FOCAL_PLANE = ("FocalPlaneXResolution", "FocalPlaneYResolution", "FocalPlaneResolutionUnit")
_POINT, _CIRCLE, _RECTANGLE = 2, 3, 4  # how many numbers a subject has


def resize(fields: Fields, shape: Shape) -> None:
    """Set every size to this one."""
    for names, side in zip((_HEIGHTS, _WIDTHS), shape, strict=True):
        for name in names:
            if fields.get(name) not in ([], [side]):
                fields.set(name, [side])


def follow(fields: Fields, movement: Movement) -> Iterator[Part]:
    """Bring all but the sizes up to date, and name what had to go."""
    for names in (_PRINTED, _PRINTED_BY_WINDOWS):
        if not _follow_pair(fields, names, printed, movement):
            yield LOST_RESOLUTION
    if not _follow_pair(fields, _FOCAL_PLANE, measured, movement):
        yield Part("the focal plane resolution").lost(STALE)
    for name in ("SubjectArea", "SubjectLocation"):
        if not (old := fields.get(name)):
            continue
        if new := _subject(old, movement):
            fields.set(name, new)
        else:
            fields.remove(name)
            yield Part("the subject's position").lost("is outside the result or cannot follow it")
    for name in ("XPosition", "YPosition"):
        if any(fields.get(name)):
            fields.remove(name)
            yield Part("the position on the page").lost(STALE)


def _follow_pair(
    fields: Fields,
    names: tuple[str, ...],
    rule: Callable[[Pair, Movement], Pair | None],
    movement: Movement,
) -> bool:
    """`names` are those across and down, and then any that go with them."""
    stated = [number for name in names[:2] for number in fields.get(name)[:1] if number > 0]
    if not stated:
        return True
    old = (stated[0], stated[-1])
    new = rule(old, movement)
    if new is None:
        for name in names:
            fields.remove(name)
    elif not np.allclose(new, old, rtol=1e-10, atol=0):
        for name, number in zip(names, new, strict=False):
            fields.set(name, [number])
    return new is not None


def _subject(numbers: list[float], movement: Movement) -> list[float]:
    """A subject is the index of its central pixel, alone or with a diameter or a size."""
    centre, size = np.array(numbers[:2]) + 0.5, np.array(numbers[2:])
    if len(numbers) == _RECTANGLE:
        if (box := movement.box_landing(centre - size / 2, centre + size / 2)) is None:
            return []
        centre, size = box.mean(axis=0), box[1] - box[0]
    elif len(numbers) in (_POINT, _CIRCLE):
        if (circle := movement.circle_landing(centre, size.sum() / 2)) is None:
            return []
        centre, size = circle[0], np.full_like(size, 2 * circle[1])
    else:
        return []
    index = np.clip(np.floor(centre), 0, np.array(movement.output[::-1]) - 1)
    return [*index.tolist(), *np.maximum(np.rint(size), 1).tolist()]
