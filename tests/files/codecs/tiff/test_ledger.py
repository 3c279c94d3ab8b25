import io
import struct

import numpy as np
import pytest
import tifffile
from files.codecs.tiff.makers import by_hand, pages_of, ratios, tiff, written
from files.support import convert, load, noise, opened, store
from PIL import ImageCms

from resamp.geometry.movement import Movement
from resamp.metadata.following import followed

GREY = noise(4, 6)
RGB = {258: [8, 8, 8], 262: [2], 277: [3]}


def tagged(*extratags, image=GREY, **settings):
    return written(image, extratags=extratags, metadata=None, **settings)


def rewritten(data, format="tiff", **options):
    """The first page of the output, if that is a TIFF, and the notices as one text."""
    notices = []
    out = convert(data, format, notices, **options)
    return pages_of(out)[0] if format == "tiff" else None, "\n".join(notices)


@pytest.mark.parametrize("byteorder", "<>")
@pytest.mark.parametrize(
    "tag",
    [
        (42113, "s", 0, "7"),
        (297, "H", 2, (3, 9)),
        (333, "s", 0, "Gold"),
        (337, "s", 0, "Press"),
        (33434, "2I", 1, (1, 250)),
        (65100, "s", 0, "Sample 12"),
        (65101, "d", 2, (1.5, 2.5)),
    ],
    ids=lambda tag: str(tag[0]),
)
def test_a_true_tag_is_carried_or_told(tag, byteorder):
    data = tagged(tag, byteorder=byteorder)
    page, said = rewritten(data)
    assert (page.tags[tag[0]].value, said) == (pages_of(data)[0].tags[tag[0]].value, "")
    assert "cannot hold" in rewritten(data, "bmp")[1]


