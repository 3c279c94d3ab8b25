from dataclasses import replace

import numpy as np
import pytest
import tifffile
from files.codecs.tiff.makers import pages_of
from files.support import convert, load, noise, opened, saved, smooth, store
from PIL import Image, ImageSequence

from resamp.files.codecs.tiff import strips, write
from resamp.image.picture import Picture
from resamp.image.raster import Raster


@pytest.mark.parametrize(("level", "name"), [(None, "group4"), (9, "group4"), (0, "raw")])
def test_one_bit_pages_are_group_4_unless_uncompressed(level, name):
    whites = [noise(21, 37) > 60, noise(1, 1) > 0, noise(9, 2700) > 0]
    source = saved(whites, "TIFF", dpi=(204, 98))
    data = convert(source, "tiff", keep_palette=True, compression=level)
    frames = ImageSequence.Iterator(opened(data))
    for frame, page, white in zip(frames, pages_of(data), whites, strict=True):
        assert (frame.mode, frame.info["compression"], frame.info["dpi"]) == ("1", name, (204, 98))
        assert np.array_equal(frame, white)
        assert np.array_equal(page.asarray(), white)
    assert np.array_equal(load(data).arrays()[0][..., 0] > 0, whites[0])


@pytest.mark.parametrize("big", [False, True])
def test_exif_is_written_or_told(big, monkeypatch):
    if big:
        monkeypatch.setattr(write, "_CLASSIC_BYTES", 0)
    exif, notices = Image.Exif(), []
    exif.update({271: "Maker", 531: 1, 50000: "private", 42113: "0"})
    exif.get_ifd(34665)[42036] = "A long lens name"
    data = convert(saved(smooth(), "JPEG", exif=exif), "tiff", notices)
    (page,) = pages_of(data)
    assert page.parent.is_bigtiff == big
    assert (page.tags[271].value, page.tags[50000].value) == ("Maker", "private")
    assert page.tags[34665].value["LensModel"] == "A long lens name"
    assert not {531, 42113} & set(page.tags.keys())
    assert ["42113" in each for each in notices] == [True]
    assert opened(convert(data, "png", [])).getexif().get_ifd(34665)[42036] == "A long lens name"


@pytest.mark.parametrize("level", [0, None])
@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int16, np.float32])
@pytest.mark.parametrize("rows", [7, 64, 101])
def test_bands_of_any_height_become_even_strips(monkeypatch, level, dtype, rows):
    monkeypatch.setattr(strips, "_STRIP_BYTES", 400)
    image = (noise(150, 37, 3) // 100).astype(dtype)
    picture = Picture.of([image]).with_frames([replace(Raster.of(image), band_height=rows)])
    (page,) = pages_of(store(picture, "tiff", compression=level))
    assert len(page.dataoffsets) > 1
    np.testing.assert_array_equal(page.asarray(), image, strict=True)


@pytest.mark.parametrize("photometric", ["minisblack", "miniswhite"])
@pytest.mark.parametrize("options", ["", "--strip"])
def test_a_mask_keeps_its_stored_bits_in_group_4(cli, rng, photometric, options):
    mask = rng.random((2, 12, 20)) < 0.1
    tifffile.imwrite("mask.tif", mask, photometric=photometric)
    cli(f"zoom -k nearest -s 2 {options} mask.tif out.tif")
    with tifffile.TiffFile("out.tif") as file:
        forms = {(page.compression.name, page.photometric.name.lower()) for page in file.pages}
        assert forms == {("CCITTFAX4", photometric)}
        assert np.array_equal(file.asarray(), mask.repeat(2, 1).repeat(2, 2))


def test_group_4_from_another_format_is_min_is_white_as_a_fax_is(cli, rng):
    white = rng.random((12, 20)) < 0.9
    Image.fromarray(white).save("scan.png")
    cli("rotate -a 180 scan.png out.tif")
    assert np.array_equal(tifffile.imread("out.tif"), ~white[::-1, ::-1])
