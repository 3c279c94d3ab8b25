"""Profiles and tagged files for the tests of colour."""

import io
import struct
import zlib
from functools import cache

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


# The published matrices from other primaries' light to sRGB's; the last is ITU-R BT.2407's.
FROM_P3 = np.array(
    [[1.22494, -0.22494, 0], [-0.042057, 1.042057, 0], [-0.019638, -0.078636, 1.098274]]
)
FROM_ADOBE = np.array([[1.39836, -0.39836, 0], [0, 1, 0], [0, -0.04293, 1.04293]])
FROM_BT2020 = np.array(
    [[1.6605, -0.5876, -0.0728], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1187]]
)
PQ_CODES, HLG_CODES = bytes([9, 16, 0, 1]), bytes([9, 18, 0, 1])


def srgb_values(light):
    """IEC 61966-2-1's encoding, of light that is first clipped."""
    light = np.clip(light, 0, 1)
    return np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)


def pq_values(nits):
    """SMPTE ST 2084's encoding."""
    power = (np.asarray(nits) / 10_000) ** 0.1593017578125
    return ((0.8359375 + 18.8515625 * power) / (1 + 18.6875 * power)) ** 78.84375


def deep(values):
    return np.rint(65535 * np.asarray(values)).astype(np.uint16)


def deep_png(values, profile=b"", **chunks):
    """A 16-bit PNG of values from 0 to 1."""
    if profile:
        chunks["iCCP"] = b"test\0\0" + zlib.compress(profile)
    return with_chunks(bytes(imagecodecs.png_encode(deep(values))), **chunks)


def with_tag(profile, name, data):
    """The profile with one more tag."""
    count = int.from_bytes(profile[128:132])
    end = 132 + 12 * count
    entries = [(n, at + 12, size) for n, at, size in struct.iter_unpack(">4sII", profile[132:end])]
    entries.append((name, len(profile) + 12, len(data)))
    table = (count + 1).to_bytes(4) + b"".join(struct.pack(">4sII", *each) for each in entries)
    rest = profile[4:128] + table + profile[end:] + data
    return (len(rest) + 4).to_bytes(4) + rest


@cache  # A profile holds the time at which it was made.
def hdr_profile():
    """One that says PQ in its `cicp` tag, and has an ordinary curve for older programs."""
    return with_tag(profile(gamma=2.2), b"cicp", b"cicp" + bytes(4) + PQ_CODES)


def swapping_profile():
    """sRGB's matrix, overridden by a table for linear light with red and blue swapped."""
    columns = np.array(
        [[0.1431, 0.0606, 0.7141], [0.3851, 0.7169, 0.0971], [0.436, 0.2225, 0.0139]]
    )
    corners = np.indices((2, 2, 2)).reshape(3, -1).T
    ramps = struct.pack(">6H", *[0, 65535] * 3)
    grid = np.rint(corners @ columns * 32768).astype(">u2").tobytes()
    matrix = struct.pack(">9i", *(65536 * np.eye(3, dtype=int)).ravel())
    head = b"mft2" + bytes(4) + bytes([3, 3, 2, 0]) + matrix + struct.pack(">HH", 2, 2)
    whole = with_tag(imagecodecs.cms_profile("srgb"), b"A2B0", head + ramps + grid + ramps)
    return whole[:8] + b"\2\x10" + whole[10:]  # Version 4 would have a perceptual black above zero.
