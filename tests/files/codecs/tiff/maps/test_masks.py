from pathlib import Path

import numpy as np
import pytest
import tifffile
from files.codecs.tiff.maps.makers import by_gdal, gdal, masked

VALID = np.indices((32, 32))[1] >= 12


def image(inside, outside, dtype, bands=3):
    return np.dstack([np.where(VALID, inside, outside)] * bands).astype(dtype)


@pytest.mark.parametrize(
    ("dtype", "hidden", "bands"), [("u1", 255, 3), ("i2", -9999, 1), ("f4", np.nan, 5)]
)
def test_a_mask_keeps_samples_out_and_is_written_as_a_mask(cli, dtype, hidden, bands):
    def with_mask_and_overview(file):
        file.write_mask(VALID)
        file.build_overviews([2])

    by_gdal("in.tif", image(100, hidden, dtype, bands), then=with_mask_and_overview)
    (line,) = cli("zoom -s 0.5 in.tif out.tif").lines
    assert "dropped the reduced copies" in line
    with gdal("out.tif") as new:
        assert new.count == bands
        assert np.array_equal(new.dataset_mask() > 0, VALID[::2, ::2])
        assert new.read(masked=True).compressed() == pytest.approx(100)


@pytest.mark.parametrize("level", [0, 4])
def test_new_area_is_masked_unless_there_is_a_background(cli, level):
    Path("in.tif").write_bytes(masked(image(100, 255, "u1"), VALID))
    assert cli(f"rotate -a 45 --compression {level} in.tif out.tif").lines == []
    with gdal("out.tif") as new:
        assert (new.dataset_mask() > 0).sum() == pytest.approx(VALID.sum(), rel=0.05)
        assert set(new.read(masked=True).compressed()) == {100}
    cli("rotate -a 45 --background 7 in.tif out.tif")
    with gdal("out.tif") as new:
        assert new.read(1, masked=True)[0, 0] == 7


def test_a_mask_is_alpha_in_a_picture_and_no_band_of_an_array(cli, seen):
    Path("in.tif").write_bytes(masked(image(100, 255, "u1"), VALID))
    assert cli("zoom -s 1 in.tif out.png").lines == []
    assert np.array_equal(seen("out.png")[..., 3], 255 * VALID)
    assert "dropped the mask" in cli("zoom -s 1 in.tif out.npy").lines[0]
    assert np.load("out.npy").shape == (32, 32, 3)


def test_nodata_none_ignores_a_mask(cli):
    Path("in.tif").write_bytes(masked(image(100, 255, "u1"), VALID))
    assert "dropped the mask" in cli("zoom -s 1 --nodata none in.tif out.tif").lines[0]
    with tifffile.TiffFile("out.tif") as file:
        (page,) = file.pages
        assert np.array_equal(page.asarray(), image(100, 255, "u1"))


def test_a_mask_of_another_size_is_told(cli):
    Path("in.tif").write_bytes(masked(image(100, 255, "u1"), VALID[1:]))
    assert "masks" in cli("zoom -s 1 --strip in.tif out.tif").lines[0]
