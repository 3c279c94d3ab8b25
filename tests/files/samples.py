"""A small file of every format and main variant, by name."""

import io

import imagecodecs
import numpy as np
import pillow_heif
import tifffile
from files.codecs import makers as parts
from files.codecs.fallback import makers
from files.codecs.jpeg import makers as jpeg
from files.support import WRITABLE, noise, saved, smooth, store, with_chunks
from PIL import Image, PngImagePlugin

pillow_heif.register_heif_opener()


def tagged(name):
    exif = Image.Exif()
    exif.update({274: 6, 271: "Acme", 34665: {40962: 32}})
    profile = imagecodecs.cms_profile("adobergb")
    profile = profile[:24] + bytes(12) + profile[36:]
    return saved(smooth(), name, exif=exif.tobytes(), icc_profile=profile, dpi=(72, 72))


def animated(name, **settings):
    return saved([noise(9, 12, 4, seed=seed) for seed in range(3)], name, duration=20, **settings)


def tiled():
    out = io.BytesIO()
    tifffile.imwrite(out, noise(20, 20, 3, dtype=np.uint16), tile=(16, 16), compression="lzw")
    return out.getvalue()


def annotated_png():
    text = PngImagePlugin.PngInfo()
    text.add_text("Raw profile type xmp", "\nxmp\n4\n3c612f3e", zip=True)
    text.add_itxt("Author", "北斎", zip=True)
    return saved(Image.fromarray(noise(20, 20, 4)).quantize(9), "PNG", pnginfo=text)


def rescaled_dicom(syntax):
    groups = {0x52009229: [{0x289145: [{makers.SLOPE: "2", makers.INTERCEPT: "-9"}]}]}
    return makers.dicom(noise(2, 12, 12, dtype=np.uint16), syntax=syntax, more=groups)


def layered_psd():
    resources = {1005: bytes(range(16)), 1039: b"a profile"}
    image = noise(12, 12, 5, dtype=np.uint16)
    return makers.psd(image, 3, layers=-2, packed=True, resources=resources)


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


SAMPLES = {
    **{name: lambda name=name: store(smooth(), name, []) for name in WRITABLE},
    **{
        f"tagged {n}": lambda n=n: tagged(n)
        for n in ("png", "jpeg", "tiff", "webp", "avif", "heif")
    },
    **{f"animated {n}": lambda n=n: animated(n) for n in ("png", "gif", "webp", "avif", "tiff")},
    "deep png": lambda: store(noise(9, 9, 3, dtype=np.uint16), "png"),
    "deep avif": lambda: store(noise(9, 9, 3, dtype=np.uint16), "avif", []),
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
    "progressive jpeg": lambda: saved(smooth(), "JPEG", progressive=True),
    "lossless jpeg": lambda: bytes(imagecodecs.jpeg8_encode(noise(16, 16, 3), lossless=True)),
    "arithmetic jpeg": lambda: jpeg.arithmetic(4),
    "cmyk jpeg": lambda: saved(Image.fromarray(noise(24, 24, 3)).convert("CMYK"), "JPEG"),
    "crowded jpeg": crowded_jpeg,
    "tiled tiff": tiled,
    "fax tiff": lambda: saved(noise(30, 30) > 200, "TIFF", compression="group4"),
    "palette bmp": lambda: saved(Image.fromarray(smooth()).quantize(9), "BMP"),
    "packed tga": lambda: saved(noise(9, 9, 4), "TGA", rle=True),
    "plain pnm": lambda: b"P2\n9 9\n255\n" + b"17 203 9 " * 27,
    "png ico": lambda: saved(noise(16, 16, 4), "ICO"),
    "bmp ico": lambda: saved(noise(16, 16, 4), "ICO", bitmap_format="bmp"),
    "annotated png": annotated_png,
    "palette tiff": lambda: saved(Image.fromarray(noise(60, 60, 3)).quantize(9), "TIFF"),
    "deep jpeg": lambda: bytes(
        imagecodecs.jpeg8_encode(noise(16, 16, dtype=np.uint16) >> 4, 90, bitspersample=12)
    ),
    "jp2": lambda: saved(noise(12, 12, 4), "JPEG2000"),
    "bare jpeg 2000": lambda: makers.codestream(noise(12, 12, 3, dtype=np.uint16)),
    "psd": lambda: makers.psd(noise(9, 9, 3), 3),
    "layered psd": layered_psd,
    "sgi": lambda: saved(smooth(), "SGI"),
    "packed sgi": lambda: makers.sgi(noise(12, 12, 3, dtype=np.uint16), packed=True),
    "pcx": lambda: saved(smooth(), "PCX"),
    "palette pcx": lambda: saved(Image.fromarray(noise(9, 9, 3)).quantize(9), "PCX"),
    "qoi": lambda: saved(noise(9, 9, 4), "QOI"),
    "dds": lambda: saved(noise(9, 9, 4), "DDS"),
    "compressed dds": lambda: makers.dds(noise(16, 16), 15, 14, dxgi=(77, 1, 0)),
    "float dds": lambda: makers.dds(noise(16, 16), 15, 14, dxgi=(95, 1, 0)),
    "fits": lambda: makers.fits(noise(2, 24, 30, dtype=np.int16), BSCALE=0.5, BZERO=3, BLANK=7),
    "dicom": lambda: rescaled_dicom(makers.EXPLICIT),
    "implicit dicom": lambda: rescaled_dicom(makers.IMPLICIT),
    **{
        f"{name} dicom": lambda syntax=syntax: makers.compressed_dicom(
            noise(2, 9, 9, 3), syntax, "RGB"
        )
        for name, syntax in [
            ("rle", makers.RLE),
            ("jpeg", makers.JPEG),
            ("jpeg-ls", makers.JPEG_LS),
            ("jpeg 2000", makers.JPEG_2000),
        ]
    },
}
