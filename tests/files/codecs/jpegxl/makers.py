"""JPEG XL files that imagecodecs can make, and the boxes to put round them."""

import imagecodecs
import numpy as np
from files.codecs.fallback.makers import box
from files.support import saved, smooth
from PIL import Image

from resamp.image.picture import Picture
from resamp.metadata.model import Metadata

XMP = b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><note>pier</note></x:xmpmeta>'
ADOBE_RGB = imagecodecs.cms_profile("adobergb")
ADOBE_RGB = ADOBE_RGB[:24] + bytes(12) + ADOBE_RGB[36:]  # without the time of its making
# No header can state this without a profile, since each channel has a curve of its own.
UNEVEN = imagecodecs.cms_profile(
    "rgb",
    whitepoint=(0.3127, 0.329, 1),
    primaries=(0.68, 0.32, 1, 0.265, 0.69, 1, 0.15, 0.06, 1),
    transferfunction=np.rint(65535 * np.linspace(0, 1, 256) ** np.c_[[1.6, 2, 2.4]]).astype("u2"),
)
UNEVEN = UNEVEN[:24] + bytes(12) + UNEVEN[36:]


def bare(pixels, *quality, **settings):
    return bytes(imagecodecs.jpegxl_encode(pixels, *quality, **settings))


def boxed(*boxes):
    return box(b"JXL ", b"\r\n\x87\n") + box(b"ftyp", b"jxl \0\0\0\0jxl ") + b"".join(boxes)


def compressed(name, content):
    return box(b"brob", name + imagecodecs.brotli_encode(content))


def exif_block(**tags):
    exif = Image.Exif()
    exif.update({271: "Acme", 274: tags.get("orientation", 1)})
    return exif.tobytes()


def recompressed(**settings):
    """A JPEG, and what libjxl makes of it. That takes over its profile and orientation."""
    jpeg = saved(smooth(), "JPEG", quality=95, subsampling=0, **settings)
    return jpeg, bytes(imagecodecs.jpegxl_encode_jpeg(jpeg, usecontainer=True))


def coded(pixels, primaries, curve, **chunks):
    """A picture with this `cICP`, and other colour chunks."""
    chunks = {name.encode(): data for name, data in chunks.items()}
    chunks[b"cICP"] = bytes([primaries, curve, 0, 1])
    return Picture.of([pixels], metadata=Metadata(colour_chunks=chunks))


def patches(dtype=np.uint8, channels=3):
    """Flat squares, which lossy coding keeps well, from dark to as vivid as can be."""
    colours = [(0.2, 0.2, 0.2), (0.9, 0.9, 0.9), (0.8, 0.5, 0.4), (0.3, 0.8, 0.35), (0.4, 0.4, 0.7)]
    row = np.array([[(*colour, 0.6)[:channels] for colour in colours]])
    top = 1 if np.dtype(dtype).kind == "f" else np.iinfo(dtype).max
    return (row * top).astype(dtype).repeat(32, 0).repeat(32, 1)


def error(actual, expected):
    """The most that the squares' middles differ by, in 255ths."""
    one, two = (
        np.atleast_3d(each)[16, 16::32]
        / (1 if each.dtype.kind == "f" else np.iinfo(each.dtype).max)
        for each in (actual, expected)
    )
    return 255 * np.abs(one - two).max()
