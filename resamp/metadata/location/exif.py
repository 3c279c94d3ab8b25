"""EXIF without its GPS directory, its maker note, and the tags that no standard explains."""

from dataclasses import replace

from resamp.metadata.directories import GPS, INTEROPERABILITY, MAKER_NOTE, Directory
from resamp.metadata.exif import Exif
from resamp.metadata.location.clues import MAY_HOLD_IT, TEXT_WITH_LOCATION, states_a_place
from resamp.metadata.parts import Part

_NOTE = Part("the camera's maker note").lost(MAY_HOLD_IT)
_UNKNOWN = Part("EXIF tags of unknown meaning").lost(MAY_HOLD_IT)

_PADDING = 59932  # Windows' spare room, in which old values may lie
# The tags of EXIF 3.0, TIFF/EP and Windows that have no room for a location, except as text.
_PLACELESS = frozenset(
    {11, *range(254, 322), *range(529, 533), 769, 770, 771, 42240}  # the picture and its makers
    | {18246, 18249, 20752, 20753, 20754, *range(40091, 40096), 59933}  # Windows' own
    | {33421, 33422, 33423, 33432, 33434, 33437, 34850, 34852, *range(34855, 34870)}  # exposure
    | {36864, 36867, 36868, 36880, 36881, 36882, 37520, 37521, 37522}  # the version and times
    | {37121, 37122, *range(37377, 37400), 37510, *range(37888, 37894)}  # conditions, a comment
    | {*range(40960, 40965), *range(41483, 41496), 41728, 41729, 41730}  # the sensor
    | {*range(41985, 41997), 42080, 42081, 42082, 50341}  # processing and printing
    | {42016, *range(42032, 42045), 50708, 50709, 50735, 50736}  # the camera, lens and people
)
# Elsewhere, the first two would be a latitude that has strayed from its directory.
_OF_INTEROPERABILITY = frozenset({1, 2, 4096, 4097, 4098})


def exif_without_location(exif: Exif, losses: list[Part]) -> Exif:
    """What may hold more than a location joins `losses`."""
    return replace(exif, tags=_kept(exif.tags, _PLACELESS, losses), maker_note_offset=0)


def _kept(tags: Directory, known: frozenset[int], losses: list[Part]) -> Directory:
    kept: Directory = {}
    for code, tag in tags.items():
        if code in (GPS, _PADDING):
            continue
        if isinstance(tag, dict):
            own = _OF_INTEROPERABILITY if code == INTEROPERABILITY else known
            if child := _kept(tag, own, losses):
                kept[code] = child
        elif code not in known:
            losses.append(_NOTE if code == MAKER_NOTE else _UNKNOWN)
        elif states_a_place(tag.data):
            losses.append(TEXT_WITH_LOCATION)
        else:
            kept[code] = tag
    return kept
