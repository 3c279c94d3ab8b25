"""What --z-scale does to the descriptions."""

import numpy as np
import pytest
from files.codecs.tiff.microscopy.makers import (
    CELLS,
    crowded_imagej,
    crowded_ome,
    described,
    document,
    image,
    imagej,
    numbered,
    run,
    values,
)

import resamp


@pytest.mark.parametrize("settings", [{}, {"truncate": True}])
def test_iso_gives_a_hyperstack_cubic_voxels(cli, settings):
    file, notices = run(cli, crowded_imagej(**settings), "zoom -s 0.5 --z-scale iso")
    said = file.imagej_metadata
    assert (notices, file.series[0].axes, file.pages[0].resolution) == ([], "TZCYX", (2, 2))
    assert (said["spacing"], said["slices"], said["images"], said["finterval"]) == (
        0.5,
        16,
        64,
        1.5,
    )
    assert said["Labels"] == ["<DAPI> & µ", "GFP\nsecond line"] * 32
    assert np.array_equal(file.asarray(), resamp.zoom(CELLS, (4, 0.5, 0.5), axes=(1, 3, 4)))


def test_labels_of_single_slices_go_and_the_origin_follows(cli):
    source = imagej(Labels=list("abcdefghijklmnop"), zorigin=1.5, ROI=b"Iout")
    file, notices = run(cli, source, "zoom -s 1 --z-scale 0.5")
    said = file.imagej_metadata
    # The origin was the middle of four slices, and ImageJ takes no spacing for one of 1.
    assert (said["zorigin"], said["spacing"], said.keys() & {"Labels", "ROI"}) == (0.5, 2, set())
    assert ("selection" in notices[0], "slice labels" in notices[1]) == (True, True)


@pytest.mark.parametrize(
    ("scale", "depths"), [(0.25, [13]), (0.5, [11, 15]), (2, [9.5 + z for z in range(8)])]
)
def test_ome_planes_follow(cli, scale, depths):
    file, notices = run(cli, crowded_ome(), f"zoom -s 1 --z-scale {scale}")
    assert (notices, values(file, "Pixels", "SizeZ")) == ([], [str(len(depths))])
    assert values(file, "Pixels", "PhysicalSizeZ") == [str(2 / scale)]
    assert list(map(float, values(file, "Plane", "PositionZ"))) == depths * 2
    assert values(file, "Plane", "ExposureTime") == ["1"] * len(depths) + ["2"] * len(depths)
    assert file.asarray().size == 2 * len(depths) * 6 * 8


def test_what_differs_from_slice_to_slice_goes(cli):
    planes = "".join(f'<Plane TheZ="{z}" TheC="0" TheT="0" ExposureTime="{z}"/>' for z in range(2))
    source = described(numbered(2), document(image(f"<TiffData/>{planes}", SizeZ=2)))
    file, (notice,) = run(cli, source, "zoom -s 1 --z-scale 2")
    assert (values(file, "Plane", "ExposureTime"), "single slices" in notice) == ([None] * 4, True)


def two_images(first, second):
    """Each has this many slices, and a spacing of its own."""
    one = image(f'<TiffData IFD="0" PlaneCount="{first}"/>', SizeZ=first, PhysicalSizeZ=1)
    data = f'<TiffData IFD="{first}" PlaneCount="{second}"/>'
    two = image(data, 1, SizeZ=second, PhysicalSizeZ=3)
    return described(numbered(first + second) * np.uint16(10), document(one + two))


def test_images_never_mix(cli):
    file, _ = run(cli, two_images(2, 2), "zoom -s 1 --z-scale 0.5 -k area")
    assert [each.asarray()[0, 0] for each in file.series] == [5, 25]
    assert values(file, "Pixels", "PhysicalSizeZ") == ["2.0", "6.0"]


@pytest.mark.parametrize("depths", [(1, 1), (2, 3)])
def test_images_are_not_taken_for_slices(cli, folder, depths):
    (folder / "in.tif").write_bytes(two_images(*depths))
    (line,) = cli("zoom -s 1 --z-scale 2 in.tif out.tif", status=1).lines
    assert "separate images" in line
