"""Giving a picture a new resolution, in every place where its metadata states one."""

import math
from dataclasses import replace

from resamp.choices import LEAST_DPI, MOST_DPI
from resamp.errors import Notice
from resamp.geometry.movement import Movement
from resamp.metadata import photoshop
from resamp.metadata.exif import DPI_PER_UNIT, INCH, RESOLUTION_TAGS
from resamp.metadata.fields import Fields, TextFields, XmpFields
from resamp.metadata.following import DENSITY_KEY, followed, with_xmp_edited
from resamp.metadata.model import Metadata
from resamp.metadata.parts import STALE, Part, TrueWhile
from resamp.metadata.resolution import LOST_RESOLUTION, METRES_PER_INCH, Pair, measured
from resamp.metadata.xml_parser import UnreadableError
from resamp.metadata.xmp.editing import Rule
from resamp.metadata.xmp.packet import Packet

CALIBRATED = "--dpi is ignored, since the pixel size is a measurement, which follows the pixels"

_NAMES = ("XResolution", "YResolution", "ResolutionUnit")
_CLUE = rb"[:<][XY]Resolution"
_COPY_BY_WINDOWS = (20752, 20753, 20754)  # tags that repeat PNG's density
_SQUARE = 0.01  # how far the two resolutions of square pixels may differ through rounding


def at_resolution(metadata: Metadata, dpi: float, notice: Notice) -> Metadata:
    """The metadata of square pixels, so many to the inch."""
    shapes = (each for each in (metadata.dpi, metadata.aspect) if each and min(each) > 0)
    if any(not math.isclose(*each, rel_tol=_SQUARE) for each in shapes):
        notice("--dpi makes the oblong pixels square, so the printed shape changes")
    resources = tuple(each for each in metadata.photoshop if each.number != photoshop.PIXEL_ASPECT)
    return _restated(replace(metadata, aspect=None, photoshop=resources), (dpi, dpi))


def followed_at_printed_size(metadata: Metadata, movement: Movement, notice: Notice) -> Metadata:
    """As `followed`, with the resolution at which what is shown prints as large as before."""
    moved = followed(metadata, movement)
    if metadata.description and metadata.description.is_calibrated:
        notice(CALIBRATED)
    elif (old := metadata.dpi or _stated_in_xmp(metadata.xmp)) is None:
        notice("--dpi scale is ignored, since there is no resolution to scale; use --dpi N")
    elif (new := measured(old, movement)) is None:
        notice("--dpi scale is ignored, since no resolution keeps the printed size after this")
    elif not LEAST_DPI <= min(new) <= max(new) <= MOST_DPI:
        notice(f"--dpi scale is ignored, since the result is not {LEAST_DPI} to {MOST_DPI:,} dpi")
    else:
        return _restated(moved, new)
    return moved


def _restated(metadata: Metadata, dpi: Pair) -> Metadata:
    exif = metadata.exif.without(*_COPY_BY_WINDOWS)
    if not exif.tags.keys().isdisjoint(RESOLUTION_TAGS):
        exif = exif.with_dpi(dpi)
    text = TextFields(metadata.text)
    _set(text, dpi)
    across, down = (round(each / METRES_PER_INCH) for each in dpi)
    density = f"x_res={across}, y_res={down}, units=1"
    resources = (photoshop.with_stated_dpi(each, dpi) for each in metadata.photoshop)
    metadata = replace(
        metadata,
        dpi=dpi,
        exif=exif,
        text=tuple((key, density if key == DENSITY_KEY else old) for key, old in text.text),
        photoshop=tuple(filter(None, resources)),
        parts=tuple(_without_resolution(p) for p in metadata.parts if p != LOST_RESOLUTION),
    )
    return with_xmp_edited(metadata, Rule(_CLUE, lambda packet: _set(XmpFields(packet), dpi)))


def _set(fields: Fields, dpi: Pair) -> list[Part]:
    for name, number in zip(_NAMES, (*dpi, INCH), strict=True):
        fields.set(name, [number])
    return []


def _without_resolution(part: Part) -> Part:
    """WebP and GIF carry Photoshop's resources unread, so the resolution there cannot change."""
    is_unread = part.format and part.true_while is TrueWhile.UNMOVED
    return part.lost(STALE) if is_unread and photoshop.RESOLUTION_START in part.data else part


def _stated_in_xmp(xmp: bytes) -> Pair | None:
    try:
        fields = XmpFields(Packet(xmp))
    except UnreadableError:
        return None
    across, down, unit = (next(iter(fields.get(name)), 0) for name in _NAMES)
    scale = DPI_PER_UNIT.get(unit or INCH)
    return (across * scale, down * scale) if scale and across > 0 and down > 0 else None
