"""Photoshop's image resources: JPEG's APP13 segments, TIFF's tag 34377, and a section of PSD.

A reader calls `with_resources` last, on the metadata that it has found elsewhere in the file. An
encoder writes `resource_block`. The numbers are those of Adobe's file format specification.
"""

import re
import struct
from dataclasses import replace

from resamp.metadata.exif import Exif
from resamp.metadata.model import Metadata, Resource
from resamp.metadata.parts import Part

RESOLUTION, PIXEL_ASPECT = 1005, 1064
PATHS = frozenset({1025, *range(2000, 2998)})  # the working path, and the saved ones
CLIPPING_PATH_NAME = 2999
PIXEL_ASPECT_BYTES = 12
FIXED_ONE = 1 << 16  # resolutions have sixteen bits after the point

_IPTC, IPTC_DIGEST, _ICC, _EXIF, _XMP = 1028, 1061, 1039, 1058, 1060
_GUIDES, _SLICES, _THUMBNAILS = 1032, 1050, (1033, 1036)

# These state positions or lengths in pixels, so they are true only until the pixels move.
IN_PIXELS = {
    _GUIDES: "guides",
    _SLICES: "slices",
    1038: "colour samplers",
    1073: "colour samplers",
    1074: "measurement scale",
    1080: "count marks",
    3000: "live shape properties",
}
# These say how the old file stored its pixels, or what was selected in the editor.
_STRUCTURAL = frozenset(
    {1000, 1003, 1029, 1030, 1041, 1044, 1046, 1047, 1057}
    | {1022, 1024, 1026, 1042, 1069, 1072, 1076, 1088}
)
_CHANNEL_NAMES = 1006
# The names that Photoshop itself gives to further channels, each after its length.
_DEFAULT_NAMES = re.compile(rb"(.(Transparency|Alpha \d+))*\0*", re.DOTALL)
# These describe layers and further channels, whose own loss is the reader's to report.
_OF_LAYERS = frozenset({1006, 1007, 1043, 1045, 1053, 1065, 1067, 1075, 1077, 1078})
# These stay true whatever is done to the pixels.
_SETTINGS = frozenset(
    {1008, 1034, 1035, 1040, 1051, 1054, 8000, CLIPPING_PATH_NAME}  # captions, rights and links
    | {1001, 1002, *range(1009, 1020), 1021, 1062, 1071, *range(1082, 1086), 10000}  # printing
    | {1037, 1049, 1066, 1070, 1086, 1087}  # lighting, toning and saving
)
_KNOWN = _SETTINGS | PATHS | {RESOLUTION, PIXEL_ASPECT, IPTC_DIGEST, *IN_PIXELS}

_RESOLUTIONS = ">I4xI"
_SIGNATURE = b"8BIM"
RESOLUTION_START = _SIGNATURE + RESOLUTION.to_bytes(2)
_OTHER_SIGNATURES = (b"PHUT", b"AgHg", b"DCSR", b"MeSa")  # other programs, with their own numbers
_NO_GUIDES_BYTES = 16  # a version, the grid's spacing each way, and a count of zero
_SLICES_AS_RECORDS, _SLICES_NAME_AT = 6, 20


def with_resources(metadata: Metadata, block: bytes) -> Metadata:
    """The metadata with all that a block of resources holds; what is not kept is in its `parts`.

    The block starts at the first "8BIM". Its IPTC, EXIF, XMP and resolution count only where the
    metadata has none yet.
    """
    resources, losses = _parsed(block)
    kept = []
    for resource in resources:
        number, _, data = resource
        if number == _CHANNEL_NAMES and not _DEFAULT_NAMES.fullmatch(data):
            losses.append("the names of Photoshop's further channels")
        if number in _STRUCTURAL or number in _OF_LAYERS or _is_default(resource):
            continue
        if number in _KNOWN:
            kept.append(resource)
        elif number in _THUMBNAILS:
            losses.append("the Photoshop thumbnail")
        elif number == _IPTC:
            # TIFF's own IPTC tag is padded, and the digest is that of this copy.
            if metadata.iptc.rstrip(b"\0") in (b"", data.rstrip(b"\0")):
                metadata = replace(metadata, iptc=data)
            else:
                losses.append("a second, different set of IPTC data")
        elif number == _XMP:
            metadata = replace(metadata, xmp=metadata.xmp or data)
        elif number == _EXIF:
            metadata = metadata if metadata.exif.tags else replace(metadata, exif=Exif.parse(data))
        elif number != _ICC:
            losses.append("Photoshop resources of unknown meaning")
        elif data != metadata.icc:
            losses.append("the colour profile among the Photoshop resources")
    dpi = metadata.dpi or (None if metadata.exif.dpi else stated_dpi(kept))
    parts = metadata.parts + tuple(map(Part, dict.fromkeys(losses)))
    return replace(metadata, photoshop=metadata.photoshop + tuple(kept), dpi=dpi, parts=parts)


