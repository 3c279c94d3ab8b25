"""Accounting for every tag of a page: it is metadata, a part to carry, or a part that is lost."""

import struct
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from tifffile import PHOTOMETRIC

from resamp.arrays import Array
from resamp.files.codecs.tiff import descriptions, tags
from resamp.files.codecs.tiff.directories import Page
from resamp.files.codecs.tiff.plain import Form
from resamp.files.codecs.tiff.structure import ASCII, BYTE, LONG8, UNDEFINED, UTF8, Structure, Tag
from resamp.files.formats import TIFF
from resamp.image.picture import Model
from resamp.metadata import photoshop
from resamp.metadata.directories import Entry
from resamp.metadata.exif import DESCRIPTION, Exif
from resamp.metadata.model import Metadata
from resamp.metadata.parts import STALE, Part, TrueWhile

# A carried part's key is the tag's code and type, and then the kind of samples that it describes.
KEY = struct.Struct("<HH")

_IN_EXIF = tags.DESCRIPTIVE - {DESCRIPTION}
_ACCOUNTED_FOR = tags.STRUCTURAL | tags.DESCRIPTIVE | tags.BLOCKS | tags.OF_MAPS
# No offset is stored in these types: 16-bit integers, ratios and floats.
_PLAIN_NUMBERS = (3, 5, 8, 10, 11, 12)
_NO_UNIT, _CMYK_INKS = 1, 1
_FINEST_SCAN = 20_000  # in dots per inch; only a microscope gives more
_LARGEST_ASPECT_TERM = 10_000
CALIBRATION = Part("the resolution").lost("measures the old pixels")
_MALFORMED = Part("malformed TIFF tags")
_SRGB_TOLERANCE = 0.002


def samples_key(
    model: Model, bands: int, dtype: np.dtype[Any], indexed: bool, min_is_white: bool
) -> bytes:
    """What must stay the same for a statement about sample values to stay true."""
    return f"{model.name} {bands} {dtype.name} {indexed} {min_is_white}".encode()


def is_calibrated(page: Page, structure: Structure) -> bool:
    """Whether the page says that its file's resolution is a measurement."""
    codes = {tag.code for tag in page.directory.tags}
    if tags.NDPI[0] in codes or not codes.isdisjoint(tags.INSTRUMENTS):
        return True
    return any(stale and stale.calibrates for _, stale in _descriptions(page, structure))


def metadata_of(page: Page, form: Form, structure: Structure, calibrated: bool) -> Metadata:
    """All that a page's directory says. `calibrated` is whether any page `is_calibrated`."""
    directory = page.directory
    exif = Exif.read(structure.stream, directory.offset, _IN_EXIF)
    parts = []
    for tag, stale in _descriptions(page, structure):
        entry = structure.entry(tag)
        if stale:
            parts += [Part(stale.name)] if stale.name else []
        elif DESCRIPTION not in exif.tags and entry.kind in (ASCII, BYTE, UNDEFINED, UTF8):
            exif = replace(exif, tags={**exif.tags, DESCRIPTION: entry})
        elif entry != exif.tags.get(DESCRIPTION):
            parts.append(Part("a further image description"))
    if structure.data(directory.get(tags.SOFTWARE)).rstrip(b"\0") == b"tifffile.py":
        exif = exif.without(tags.SOFTWARE)

    icc, xmp, iptc, resources = (
        structure.data(directory.get(code))
        for code in (tags.ICC, tags.XMP, tags.IPTC, tags.PHOTOSHOP)
    )
    # A profile takes the place of the tags on colour, as it does for any viewer.
    profile = icc or _profile(page, form, structure)
    settled = _ACCOUNTED_FOR | tags.COLORIMETRY if profile is not None else _ACCOUNTED_FOR
    parts += _other_parts(page, form, structure, settled)
    metadata = Metadata(
        icc=profile or b"",
        dpi=exif.dpi if exif.dpi != (1, 1) else None,  # Writers that know no resolution state 1.
        exif=replace(exif.without_dpi(), maker_note_offset=0, order="<"),
        xmp=xmp,
        iptc=iptc,
        parts=tuple(parts),
    )
    if resources:
        metadata = photoshop.with_resources(metadata, resources)
    if not tags.OF_MAPS.isdisjoint(tag.code for tag in directory.tags):
        from resamp.files.codecs.tiff.maps.read import with_map

        metadata = with_map(metadata, page, form, structure)
    if form.from_lab:
        metadata = replace(metadata, icc=b"")
    return _with_resolution_judged(metadata, page, structure, calibrated)


