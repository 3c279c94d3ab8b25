"""--dpi, as Pillow, tifffile and ElementTree read its results."""

import io
import struct

import numpy as np
import pytest
import tifffile
from files.codecs.jpeg.makers import segment
from files.codecs.tiff.maps.makers import SCALE, TIEPOINT, tagged
from files.codecs.tiff.microscopy.makers import described, document, image, imagej, numbered
from files.support import opened, saved, smooth, through
from metadata.support import numbers, packet
from PIL import Image, PngImagePlugin

PIXELS = smooth(40, 60)
DPI_PER_UNIT = {2: 1, 3: 2.54}


def resources(across, down):
    return b"8BIM\3\xed\0\0" + struct.pack(">IIHHIHH", 16, across << 16, 1, 1, down << 16, 1, 1)


def crowded(across=300, down=300):
    """A JPEG that states its resolution four times, in XMP by the centimetre."""
    exif = Image.Exif()
    exif.update({282: across, 283: down, 296: 2})
    xmp = packet(t_XResolution=across / 2.54, t_YResolution=down / 2.54, t_ResolutionUnit=3)
    extra = segment(0xED, b"Photoshop 3.0\0" + resources(across, down))
    return saved(PIXELS, "JPEG", dpi=(across, down), exif=exif, xmp=xmp, extra=extra)


def statements(data):
    """Each resolution that a file states, by where it stands."""
    file, found = opened(data), {}
    if file.info.get("jfif_unit") or file.format in ("PNG", "BMP"):
        found["own"] = file.info.get("jfif_density") or file.info.get("dpi")
    if (scale := DPI_PER_UNIT.get((tags := file.getexif()).get(296))) and 282 in tags:
        found["tags"] = (float(tags[282]) * scale, float(tags[283]) * scale)
    if xmp := file.info.get("xmp"):
        across, down, unit = numbers(xmp, "t:XResolution", "t:YResolution", "t:ResolutionUnit")
        found["xmp"] = (across * DPI_PER_UNIT[unit], down * DPI_PER_UNIT[unit])
    if (at := data.find(b"8BIM\3\xed")) > 0:
        found["photoshop"] = tuple(n / 65536 for n in struct.unpack_from(">12xI4xI", data, at))
    return {place: dpi for place, dpi in found.items() if dpi}


def assert_states(data, dpi, places):
    assert statements(data) == dict.fromkeys(places.split(), pytest.approx(dpi, abs=0.013))


@pytest.mark.parametrize(("option", "dpi"), [("96", 96), ("scale", 150)])
@pytest.mark.parametrize(
    ("extension", "places", "stripped"),
    [
        ("jpg", "own tags xmp photoshop", "own"),
        ("png", "own tags xmp", "own"),
        ("tif", "tags xmp photoshop", "tags"),
        ("webp", "tags xmp", "tags"),
        ("avif", "tags xmp", "tags"),
        ("bmp", "own", "own"),
    ],
)
def test_every_statement_agrees(cli, option, dpi, extension, places, stripped):
    line = f"zoom -s 0.5 --dpi {option}"
    assert_states(through(cli, crowded(), line, extension)[0], (dpi, dpi), places)
    data, notices = through(cli, crowded(), f"{line} --strip", extension)
    assert_states(data, (dpi, dpi), stripped)
    assert notices == []


@pytest.mark.parametrize(
    ("line", "dpi"),
    [
        ("zoom -s 0.5x2", (100, 200)),
        ("zoom --size 20x20 --fit cover", (100, 50)),
        ("zoom --size 30x30 --fit pad", (100, 50)),
        ("zoom --size 600x --shrink-only", (200, 100)),
        ("rotate -a 90", (100, 200)),
        ("rotate -a 180", (200, 100)),
    ],
)
def test_scale_keeps_the_printed_size_along_each_axis(cli, line, dpi):
    data, notices = through(cli, crowded(200, 100), f"{line} --dpi scale", "jpg")
    assert_states(data, dpi, "own tags xmp photoshop")
    assert notices == []


def test_the_printed_size_stays_although_the_sides_are_rounded(cli):
    data, _ = through(cli, crowded(), "zoom --size 25x --dpi scale", "tif")
    inches = np.divide(opened(data).size, statements(data)["tags"])
    np.testing.assert_allclose(inches, (60 / 300, 40 / 300), rtol=1e-6)


def test_each_page_is_scaled_from_its_own(cli):
    out = io.BytesIO()
    with tifffile.TiffWriter(out, shaped=False) as file:
        file.write(smooth(40, 60), resolution=(300, 300))
        file.write(smooth(40, 120), resolution=(200, 100))
    data, _ = through(cli, out.getvalue(), "zoom --size 30x --dpi scale", "tif")
    pages = tifffile.TiffFile(io.BytesIO(data)).pages
    assert [page.resolution for page in pages] == [(150, 150), (50, 25)]


