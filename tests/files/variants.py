"""The rarer kinds of each format, and files crowded with parts, for the tests of damage."""

import zlib

import imagecodecs
import numpy as np
from files.codecs import makers as parts
from files.codecs.jpeg import makers as jpeg
from files.codecs.tiff.makers import by_hand, ratios, written
from files.codecs.tiff.maps import makers as maps
from files.codecs.tiff.microscopy import makers as microscopy
from files.samples import animated
from files.support import noise, saved, smooth, store, with_chunks
from PIL import Image

YCBCR = {258: [8, 8, 8], 262: [6], 277: [3], 530: [2, 2]}


def crowded_png():
    iptc = parts.raw_profile("8bim", b"8BIM\4\4\0\0\0\0\0\6\x1c\2\x78\0\1a")
    indexed = saved(Image.fromarray(noise(20, 20, 3)).quantize(9), "PNG")
    indexed = parts.before_pixels(indexed, bKGD=b"\1", hIST=bytes(18), prIv=b"mine")
    return with_chunks(indexed, sBIT=b"\5\6\5", zTXt=iptc, iTXt=b"Title\0\0\0de\0Titel\0Hafen")


def crowded_jpeg():
    resources = b"Photoshop 3.0\x008BIM\4\4\0\0\0\0\0\6\x1c\2\x78\0\1a"
    segments = jpeg.segment(0xED, resources) + jpeg.segment(0xE5, b"ACME\0mine")
    packet = jpeg.xmp('a:rating="3"')
    return saved(noise(40, 40, 3), "JPEG", extra=segments, xmp=packet, restart_marker_blocks=2)


def crowded_gif():
    private = parts.gif_extension(0xFF, b"ACMEDRAW1.0", b"mine")
    frames = [parts.gif_frame(noise(9, 9), noise(256, 3, seed=n), n, n, n) for n in (1, 2, 3)]
    return parts.gif(12, 12, private, parts.gif_extension(1, bytes(12), b"a"), *frames, shape=17)


def old_jpeg_tiff():
    stream = saved(smooth(48, 64), "JPEG", quality=95, subsampling="4:2:0")
    head = stream.index(b"\xff\xda") + 14
    tags = {259: [6], 273: [8 + head], 279: [len(stream) - head], 512: [1], 513: [8], 514: [head]}
    return by_hand((48, 64), [stream], YCBCR | tags)


def ycbcr_tiff():
    tags = {259: [8], 532: ratios(16, 235, 128, 240, 128, 240)}
    return by_hand((12, 16), [zlib.compress(noise(6, 8, 6).tobytes())], YCBCR | tags)


VARIANTS = {
    "crowded png": crowded_png,
    "keyed png": lambda: with_chunks(saved(noise(9, 9, 3), "PNG"), tRNS=bytes(6), bKGD=bytes(6)),
    "crowded gif": crowded_gif,
    "lossless webp": lambda: parts.with_riff_chunk(animated("webp", lossless=True), b"ABCD", b"a"),
    "lossless avif": lambda: store(noise(9, 9, 4), "avif", lossless=True),
    "narrow avif": lambda: parts.heif(
        parts.item(saved(noise(32, 32, 3), "AVIF"), colour=parts.nclx(1, 13, 1, False))
    ),
    **{f"crowded {n}": lambda n=n: parts.crowded_heif(n) for n in ("avif", "heif")},
    **{
        f"tiled {n}": lambda n=n: parts.grid(saved(smooth(64, 64), n), 64) for n in ("avif", "heif")
    },
    "calibrated bmp": lambda: parts.bmp_v5(bytes(4), bytes(range(48))),
    "linked bmp": lambda: parts.bmp_v5(b"KNIL", profile=b"a.icc"),
    "16-bit bmp": lambda: parts.bmp(noise(8, 16), 8, 16),
    "packed bmp": lambda: parts.bmp(
        np.tile(np.uint8([3, 1, 5, 2, 0, 0]), (400, 1)),
        8,
        8,
        compression=1,
        palette=noise(1024).tobytes(),
    ),
    "extended tga": lambda: parts.tga_v2(noise(30, 30, 4), author=b"A", aspect=(2, 1), field=b"a"),
    "deep pnm": lambda: (
        b"P5 9 9 1023\n" + (noise(81, dtype=np.uint16) >> 6).astype(">u2").tobytes()
    ),
    "lossless jpeg": lambda: bytes(imagecodecs.jpeg8_encode(noise(16, 16, 3), lossless=True)),
    "arithmetic jpeg": lambda: jpeg.arithmetic(4),
    "cmyk jpeg": lambda: saved(Image.fromarray(noise(24, 24, 3)).convert("CMYK"), "JPEG"),
    "crowded jpeg": crowded_jpeg,
    "old jpeg tiff": old_jpeg_tiff,
    "ycbcr tiff": ycbcr_tiff,
    "5-6-5 tiff": lambda: by_hand(
        (9, 9), [noise(162).tobytes()], {258: [5, 6, 5], 262: [2], 277: [3]}
    ),
    "stack tiff": lambda: written(noise(5, 12, 12, dtype=np.uint16), imagej=True, truncate=True),
    "imagej tiff": microscopy.crowded_imagej,
    "ome tiff": microscopy.crowded_ome,
    "geotiff": lambda: maps.annotated(maps.SCALE, maps.TIEPOINT),
    "turned geotiff": lambda: maps.annotated(maps.TURNED),
    "geotiff of control points": lambda: maps.annotated(maps.CONTROL_POINTS),
    "masked geotiff": lambda: maps.masked(noise(30, 30, 3), noise(30, 30) > 99),
    "big tiff": lambda: written(noise(20, 20), bigtiff=True, byteorder=">", rowsperstrip=4),
    **{
        f"{name} tiff": lambda name=name: written(noise(32, 32, 3), compression=name, tile=(16, 16))
        for name in ("jpeg", "jpeg2000", "webp", "png", "zstd", "packbits", "lerc")
    },
}
