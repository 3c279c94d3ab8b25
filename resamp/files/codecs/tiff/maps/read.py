"""A page's nodata value, coordinates and band facts, as they apply to its plain pixels."""

import math
import re
from dataclasses import replace

from tifffile import PHOTOMETRIC

from resamp.arrays import full_scale
from resamp.errors import ResampError
from resamp.files.codecs.tiff import tags
from resamp.files.codecs.tiff.descriptions import states_pixel_size
from resamp.files.codecs.tiff.directories import Page
from resamp.files.codecs.tiff.maps.geotiff import georeference_of
from resamp.files.codecs.tiff.plain import Form, is_recoloured, numbering_of
from resamp.files.codecs.tiff.structure import Structure
from resamp.image.nodata import as_sample
from resamp.metadata.maps.facts import Bands, MapFacts
from resamp.metadata.maps.gdal_items import Item, Items
from resamp.metadata.model import NODATA, Metadata, Nodata
from resamp.metadata.parts import STALE, Part
from resamp.metadata.xml_parser import UnreadableError

_LONGEST_NUMBER = 400  # the largest double, written without an exponent
# How programs built with Microsoft's C library print what is not finite.
_WINDOWS_WORDS = ((r"1\.#(?:qnan|snan|ind)0*", "nan"), (r"1\.#inf0*", "inf"))
_OF_POSITIONS = ("geolocation", "tiling_scheme")


def with_map(metadata: Metadata, page: Page, form: Form, structure: Structure) -> Metadata:
    """The metadata with what GeoTIFF's and GDAL's tags say."""
    losses: list[Part] = []
    nodata = _nodata(page, form, structure, losses)
    facts = _facts(page, form, structure, losses)
    return replace(metadata, nodata=nodata, map=facts).with_losses(losses)


def blank_sample(page: Page, structure: Structure) -> float:
    """What the strips or tiles that GDAL left out of the file are filled with."""
    stated = _stated_nodata(page, structure)
    return stated if stated is not None and _is_possible(stated, page) else 0


def _stated_nodata(page: Page, structure: Structure) -> float | None:
    data = structure.data(page.directory.get(tags.GDAL_NODATA)).rstrip(b"\0")
    text = data[: _LONGEST_NUMBER + 1].decode("latin-1").strip().lower().replace(",", ".")
    for pattern, word in _WINDOWS_WORDS:
        text = re.sub(pattern, word, text)
    try:
        value = float(text)
    except ValueError:
        return None
    if len(data) > _LONGEST_NUMBER or (math.isinf(value) and "inf" not in text):
        return None
    return int(text) if re.fullmatch(r"[-+]?\d+", text) else value


def _is_possible(value: float, page: Page) -> bool:
    try:
        as_sample(value, page.dtype, 2**page.bits - 1)
    except ResampError:
        return False
    return True


def _nodata(page: Page, form: Form, structure: Structure, losses: list[Part]) -> Nodata | None:
    if page.directory.get(tags.GDAL_NODATA) is None:
        return None
    if (stated := _stated_nodata(page, structure)) is None:
        reason = "is not a number"
    elif not _is_possible(stated, page):
        reason = "is not a value that these samples can have"
    elif is_recoloured(page, form):
        reason = STALE
    else:
        return Nodata(stated, stated)
    losses.append(NODATA.lost(reason))
    return None


def _facts(page: Page, form: Form, structure: Structure, losses: list[Part]) -> MapFacts | None:
    place = georeference_of(page.directory, structure, losses)
    gdal = _current_items(page, structure, losses)
    if place is None and not gdal.items:
        return None
    indexed, count = form.palette is not None, form.channels - (form.alpha_at is not None)
    white = 1 if indexed else full_scale(form.dtype)
    facts = MapFacts(place, gdal, Bands(1 if indexed else count, indexed, form.inverted), white)
    if is_recoloured(page, form) or form.alpha_at not in (None, count):
        facts, lost = facts.recoloured()
    elif indexed:
        is_negative = page.photometric == PHOTOMETRIC.MINISWHITE
        facts, lost = facts.renumbered(-1, 1) if is_negative else (facts, [])
    else:
        facts, lost = facts.renumbered(*numbering_of(page, form).as_line(form.dtype))
    losses += lost
    return facts


def _current_items(page: Page, structure: Structure, losses: list[Part]) -> Items:
    """GDAL's items, without those that describe the old pixels."""
    data = structure.data(page.directory.get(tags.GDAL_METADATA))
    try:
        stored = Items.parse(data) if data.strip(b"\0") else Items()
    except UnreadableError:
        losses.append(Part("malformed GDAL metadata"))
        return Items()
    if stored.had_more:
        losses.append(Part("the tables in GDAL's metadata").lost(STALE))
    kept = []
    for item in stored.items:
        if name := _stale_name(item):
            losses.append(Part(name).lost(STALE))
        elif not _is_on_storage(item):
            kept.append(item)
    return replace(stored, items=tuple(kept))


def _stale_name(item: Item) -> str:
    name, domain = item.word("name"), item.word("domain")
    if name.startswith("statistics_"):
        return "GDAL's statistics"
    if name == "nodata_values":
        return "GDAL's nodata colour"
    if domain == "rpc":
        return tags.RPC
    if domain in _OF_POSITIONS or states_pixel_size(name.encode()):
        return "the positions and pixel sizes in GDAL's metadata"
    return ""


def _is_on_storage(item: Item) -> bool:
    is_of_overviews = item.word("name") in ("ovr_resampling_alg", "resampling")
    return is_of_overviews or item.word("domain") == "image_structure"
