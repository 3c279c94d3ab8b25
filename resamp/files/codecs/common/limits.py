"""Limits on what is inside a file, so that a small file cannot take much memory or time."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

from resamp.files.codecs.common.damage import DamageError, UnsupportedError

T = TypeVar("T")

MOST_FRAMES = 100_000
MOST_PARTS = 10_000  # chunks, boxes, extensions or comments that hold no pixels
MOST_DATA_CHUNKS = 1_000_000
MOST_INFLATED_BYTES = 64 << 20  # of all text and profiles together

# Encoders pad a picture to whole blocks or tiles, which for a small one is a large share.
_PADDING_PIXELS = 4_000_000


def require_at_most(count: int, most: int, what: str) -> None:
    """Refuse a file that has too many of `what`, which is a plural."""
    if count > most:
        raise UnsupportedError(f"it has more than {most:,} {what}")


def limited(items: Iterable[T], most: int, what: str) -> Iterator[T]:
    """The items, until there are too many."""
    for count, item in enumerate(items, 1):
        require_at_most(count, most, what)
        yield item


def fits_within(coded: int, stated: int, factor: int = 2) -> bool:
    """Whether decoding `coded` pixels is in proportion to the `stated` ones, which were checked."""
    return coded <= factor * stated + _PADDING_PIXELS


def require_stated_size(coded: int, stated: int) -> None:
    """Refuse coded data that has far more pixels than its container says."""
    if not fits_within(coded, stated):
        raise DamageError("its coded image is larger than its header says")
