"""Choosing the quality of a lossy file, to fit a size if one is given."""

from collections.abc import Callable

from resamp.errors import FileError
from resamp.files.options import WriteOptions

_FULL_CHROMA_FROM = 90


def has_full_chroma(options: WriteOptions, quality: int) -> bool:
    """Whether colour is to keep its full resolution (4:4:4) at this quality, or be halved."""
    return options.chroma == "444" if options.chroma else quality >= _FULL_CHROMA_FROM


def at_best_quality(encode: Callable[[int], bytes], options: WriteOptions, default: int) -> bytes:
    """`encode(quality)` as asked, or at the highest quality up to that which fits `max_bytes`."""
    limit = options.max_bytes
    if limit is None or options.lossless:
        return encode(default if options.quality is None else options.quality)
    # Bisect, taking it that a higher quality never makes a smaller file.
    high = 100 if options.quality is None else options.quality
    low = min(1, high)
    best = last = b""
    while low <= high:
        quality = (low + high + 1) // 2
        last = encode(quality)
        if len(last) <= limit:
            best, low = last, quality + 1
        else:
            high = quality - 1
    if not best:
        raise FileError(
            f"no quality fits --max-bytes {limit:,}: the lowest takes {len(last):,} bytes"
        )
    return best
