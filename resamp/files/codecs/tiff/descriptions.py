"""Texts in which programs state a picture's geometry, and which therefore go stale."""

import json
import math
import re
from typing import Any, NamedTuple

from resamp.metadata.parts import Part

IMAGEJ, OME = "ImageJ", "OME"

_OLD_GEOMETRY = "which gives the old geometry"
SHAPED = f"tifffile's description, {_OLD_GEOMETRY}"
OF_MICROSCOPY = Part(f"the ImageJ or OME description, {_OLD_GEOMETRY}")
_IMAGEJ = (b"ImageJ=", b"SCIFIO=")
_IMAGEJ_SLICES = re.compile(rb"^images=(\d{1,18})\s*$", re.MULTILINE)
# How the descriptions of Aperio, Philips, Leica, Ventana, Akoya, MetaMorph, ScanImage and
# FluoView begin, or what they hold.
_INSTRUMENT = re.compile(
    rb"\AAperio |DPUfsImport|<scn\b|<iScan\b|<PerkinElmer-QPI|\A<MetaData>"
    rb"|\A(?:state\.|scanimage\.|frameNumbers? =)|\[Intensity Mapping\]"
)
_PIXEL_SIZE = re.compile(
    rb"\bmpp\b|(?:pixel|voxel)[ _-]?(?:size|width|spacing|pitch)|physicalsize"
    rb"|(?:microns?|metres?|meters?|(?<![a-z])[mnu]?m)[ _]?(?:per|/)[ _]?(?:pixel|px)",
    re.IGNORECASE,
)
_OLD_SHAPE = re.compile(rb"shape=\(([\d, ]{1,200})\)\0*")
_PAGE_AXES = ("YX", "YXS", "SYX")
_MOST_AXES = 64


class Stale(NamedTuple):
    """A description that is not carried. It has no `name` if it only repeats the directories."""

    name: str
    calibrates: bool = False  # whether it marks the file's resolution as a measurement


def program_of(description: bytes) -> str | None:
    """Whether a description is ImageJ's or OME's."""
    if description.startswith(_IMAGEJ):
        return IMAGEJ
    return OME if b"<OME" in description or b":OME " in description else None


def staleness(description: bytes, is_colour: bool) -> Stale | None:
    """Why an image description cannot be carried, or `None` if it can."""
    if program_of(description):
        return Stale(OF_MICROSCOPY.name, calibrates=True)
    if shaped := shaped_fields(description):
        # Plain pages have one axis beside their own. More axes, or names for them, are news.
        axes = sum(side > 1 for side in shaped["shape"]) - is_colour
        has_more = shaped.keys() - {"shape", "truncated", "axes"}
        if axes <= 3 and not has_more and shaped.get("axes", "YX") in _PAGE_AXES:
            return Stale("")
        return Stale(SHAPED, states_pixel_size(description))
    if _INSTRUMENT.search(description) or states_pixel_size(description):
        return Stale(f"the instrument's description, {_OLD_GEOMETRY}", calibrates=True)
    return None


def states_pixel_size(text: bytes) -> bool:
    """Whether a text has one of the usual words for the size of a pixel."""
    return bool(_PIXEL_SIZE.search(text))


def stated_slices(description: bytes, page_samples: int, alone: bool) -> int:
    """How many slices a page's description counts for it. `alone` says the file has no other."""
    if description.startswith(_IMAGEJ):
        found = _IMAGEJ_SLICES.search(description)
        return int(found[1]) if found and alone else 1
    shaped = shaped_fields(description)
    if shaped and page_samples and (alone or shaped.get("truncated")):
        count, rest = divmod(math.prod(shaped["shape"]), page_samples)
        return 1 if rest else int(count)
    return 1


def shaped_fields(description: bytes) -> dict[str, Any] | None:
    """The fields of tifffile's description, in its present form or its first one."""
    if old := _OLD_SHAPE.fullmatch(description):
        return {"shape": [int(side) for side in re.findall(rb"\d+", old[1])]}
    if not description.startswith(b"{") or b'"shape"' not in description:
        return None
    try:
        fields: dict[str, Any] = json.loads(description.rstrip(b"\0"))
    except (ValueError, RecursionError):
        return None
    shape = fields.get("shape")
    is_shape = isinstance(shape, list) and all(isinstance(side, int) for side in shape)
    return fields if is_shape and len(fields["shape"]) <= _MOST_AXES else None