def _descriptions(
    page: Page, structure: Structure
) -> Iterator[tuple[Tag, descriptions.Stale | None]]:
    for tag in page.directory.tags:
        if tag.code == DESCRIPTION and (text := structure.data(tag).strip(b"\0")):
            yield tag, descriptions.staleness(text, is_colour=page.samples > 1)


def _with_resolution_judged(
    metadata: Metadata, page: Page, structure: Structure, calibrated: bool
) -> Metadata:
    """Drop a resolution that is a calibration, and take one with no unit for the pixels' shape."""
    stated = (page.directory.get(code) for code in (tags.X_RESOLUTION, tags.Y_RESOLUTION))
    values = [float(each) for tag in stated for each in structure.numbers(tag)[:1]]
    is_stated = len(values) == 2 and all(0 < each < np.inf for each in values) and values != [1, 1]
    if (calibrated and is_stated) or max(metadata.dpi or (0,)) > _FINEST_SCAN:
        others = tuple(each for each in metadata.photoshop if each.number != photoshop.RESOLUTION)
        return replace(metadata, dpi=None, photoshop=others, parts=(*metadata.parts, CALIBRATION))
    if is_stated and structure.number(page.directory, tags.RESOLUTION_UNIT) == _NO_UNIT:
        ratio = (Fraction(values[0]) / Fraction(values[1])).limit_denominator(_LARGEST_ASPECT_TERM)
        if ratio != 1 and 0 < ratio < _LARGEST_ASPECT_TERM:
            return replace(metadata, aspect=ratio.as_integer_ratio())
    return metadata


def _profile(page: Page, form: Form, structure: Structure) -> bytes | None:
    """A profile that says what the tags on colour say, if one can. It is empty for sRGB."""
    curves, white, primaries = (
        structure.numbers(page.directory.get(code)).astype(float)
        for code in (tags.TRANSFER_FUNCTION, tags.WHITE_POINT, tags.PRIMARIES)
    )
    if not (curves.size or white.size or primaries.size):
        return b""
    from resamp.colour.curves import SRGB, sampled_curve
    from resamp.colour.icc import built_profile
    from resamp.colour.primaries import SRGB_PRIMARIES

    points = (
        *(white.tolist() or SRGB_PRIMARIES[:2]),
        *(primaries.tolist() or SRGB_PRIMARIES[2:]),
    )
    if len(points) != len(SRGB_PRIMARIES) or not all(0 <= each <= 1 for each in points):
        return None
    if not curves.size and np.allclose(points, SRGB_PRIMARIES, atol=_SRGB_TOLERANCE):
        return b""  # ImageMagick states these in every file.
    lights = _shared_curve(curves, page.bits)
    is_curve_lost = curves.size and (lights is None or form.palette is not None)
    if form.model != Model.RGB or form.from_lab or is_curve_lost:
        return None
    return built_profile(SRGB if lights is None else sampled_curve(lights), points) or None


def _shared_curve(curves: Array, bits: int) -> Array | None:
    """The light for each sample value, if the transfer function is the same in all channels."""
    if curves.size not in (2**bits, 3 * 2**bits):
        return None
    rows = curves.reshape(-1, 2**bits) / np.iinfo(np.uint16).max
    is_sound = (rows == rows[0]).all() and 0 <= rows.min() < rows.max() <= 1
    return rows[0] if is_sound else None


