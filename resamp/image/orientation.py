"""Turning stored pixels upright, by the eight EXIF orientations."""

from dataclasses import replace

import numpy as np

from resamp.arrays import Array
from resamp.geometry.movement import Movement
from resamp.image.picture import Picture
from resamp.metadata.following import made_upright
from resamp.metadata.model import Metadata

# These orientations exchange the axes, and after that these run backwards along each axis.
_TRANSPOSED = (5, 6, 7, 8)
_BACKWARDS_ACROSS = (2, 3, 6, 7)
_BACKWARDS_DOWN = (3, 4, 7, 8)


def upright_size(size: tuple[int, int], orientation: int) -> tuple[int, int]:
    """The (height, width) that a stored size has once upright."""
    return (size[1], size[0]) if orientation in _TRANSPOSED else size


def upright(picture: Picture, orientation: int) -> Picture:
    """The picture as it is meant to be seen, with no orientation left in its metadata."""
    metadata = upright_metadata(picture.metadata, picture.sizes[0], orientation)
    if orientation == 1:
        return replace(picture, metadata=metadata)
    sizes = [upright_size(size, orientation) for size in picture.sizes]
    # A reduced image's last row and column reach beyond the full image's edge.
    # Where an axis is reversed, that overhang comes first, and moves the origin.
    spare_down, spare_across = (-side % picture.reduction / picture.reduction for side in sizes[0])
    origin = (
        spare_across * (orientation in _BACKWARDS_ACROSS),
        spare_down * (orientation in _BACKWARDS_DOWN),
    )
    arrays = [_turned(each, orientation) for each in picture.arrays()]
    return picture.with_arrays(arrays, sizes=sizes, origin=origin, metadata=metadata)


def upright_metadata(metadata: Metadata, size: tuple[int, int], orientation: int) -> Metadata:
    """The metadata of a picture that was stored at this size, once it is upright."""
    height, width = upright_size(size, orientation)
    matrix = np.eye(3)[[1, 0] if orientation in _TRANSPOSED else [0, 1]]
    if orientation in _BACKWARDS_ACROSS:
        matrix[0] = [0, 0, width] - matrix[0]
    if orientation in _BACKWARDS_DOWN:
        matrix[1] = [0, 0, height] - matrix[1]
    return made_upright(metadata, Movement(size, (height, width), matrix))


def _turned(image: Array, orientation: int) -> Array:
    # Each pixel is viewed as one opaque item, which moves several times faster than its samples.
    pixels = np.ascontiguousarray(image).view(f"V{image.shape[2] * image.itemsize}")[..., 0]
    if orientation in _TRANSPOSED:
        pixels = pixels.T
    if orientation in _BACKWARDS_ACROSS:
        pixels = pixels[:, ::-1]
    if orientation in _BACKWARDS_DOWN:
        pixels = pixels[::-1]
    return pixels.copy().view(image.dtype).reshape(*pixels.shape, -1)