@pytest.mark.parametrize(("dpi", "jfif"), [(150.25, (150, 150)), (7.5, None), (70000, None)])
def test_exif_states_what_jfif_cannot(cli, dpi, jfif):
    data, _ = through(cli, crowded(), f"zoom -s 1 --strip --dpi {dpi}", "jpg")
    assert statements(data) == {"tags": (dpi, dpi)} | ({"own": jfif} if jfif else {})
    assert statements(through(cli, data, "zoom -s 1", "tif")[0]) == {"tags": (dpi, dpi)}


def test_jfif_is_believed_over_exif_that_was_rounded_to_centimetres(cli):
    exif = Image.Exif()
    exif.update({282: 118, 283: 118, 296: 3})
    source = saved(PIXELS, "JPEG", dpi=(300, 300), exif=exif)
    data, _ = through(cli, source, "zoom -s 0.5 --dpi scale", "jpg")
    assert_states(data, (150, 150), "own tags")


def test_photoshops_copy_goes_where_it_cannot_agree(cli):
    data, _ = through(cli, crowded(), "zoom -s 1 --dpi 40000", "jpg")
    assert_states(data, (40000, 40000), "own tags xmp")


def test_imagemagicks_text_agrees(cli):
    info = PngImagePlugin.PngInfo()
    info.add_text("exif:XResolution", "118/1")
    info.add_text("exif:ResolutionUnit", "3")
    info.add_text("png:pHYs", "x_res=1, y_res=1, units=0")
    data, _ = through(cli, saved(PIXELS, "PNG", pnginfo=info), "zoom -s 1 --dpi 254", "png")
    assert list(opened(data).text.values()) == ["254/1", "2", "x_res=10000, y_res=10000, units=1"]


def test_a_resolution_in_xmp_alone_is_scaled(cli):
    xmp = packet(t_XResolution=300, t_YResolution=300, t_ResolutionUnit=2)
    data, _ = through(cli, saved(PIXELS, "JPEG", xmp=xmp), "zoom -s 2 --dpi scale", "jpg")
    assert_states(data, (600, 600), "own xmp")


@pytest.mark.parametrize("format", ["PNG", "JPEG", "TIFF", "BMP"])
def test_no_resolution_is_made_up(cli, format):
    source = saved(PIXELS, format, **({"dpi": (0, 0)} if format == "BMP" else {}))
    data, (notice,) = through(cli, source, "zoom -s 2 --dpi scale", "png")
    assert (statements(data), "no resolution to scale" in notice) == ({}, True)


@pytest.mark.parametrize(
    ("source", "line", "extension", "words"),
    [
        (crowded(), "warp --lens 0,0.1,0 --dpi scale", "jpg", "no resolution keeps the printed"),
        (saved(PIXELS, "JPEG", dpi=(1, 1)), "zoom -s 0.05 --dpi scale", "jpg", "0.1 to 1,000,000"),
        (crowded(204, 98), "zoom -s 1 --dpi 300", "jpg", "makes the oblong pixels square"),
        (crowded(), "zoom -s 1 --dpi 300 --strip", "ppm", "--dpi is ignored for PNM"),
    ],
    ids=["warp", "range", "oblong", "pnm"],
)
def test_what_cannot_be_done_is_told(cli, source, line, extension, words):
    (notice,) = through(cli, source, line, extension)[1]
    assert words in notice


@pytest.mark.parametrize("value", ["0", "0.01", "2e6", "-3", "nan", "fine"])
def test_a_value_out_of_range_is_a_usage_error(cli, value):
    assert "--dpi" in cli(f"zoom -s 1 --dpi={value} a.png b.png", status=2).lines[0]


@pytest.mark.parametrize("option", ["300", "scale"])
@pytest.mark.parametrize(
    "source",
    [imagej(), described(numbered(1), document(image(PhysicalSizeX=2, PhysicalSizeY=2)))],
    ids=["ImageJ", "OME"],
)
def test_a_calibration_is_never_changed(cli, source, option):
    data, (notice,) = through(cli, source, f"zoom -s 0.5 --dpi {option}", "tif")
    assert "the pixel size is a measurement" in notice
    assert data == through(cli, source, "zoom -s 0.5", "tif")[0]


@pytest.mark.parametrize(("extension", "more"), [("png", ""), ("tif", "--strip")])
def test_a_stack_that_loses_its_calibration_takes_a_resolution(cli, extension, more):
    data, _ = through(cli, imagej(), f"zoom -s 0.5 --dpi 254 {more}", extension)
    assert list(statements(data).values()) == [(254, 254)]


def test_a_map_keeps_its_pixel_size_on_the_ground(cli):
    data, notices = through(cli, tagged(PIXELS, SCALE, TIEPOINT), "zoom -s 0.5 --dpi 300", "tif")
    page = tifffile.TiffFile(io.BytesIO(data)).pages[0]
    assert (page.resolution, page.tags[33550].value, notices) == ((300, 300), (20, 20, 0), [])