def _other_parts(
    page: Page, form: Form, structure: Structure, settled: frozenset[int]
) -> Iterator[Part]:
    """The parts for all tags whose codes are not `settled`."""
    directory, firsts = page.directory, dict[int, Tag]()
    # The EXIF reader reports its own tags.
    if any(code not in _IN_EXIF for code in directory.unreadable):
        yield _MALFORMED
    is_ndpi = directory.get(tags.NDPI[0]) is not None
    for tag in directory.tags:
        code, first = tag.code, firsts.setdefault(tag.code, tag)
        if first is not tag:
            if code != DESCRIPTION and structure.data(first) != structure.data(tag):
                yield _MALFORMED
        elif code in settled or _says_nothing(tag, page, structure):
            continue
        elif code in tags.CONTENT:
            yield Part(tags.CONTENT[code], content=True)
        elif code in tags.STALE:
            yield stale_part(tags.STALE[code])
        elif is_ndpi and code in tags.NDPI:
            yield Part("the Hamamatsu NDPI metadata").lost(STALE)
        elif code in tags.OF_SAMPLES:
            yield from _parts_on_samples(structure.entry(tag), code, page, form)
        elif code in tags.CARRIED:
            true_while = TrueWhile.PAGES_KEPT if code == tags.PAGE_NUMBER else TrueWhile.ALWAYS
            part = _carried(tags.CARRIED[code], code, structure.entry(tag))
            yield part._replace(true_while=true_while)
        else:
            yield _unknown(tag, structure)


def stale_part(name: str) -> Part:
    """The loss of something that describes the old pixels."""
    return Part(name).lost(STALE)


def _says_nothing(tag: Tag, page: Page, structure: Structure) -> bool:
    """Whether the tag has the value that a page without it would have."""
    if tag.code == tags.PAGE_NUMBER:
        return len(structure.directories) == 1 and bool((structure.numbers(tag) <= 1).all())
    default = {
        **dict.fromkeys((*tags.POSITION, tags.MIN_SAMPLE[0]), 0),
        tags.MAX_SAMPLE[0]: 2**page.bits - 1,
        tags.INK_SET: _CMYK_INKS,
    }.get(tag.code)
    return default is not None and bool((structure.numbers(tag).astype(float) == default).all())


def _parts_on_samples(entry: Entry, code: int, page: Page, form: Form) -> Iterator[Part]:
    bands = form.channels - (form.alpha_at is not None)
    min_is_white = page.photometric == PHOTOMETRIC.MINISWHITE
    key = samples_key(form.model, bands, form.dtype, form.palette is not None, min_is_white)
    true_while = TrueWhile.SPACE_KEPT if code in tags.COLORIMETRY else TrueWhile.SAMPLES_KEPT
    part = _carried(tags.OF_SAMPLES[code], code, entry, key)._replace(true_while=true_while)
    yield part.lost(STALE) if form.changes else part


def _unknown(tag: Tag, structure: Structure) -> Part:
    """Text is carried. Numbers may be positions, and other types may hold offsets in the file."""
    name = f"the TIFF tag {tag.code}"
    if tag.kind != ASCII and tag.kind not in _PLAIN_NUMBERS:
        return Part(name).lost("cannot be copied safely")
    part = _carried(name, tag.code, structure.entry(tag))
    if tag.kind == ASCII and not descriptions.states_pixel_size(part.data):
        return part
    return part._replace(true_while=TrueWhile.UNMOVED)


def _carried(name: str, code: int, entry: Entry, samples: bytes = b"") -> Part:
    if entry.kind >= LONG8:  # Only a BigTIFF has these types.
        return _MALFORMED
    is_known = code in tags.CARRIED or code in tags.OF_SAMPLES
    return Part(
        name, TIFF.name, KEY.pack(code, entry.kind) + samples, entry.data, understood=is_known
    )