@pytest.mark.parametrize(
    ("tag", "words"),
    [
        ((286, "2I", 1, (3, 2)), "position"),
        ((281, "H", 1, 200), "highest sample"),
        ((50844, "d", 92, (1,) * 92), "RPC"),
        ((34682, "s", 0, "[Scan]\nPixelWidth=1e-9"), "microscope"),
        ((37724, 7, 8, b"layers.."), "Photoshop layers"),
        ((65100, "I", 1, 8), "tag 65100"),
        ((65100, 7, 8, bytes(8)), "tag 65100"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_stale_or_unsafe_tag_is_dropped_by_name(tag, words):
    page, said = rewritten(tagged(tag))
    assert tag[0] not in page.tags
    assert words in said


def test_unknown_numbers_go_when_the_pixels_move():
    data = tagged((65100, "s", 0, "Sample 12"), (65101, "d", 1, 0.25), (65102, "s", 0, "MPP 0.25"))
    moved = followed(load(data).metadata, Movement((4, 6), (8, 12), 2 * np.eye(2, 3)))
    assert [bool(part.format) for part in moved.parts] == [True, False, False]


def test_many_unknown_tags_make_few_lines():
    _, said = rewritten(tagged(*((code, "I", 1, 8) for code in range(60000, 61000))))
    assert 0 < len(said) < 300


def test_what_ordinary_programs_add_needs_no_notice():
    colour = {318: ratios(0.3127, 0.329), 319: ratios(0.64, 0.33, 0.3, 0.6, 0.15, 0.06)}
    tags = {**RGB, **colour, 266: [1], 280: [0], 281: [255], 286: ratios(0), 297: [0, 1]}
    convert(by_hand((1, 1), [bytes(3)], tags) + bytes(100), "bmp")


def test_a_tag_that_points_nowhere_is_told():
    data = by_hand((1, 1), [b"\0"], {700: (1, 100, struct.pack("<I", 5000))})
    assert rewritten(data)[1] == "dropped malformed TIFF tags"


def test_nodata_goes_when_the_samples_change():
    data = tagged((42113, "s", 0, "4095"), image=noise(4, 6, dtype=np.uint16) >> 4)
    picture, notices = load(data), []
    narrowed = picture.mapped(lambda samples: (samples >> 8).astype(np.uint8))
    assert 42113 not in pages_of(store(narrowed, "tiff", notices))[0].tags
    assert "nodata" in notices[0]


def test_gdal_keeps_its_band_facts_and_loses_its_statistics():
    scale = '  <Item name="SCALE" sample="0" role="scale">0.1</Item>\n'
    mean = '  <Item name="STATISTICS_MEAN" sample="0">3</Item>\n'
    page, said = rewritten(tagged((42112, "s", 0, f"<GDALMetadata>\n{mean}{scale}</GDALMetadata>")))
    assert page.tags[42112].value == f"<GDALMetadata>\n{scale}</GDALMetadata>"
    assert "statistics" in said


@pytest.mark.parametrize(
    "description",
    [
        "ImageJ=1.54\nunit=micron\n",
        '<?xml version="1.0"?><OME xmlns="x"></OME>',
        "Aperio Image Library v12\n6x4 JPEG/RGB Q=30|AppMag = 20|MPP = 0.499",
        "<MetaData><prop id='spatial-calibration-x' value='0.3'/></MetaData>",
        "Taken at 0.65 um/pixel",
    ],
)
def test_a_calibration_is_dropped_from_every_page(description):
    out, notices = io.BytesIO(), []
    with tifffile.TiffWriter(out) as file:
        for text in (description, None):
            file.write(GREY, description=text, metadata=None, resolution=(900, 900))
    pages = pages_of(convert(out.getvalue(), "tiff", notices))
    assert [(page.description, page.resolution) for page in pages] == [("", (1, 1))] * 2
    assert "description" in notices[0]
    assert "resolution" in "".join(notices)


def test_a_resolution_beyond_any_scanner_is_a_calibration():
    page, said = rewritten(tagged(resolution=(40000, 40000), resolutionunit="CENTIMETER"))
    assert (page.resolution, "resolution" in said) == ((1, 1), True)


def test_a_resolution_without_a_unit_is_the_shape_of_the_pixels():
    out = convert(tagged(resolution=(200, 100), resolutionunit="NONE"), "png")
    assert opened(out).info["aspect"] == (2, 1)
    page, said = rewritten(out)
    assert (page.resolution, page.resolutionunit.name, said) == ((2, 1), "NONE", "")


def test_tifffile_s_description_is_told_only_if_it_says_more_than_the_pages():
    page, said = rewritten(written(GREY, description="A cat"))
    assert (page.description, said) == ("A cat", "")
    assert rewritten(written(noise(2, 5, 6), metadata={"axes": "TYX"}))[1] == ""
    assert "tifffile" in rewritten(written(noise(2, 5, 6), metadata={"exposure": 3}))[1]


def test_primaries_and_a_transfer_function_become_a_profile():
    linear = (3, 256, (np.arange(256, dtype="<u2") * 257).tobytes())
    colour = {
        301: linear,
        318: ratios(0.3127, 0.329),
        319: ratios(0.64, 0.33, 0.21, 0.71, 0.15, 0.06),
    }
    image = opened(convert(by_hand((1, 1), [bytes([55] * 3)], {**RGB, **colour}), "png"))
    profile = ImageCms.ImageCmsProfile(io.BytesIO(image.info["icc_profile"]))
    assert profile.profile.chromaticity[1][:2] == pytest.approx((0.21, 0.71), abs=0.001)
    shown = ImageCms.profileToProfile(image, profile, ImageCms.createProfile("sRGB"))
    assert shown.getpixel((0, 0)) == pytest.approx((128, 128, 128), abs=1)


def test_photoshop_s_resources_are_carried():
    block = b"8BIM" + struct.pack(">HHI", 1035, 0, 6) + b"a link"
    page, said = rewritten(tagged((34377, "B", len(block), block)))
    assert (page.tags[34377].value, said) == (block, "")


@pytest.mark.parametrize(("below", "kind"), [(True, 1), (False, 1), (True, 4)])
def test_previews_and_masks_are_told(below, kind):
    out = io.BytesIO()
    with tifffile.TiffWriter(out, shaped=False) as file:
        file.write(GREY, subifds=int(below))
        file.write(GREY > 99, subfiletype=kind, photometric="mask" if kind == 4 else None)
    expected = "dropped the previews, masks or reduced copies stored beside the image"
    assert rewritten(out.getvalue())[1] == expected
    assert bool(rewritten(out.getvalue(), strip=True)[1]) == (kind == 4)


def test_a_full_image_below_its_preview_is_told():
    out = io.BytesIO()
    with tifffile.TiffWriter(out, shaped=False) as file:
        file.write(GREY, subifds=1, subfiletype=1)
        file.write(noise(8, 12))
    assert "full-size" in rewritten(out.getvalue(), strip=True)[1]


def test_data_that_nothing_points_to_is_told():
    assert "after the end" in rewritten(tiff(GREY) + b"[Stage]\nX=3\n", strip=True)[1]
