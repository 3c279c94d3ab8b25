"""A small file of every format and main variant, by name."""

import io

import imagecodecs
import numpy as np
import pillow_heif
import tifffile
from files.codecs.fallback import makers
from files.codecs.jpeg2000.makers import subsampled
from files.codecs.jpegxl import makers as jxl
from files.support import WRITABLE, convert, noise, saved, smooth, store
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


SAMPLES = {
    **{name: lambda name=name: store(smooth(), name, []) for name in WRITABLE},
    **{
        f"tagged {n}": lambda n=n: tagged(n)
        for n in ("png", "jpeg", "tiff", "webp", "avif", "heif")
    },
    **{f"animated {n}": lambda n=n: animated(n) for n in ("png", "gif", "webp", "avif", "tiff")},
    "deep png": lambda: store(noise(9, 9, 3, dtype=np.uint16), "png"),
    "deep avif": lambda: store(noise(9, 9, 3, dtype=np.uint16), "avif", []),
    "progressive jpeg": lambda: saved(smooth(), "JPEG", progressive=True),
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
    "subsampled jpeg 2000": lambda: subsampled(noise(12, 12, 4), [(1, 1), (2, 2), (2, 2), (1, 1)]),
    "tagged jp2": lambda: convert(tagged("png"), "jp2"),
    "tagged jxl": lambda: convert(tagged("png"), "jxl", lossless=True),
    "animated jxl": lambda: convert(animated("png"), "jxl"),
    "hdr jxl": lambda: store(jxl.coded(noise(9, 9, 4, dtype=np.uint16), 9, 16), "jxl"),
    "profiled jxl": lambda: convert(saved(smooth(), "PNG", icc_profile=jxl.UNEVEN), "jxl"),
    "banded jxl": lambda: jxl.bare(noise(4, 9, 9), planar=True),
    "recompressed jxl": lambda: jxl.recompressed(
        icc_profile=jxl.ADOBE_RGB, exif=jxl.exif_block(orientation=6), comment="pier"
    )[1],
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
