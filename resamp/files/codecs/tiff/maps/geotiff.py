"""GeoTIFF's tags, read as a `Georeference` and written from one. In doubt, we read as GDAL does."""

from collections.abc import Iterator

import numpy as np

from resamp.arrays import Array
from resamp.files.codecs.tiff import tags
from resamp.files.codecs.tiff.structure import ASCII, DOUBLE, SHORT, Directory, Structure
from resamp.metadata.directories import Entry
from resamp.metadata.maps.georeference import Georeference
from resamp.metadata.parts import Part

_BAD_POSITION = Part("malformed GeoTIFF coordinates")
_BAD_KEYS = Part("the malformed GeoTIFF coordinate system")
_POINT, _KEY = 6, 4  # how many numbers a tiepoint has, and a key or the keys' header
_RASTER_TYPE, _PIXEL_IS_POINT = 1025, 2
_LARGEST = 1e100  # far beyond any map, and yet safe to multiply


class _MalformedError(Exception):
    """Some tags cannot mean anything."""


def georeference_of(
    directory: Directory, structure: Structure, losses: list[Part]
) -> Georeference | None:
    """What the tags say, if anything. Those that make no sense join `losses`."""
    try:
        keys, from_centre = _keys(directory, structure)
    except _MalformedError:
        keys, from_centre = {}, False
        losses.append(_BAD_KEYS)
    try:
        matrix, points, has_position = _position(directory, structure)
    except _MalformedError:
        losses.append(_BAD_POSITION)
        return None
    if matrix is None and not len(points) and not keys:
        return None
    return Georeference(matrix, points, from_centre, keys, has_position)


def entries_of(place: Georeference) -> Iterator[tuple[int, Entry]]:
    """The tags. A pixel scale and a tiepoint, which more programs read, are used if they can be."""
    yield from place.keys.items()
    matrix, points = place.matrix, place.points
    if matrix is not None and place.is_north_up:
        yield tags.PIXEL_SCALE, _doubles(matrix.diagonal()[:3] * (1, -1, 1))
        if place.has_position:
            points = np.vstack([(0, 0, 0, *matrix[:3, 3]), points])
    elif matrix is not None:
        yield tags.TRANSFORMATION, _doubles(matrix)
    if len(points):
        yield tags.TIEPOINTS, _doubles(points)


def _position(directory: Directory, structure: Structure) -> tuple[Array | None, Array, bool]:
    """The matrix, the points that did not go into it, and whether it has a position."""
    scale, points, stated = (
        _numbers(directory, structure, code)
        for code in (tags.PIXEL_SCALE, tags.TIEPOINTS, tags.TRANSFORMATION)
    )
    if points.size % _POINT or scale.size == 1:
        raise _MalformedError
    points = points.reshape(-1, _POINT)
    # Some programs put a scale of zero beside their control points.
    if scale.size and scale[:2].all() and (len(points) or not stated.size):
        # Those that state a negative height mean the same as those that do not.
        matrix = np.diag([scale[0], -abs(scale[1]), scale[2:3].sum(), 1])
        if len(points):
            matrix[:3, 3] = points[0, 3:] - matrix.diagonal()[:3] * points[0, :3]
        elif scale[0] < 0:
            raise _MalformedError
        return matrix, points[1:], bool(len(points))
    if stated.size:
        if stated.size != 4 * 4 or not np.linalg.det(stated.reshape(4, 4)[:2, :2]):
            raise _MalformedError
        return stated.reshape(4, 4), points, True
    if scale.size and len(points) < 2:
        raise _MalformedError
    return None, points, True


def _numbers(directory: Directory, structure: Structure, code: int) -> Array:
    tag = directory.get(code)
    values = structure.numbers(tag).astype(np.float64)
    is_text = tag is not None and tag.kind == ASCII
    if is_text or code in directory.unreadable or not (np.abs(values) < _LARGEST).all():
        raise _MalformedError
    return values


def _keys(directory: Directory, structure: Structure) -> tuple[dict[int, Entry], bool]:
    """The tags that name the coordinate system, and whether they say PixelIsPoint."""
    table = _numbers(directory, structure, tags.GEO_KEYS)
    doubles = structure.numbers(directory.get(tags.GEO_DOUBLES))
    text = structure.data(directory.get(tags.GEO_TEXT))
    if not (table.size or doubles.size or text):
        return {}, False
    shorts = table.clip(0, np.iinfo(np.uint16).max).astype("<u2")
    if (shorts != table).any() or table.size < _KEY or table.size < _KEY * (1 + table[_KEY - 1]):
        raise _MalformedError
    rows = shorts[_KEY : _KEY * (1 + int(table[_KEY - 1]))].reshape(-1, _KEY).tolist()
    room = {tags.GEO_KEYS: table.size, tags.GEO_DOUBLES: doubles.size, tags.GEO_TEXT: len(text)}
    for _, home, count, start in rows:
        # Writers disagree on the length of a text, so only its start is checked.
        if home and start + count * (home != tags.GEO_TEXT) > room.get(home, -1):
            raise _MalformedError
    entries = {
        tags.GEO_KEYS: Entry(SHORT, shorts.tobytes()),
        tags.GEO_DOUBLES: _doubles(doubles),
        tags.GEO_TEXT: Entry(ASCII, text),
    }
    from_centre = [_RASTER_TYPE, 0, 1, _PIXEL_IS_POINT] in rows
    return {code: entry for code, entry in entries.items() if entry.data}, from_centre


def _doubles(values: Array) -> Entry:
    return Entry(DOUBLE, (values + 0.0).astype("<f8").tobytes())  # The sum turns -0 into 0.
