"""Listing the items, tracks and boxes of a HEIF file that are not the picture that we read."""

import io
from collections.abc import Iterator

from resamp.files.codecs.common.boxes import children, find
from resamp.files.codecs.common.ledger import CREDENTIALS, called, trailing
from resamp.files.codecs.heif.container import Container, Item, Track
from resamp.metadata.parts import Part

_STRUCTURAL = frozenset(
    b"ftyp meta moov mdat free skip wide hdlr dinf pitm iloc iinf iref iprp idat grpl".split()
    + b"mvhd trak iods".split()
)
_C2PA = bytes.fromhex("d8fec3d61b0e483c92975828877ec481")
_GAIN_MAP = Part("the gain map", content=True)
_DEPTH_MAP = Part("the depth map", content=True)
# By a word in the name of an auxiliary image's kind.
_AUXILIARIES = {
    b"gainmap": _GAIN_MAP,
    b"depth": _DEPTH_MAP,
    b"auxid:2": _DEPTH_MAP,
    b"matte": Part("the masks of people or the sky", content=True),
}
_BOXES = {
    b"mpvd": Part("the motion photo's video", content=True),
    b"sefd": Part("Samsung's trailer, with any video", content=True),
    b"udta": Part("the sequence's user data"),
}


def parts_of(container: Container, played: list[Track]) -> Iterator[Part]:
    """What the file holds beside the tracks that are `played`, or else its primary image."""
    yield from _other_items(container, played)
    for track in container.tracks:
        if track not in played:
            what = "the sound" if track.handler == b"soun" else "the other video or data tracks"
            yield Part(what, content=True)
    data = container.data
    top = list(children(data))
    user_data = find(data, b"moov/trak/udta")
    for name, start, _ in (*top, *find(data, b"meta/*"), *find(data, b"moov/*"), *user_data):
        if name == b"uuid" and data.startswith(_C2PA, start):
            yield CREDENTIALS
        elif name not in _STRUCTURAL:
            yield _BOXES.get(name, Part(called(name, "box")))
    yield from trailing(io.BytesIO(data), top[-1].end if top else 0)


def _other_items(container: Container, played: list[Track]) -> Iterator[Part]:
    planes, items = container.planes(), container.items.values()
    if played and planes:
        # A sequence's primary image is usually its first frame over again.
        first_frame = next(container.samples(played[0]), (0, 0))
        if container.content(planes[0]) != container.data[slice(*first_frame)]:
            yield Part("the still image shown in place of the animation", content=True)
    accounted = {each.number for each in (*planes, *container.descriptions()) if each}
    # Tiles go with the image that they make up, and so does the picture of a gain map.
    accounted |= {number for each in items for number in each.references.get(b"dimg", ())}
    for item in items:
        if item.number not in accounted and not _belongs_to_another(item, container.primary):
            yield _part_of(container, item)


def _belongs_to_another(item: Item, primary: Item | None) -> bool:
    """Whether it only describes an image whose own loss is reported."""
    owners = [n for role in (b"cdsc", b"auxl", b"thmb") for n in item.references.get(role, ())]
    return bool(owners) and primary is not None and primary.number not in owners


def _part_of(container: Container, item: Item) -> Part:
    if b"thmb" in item.references:
        return Part("the thumbnail")
    if item.kind == b"tmap":
        return _GAIN_MAP
    if kind := container.auxiliary_kind(item).lower():
        known = (part for word, part in _AUXILIARIES.items() if word in kind)
        return next(known, Part("the auxiliary images", content=True))
    if any(each.name == b"ispe" for each in item.properties):
        return Part("the images other than the primary one", content=True)
    if item.kind == b"Exif" or item.is_xmp:
        return Part(f"a further set of {'XMP' if item.is_xmp else 'EXIF'} data")
    if item.media_type.startswith((b"video/", b"audio/", b"image/")):
        return Part("the attached video, sound or picture", content=True)
    return Part(called(item.kind, "item"))