def resource_block(metadata: Metadata, with_iptc: bool = True) -> bytes:
    """The block to write, which is empty if there is nothing to say.

    TIFF has a tag for IPTC, and so leaves it out here. IPTC's digest, by which editors tell whether
    XMP is up to date with it, stays for as long as there is any IPTC.
    """
    resources = [each for each in metadata.photoshop if metadata.iptc or each.number != IPTC_DIGEST]
    if metadata.iptc and with_iptc:
        resources.insert(0, Resource(_IPTC, b"", metadata.iptc))
    return b"".join(
        _SIGNATURE
        + number.to_bytes(2)
        + _even(bytes([len(name)]) + name)
        + len(data).to_bytes(4)
        + _even(data)
        for number, name, data in resources
    )


def summary(resources: tuple[Resource, ...]) -> str:
    """What dropping the resources would lose, for a notice; empty if they only repeat the rest."""
    numbers = {each.number for each in resources} - {RESOLUTION, IPTC_DIGEST}
    kinds = ["paths"] * bool(numbers & PATHS) + ["settings"] * bool(numbers - PATHS)
    return f"the Photoshop {' and '.join(kinds)}" if kinds else ""


def stated_dpi(resources: list[Resource]) -> tuple[float, float] | None:
    """The resolution among them, which is per inch whatever unit is chosen for showing it."""
    for number, _, data in resources:
        if number == RESOLUTION and len(data) >= struct.calcsize(_RESOLUTIONS):
            across, down = struct.unpack_from(_RESOLUTIONS, data)
            return (across / FIXED_ONE, down / FIXED_ONE) if across and down else None
    return None


def with_stated_dpi(resource: Resource, dpi: tuple[float, float]) -> Resource | None:
    """The resource, changed if it is the resolution; None if that cannot hold these numbers."""
    if resource.number != RESOLUTION:
        return resource
    across, down = (round(each * FIXED_ONE) for each in dpi)
    if max(across, down) >= 2**31 or len(resource.data) < struct.calcsize(_RESOLUTIONS):
        return None
    data = across.to_bytes(4) + resource.data[4:8] + down.to_bytes(4) + resource.data[12:]
    return resource._replace(data=data)


def _parsed(block: bytes) -> tuple[list[Resource], list[str]]:
    """A block's resources, and the names of what else it holds."""
    resources, losses, at = [], [], 0
    end = len(block.rstrip(b"\0"))
    while at < end:
        signature, name_at = block[at : at + 4], at + 7
        name = block[name_at : name_at + int.from_bytes(block[name_at - 1 : name_at])]
        data_at = name_at + (len(name) | 1) + 4  # With its length, the name fills whole words.
        size = int.from_bytes(block[data_at - 4 : data_at])
        if signature not in (_SIGNATURE, *_OTHER_SIGNATURES) or data_at + size > len(block):
            losses.append("damaged Photoshop resources")
            break
        if signature == _SIGNATURE:
            number = int.from_bytes(block[at + 4 : at + 6])
            resources.append(Resource(number, name, block[data_at : data_at + size]))
        else:
            losses.append("Photoshop resources of unknown meaning")
        at = data_at + size
        # Some writers forget to pad the data to an even length.
        at += size % 2 == 1 and not block.startswith(_SIGNATURE, at)
    return resources, losses


def _is_default(resource: Resource) -> bool:
    """Whether it says nothing, like those that Photoshop puts into every file."""
    number, _, data = resource
    if number == _GUIDES:
        return len(data) <= _NO_GUIDES_BYTES
    if number == PIXEL_ASPECT:
        return data[4:] == struct.pack(">d", 1)
    if number == _SLICES:  # A picture that was never sliced is one slice.
        if int.from_bytes(data[:4]) != _SLICES_AS_RECORDS:
            return data.count(b"sliceID") <= 1
        letters = int.from_bytes(data[_SLICES_NAME_AT : _SLICES_NAME_AT + 4])
        return int.from_bytes(data[_SLICES_NAME_AT + 4 + 2 * letters :][:4]) <= 1
    return not data


def _even(data: bytes) -> bytes:
    return data + bytes(len(data) % 2)
