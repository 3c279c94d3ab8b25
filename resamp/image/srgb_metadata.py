"""Making every statement of colour say sRGB: the profile, PNG's chunks, EXIF, XMP and the rest."""

import struct
from dataclasses import replace

from resamp.metadata.directories import ASCII, INTEROPERABILITY, PHOTO, SHORT, Directory, Entry
from resamp.metadata.exif import ADOBE_RGB_INDEX, COLOUR_SPACE, INTEROPERABILITY_INDEX
from resamp.metadata.following import with_xmp_edited
from resamp.metadata.model import Metadata
from resamp.metadata.parts import STALE, Part, TrueWhile
from resamp.metadata.xmp.editing import Rule
from resamp.metadata.xmp.packet import Packet

# Only PNG is given this, in 13 bytes. In other formats a file that says nothing is sRGB.
_CHUNKS = {b"sRGB": b"\0"}  # the perceptual intent

# What EXIF's colour space and interoperability index say of sRGB.
_SRGB, _SRGB_INDEX = Entry(SHORT, struct.pack("<H", 1)), Entry(ASCII, b"R98\0")
# EXIF's tags that describe another space, with their names in XMP and in ImageMagick's text.
_OF_OTHER_SPACES = {
    301: "TransferFunction",
    318: "WhitePoint",
    319: "PrimaryChromaticities",
    34675: "InterColorProfile",
    42240: "Gamma",
}
_EXIF_PREFIXES = ("exif", "exifEX", "tiff")
_NEW_VALUES = {"ColorSpace": "1", "ICCProfile": "sRGB IEC61966-2.1"}
# What changes only if it had this value: Adobe RGB's index, and Photoshop's mode for CMYK or Lab.
_REPLACED = {
    ("InteroperabilityIndex", "R03"): "R98",
    ("ColorMode", "4"): "3",
    ("ColorMode", "9"): "3",
}
_OF_INKS = ("PhotometricInterpretation", "SamplesPerPixel", "BitsPerSample")
_TEXT_ON_COLOUR = ("icc:", "png:cHRM", "png:gAMA", "png:iCCP", "png:cICP")


def saying_srgb(metadata: Metadata, samples_changed: bool, was_cmyk: bool) -> Metadata:
    """The metadata of a picture that is now sRGB."""
    untrue = {TrueWhile.SPACE_KEPT, *[TrueWhile.SAMPLES_KEPT] * samples_changed}
    gone = (*_OF_OTHER_SPACES.values(), *_OF_INKS * was_cmyk)
    names = (*gone, *_NEW_VALUES, *(name for name, _ in _REPLACED))

    def edit(packet: Packet) -> list[Part]:
        for each in packet.root.starting(*(f"{p}:" for p in (*_EXIF_PREFIXES, "photoshop"))):
            if (value := _now(each.name, each.text.strip(), gone)) is None:
                packet.remove([each])
            else:
                packet.set(each, value)
        return []

    texts = (
        (key, _now(key, text, gone) if key.partition(":")[0] in _EXIF_PREFIXES else text)
        for key, text in metadata.text
        if not key.startswith(_TEXT_ON_COLOUR)
    )
    metadata = replace(
        metadata,
        icc=b"",
        colour_chunks=dict(_CHUNKS),
        exif=replace(metadata.exif, tags=_tags_saying_srgb(metadata.exif.tags)),
        text=tuple((key, text) for key, text in texts if text is not None),
        parts=tuple(p.lost(STALE) if p.true_while in untrue else p for p in metadata.parts),
    )
    return with_xmp_edited(metadata, Rule(rf"[:<](?:{'|'.join(names)})\b".encode(), edit))


def _now(key: str, value: str, gone: tuple[str, ...]) -> str | None:
    """The new value of a field such as `exif:ColorSpace`, or None if it goes."""
    name = key.partition(":")[2]
    return None if name in gone else _NEW_VALUES.get(name, _REPLACED.get((name, value), value))


def _tags_saying_srgb(old: Directory, directory: int = 0) -> Directory:
    tags: Directory = {
        code: _tags_saying_srgb(tag, code) if isinstance(tag, dict) else tag
        for code, tag in old.items()
        if code not in _OF_OTHER_SPACES
    }
    # Some writers put every tag into the first directory.
    if directory == PHOTO or COLOUR_SPACE in tags:
        tags[COLOUR_SPACE] = _SRGB
    index = tags.get(INTEROPERABILITY_INDEX) if directory == INTEROPERABILITY else None
    if isinstance(index, Entry) and index.data.startswith(ADOBE_RGB_INDEX):
        tags[INTEROPERABILITY_INDEX] = _SRGB_INDEX
    return tags
