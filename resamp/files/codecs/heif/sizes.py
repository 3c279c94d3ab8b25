"""Checking, before anything is decoded, that the coded pictures are as large as a file says."""

from collections.abc import Iterator

from resamp.files.codecs.common.boxes import Box, fields
from resamp.files.codecs.common.damage import UnsupportedError
from resamp.files.codecs.common.limits import fits_within, require_stated_size
from resamp.files.codecs.heif import av1, hevc
from resamp.files.codecs.heif.container import Container, Item, Track, first

_MOST_CROPPING = 16  # how many times larger than its visible part a picture may be
_BEFORE_SIZE = {b"grid": 4, b"iovl": 10}  # the bytes before the size of a picture made of others


def stated_size(container: Container, item: Item) -> tuple[int, int]:
    """An image's (height, width) before any crop or turn; zeros if it has none."""
    box = first(item.properties, b"ispe")
    width, height = fields(container.data, box, ">4xII") if box else (0, 0)
    return height, width


def check_crop(stored: int, shown: int) -> None:
    """Refuse a crop that would have far more pixels decoded than the pixel limit has seen."""
    if not fits_within(stored, shown, _MOST_CROPPING):
        raise UnsupportedError("its crop hides nearly all of a large image")


def check_items(container: Container, stated: int) -> None:
    """Check the primary image and its alpha against their `stated` number of pixels."""
    for plane in container.planes():
        coded = 0
        for item in container.sources(plane):
            sizes = [stated_size(container, item), *_own_sizes(container, item)]
            pixels = max(height * width for height, width in sizes)
            coded += 0 if b"dimg" in item.references else pixels
            require_stated_size(max(coded, pixels), stated)


def check_track(container: Container, track: Track, stated: int) -> None:
    """Check every frame of an AV1 track against the `stated` number of pixels."""
    for start, end in container.samples(track):
        for sequence in av1.sequences(container.data[start:end]):
            require_stated_size(sequence.height * sequence.width, stated)


def _own_sizes(container: Container, item: Item) -> Iterator[tuple[int, int]]:
    """The sizes that an item's data gives, which are those that a decoder allocates."""
    data = container.content(item)
    if item.kind == b"av01":
        yield from ((each.height, each.width) for each in av1.sequences(data))
    elif box := first(item.properties, b"hvcC"):
        yield from hevc.coded_sizes(container.data[box.start : box.end], data)
    elif item.kind in _BEFORE_SIZE:
        whole = Box(item.kind, 0, len(data))
        code = "I" if fields(data, whole, "xB")[0] & 1 else "H"
        width, height = fields(data, whole, f">{_BEFORE_SIZE[item.kind]}x2{code}")
        yield height, width
