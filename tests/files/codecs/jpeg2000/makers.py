"""Subsampled JPEG 2000, which imagecodecs cannot write."""

import struct

from files.codecs.fallback.makers import codestream

FIRST_TILE = b"\xff\x90\0\x0a"


def subsampled(pixels, steps):
    """A codestream whose channels take every so many (across, down) of the pixels.

    Without wavelets each channel is one packet, so they can be coded apart and joined.
    """
    planes = [pixels[::down, ::across, at].copy() for at, (across, down) in enumerate(steps)]
    apart = [codestream(each, resolutions=1) for each in planes]
    packets = b"".join(each[each.index(FIRST_TILE) + 14 : -2] for each in apart)
    header = bytearray(codestream(pixels, resolutions=1, mct=False).partition(FIRST_TILE)[0])
    for at, step in enumerate(steps):
        header[43 + 3 * at : 45 + 3 * at] = step
    tile = FIRST_TILE + struct.pack(">HIBB", 0, len(packets) + 14, 0, 1) + b"\xff\x93"
    return bytes(header) + tile + packets + b"\xff\xd9"
