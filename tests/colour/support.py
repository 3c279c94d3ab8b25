"""Profiles and tagged files for the tests of colour."""

import io
import struct

import imagecodecs
import numpy as np
from files.support import opened, saved, smooth, with_chunks
from PIL import ImageCms

GREYS = np.linspace(0, 1, 256)
SRGB_LIGHT = np.where(GREYS <= 0.04045, GREYS / 12.92, ((GREYS + 0.055) / 1.055) ** 2.4)
D65 = [0.3127, 0.329, 1]
WIDE = [0.68, 0.32, 1, 0.265, 0.69, 1, 0.15, 0.06, 1]


def profile(space="rgb", **curve):
    primaries = None if space == "gray" else WIDE
    return imagecodecs.cms_profile(space, whitepoint=D65, primaries=primaries, **curve)


def cmyk_profile():
    """A press whose only active ink is black, so that plain arithmetic gives other colours."""
    ramp = bytes(range(256))
    grid = b"".join(bytes([0 if corner & 1 else 255, 128, 128]) for corner in range(16))
    matrix = struct.pack(">9i", *(65536 * np.eye(3, dtype=int)).ravel())
    table = b"mft1" + bytes(4) + bytes([4, 3, 2, 0]) + matrix + ramp * 4 + grid + ramp * 3
    head = struct.pack(
        ">I4x4s4s4s4s12x4s", 144 + len(table), b"\2\x10\0\0", b"prtr", b"CMYK", b"Lab ", b"acsp"
    )
    return head.ljust(128, b"\0") + struct.pack(">I4sII", 1, b"A2B0", 144, len(table)) + table


def in_srgb(data):
    image = opened(data)
    source = io.BytesIO(image.info["icc_profile"])
    target = ImageCms.createProfile("sRGB")
    return np.array(ImageCms.profileToProfile(image, source, target, outputMode="RGB"))


def tagged(**settings):
    chunks = settings.pop("chunks", {})
    return with_chunks(saved(smooth(), "PNG", **settings), **chunks)
