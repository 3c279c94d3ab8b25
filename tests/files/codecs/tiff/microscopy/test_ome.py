from itertools import permutations

import numpy as np
import pytest
import tifffile
from files.codecs.tiff.makers import written
from files.codecs.tiff.microscopy.makers import (
    CELLS,
    NAMESPACE,
    crowded_ome,
    described,
    document,
    elements,
    image,
    numbered,
    run,
    values,
)
from files.support import noise, through

import resamp
from resamp.files.read import probe
from resamp.metadata.stack import Stack

NAMES = ['<DAPI> & "µ"', "GFP\n绿"]


def sizes_of(file):
    """The physical sizes with their units, across, down and in depth."""
    pixels = elements(file, "Pixels")[0]
    names = [f"PhysicalSize{axis}" for axis in "XYZ" if f"PhysicalSize{axis}" in pixels.attrib]
    return [f"{float(pixels.get(n)):.9g} {pixels.get(n + 'Unit', 'µm')}" for n in names]


def elsewhere(uuid, **attributes):
    listed = " ".join(f'{name}="{value}"' for name, value in attributes.items())
    return f'<TiffData {listed}><UUID FileName="{uuid}.tif">urn:uuid:{uuid}</UUID></TiffData>'


@pytest.mark.parametrize("axes", ["".join(each) for each in permutations("TZC")])
def test_every_order_of_dimensions_stays(cli, axes):
    source = written(CELLS, ome=True, byteorder=">", metadata={"axes": f"{axes}YX"})
    assert probe(source).stack == Stack(axes, (2, 4, 2))
    file, notices = run(cli, source)
    assert (notices, file.series[0].axes) == ([], f"{axes}YX")
    assert np.array_equal(file.asarray(), resamp.zoom(CELLS, 0.5, axes=(3, 4)))


def test_a_zoom_changes_the_sizes_and_keeps_the_rest(cli):
    assert probe(crowded_ome()).stack.voxel == pytest.approx((2, 0.25, 0.25))
    file, notices = run(cli, crowded_ome(), "zoom -s 0.5x2")
    assert (notices, file.series[0].axes, file.series[0].shape) == ([], "CZYX", (2, 4, 12, 4))
    assert sizes_of(file) == ["0.5 µm", "125 nm", "2 µm"]
    assert (file.pages[7].resolution, file.pages[7].resolutionunit) == ((20000, 80000), 3)
    assert values(file, "Channel", "Name") == NAMES
    assert values(file, "Pixels", "TimeIncrement") == ["1.5"]
    assert values(file, "Objective", "LensNA") == ["1.4"]
    assert values(file, "Plane", "PositionX") == ["7"] * 8
    assert elements(file, "Value")[0].text == "a <b>\r\nc ]]>"
    assert "uuid" not in file.ome_metadata
    assert "old.ome.tif" not in file.ome_metadata


@pytest.mark.parametrize(
    ("command", "sizes"),
    [
        ("rotate -a 90", ["250 nm", "0.25 µm", "2 µm"]),
        ("rotate -a 30", ["0.25 µm", "0.25 µm", "2 µm"]),
        ("zoom -s 2 --crop 1,1,4,4", ["0.125 µm", "125 nm", "2 µm"]),
        ("warp --lens 0,0.1,0", ["2 µm"]),
    ],
)
def test_sizes_follow_or_go_and_stage_positions_go(cli, command, sizes):
    file, notices = run(cli, crowded_ome(), command)
    assert (sizes_of(file), file.series[0].axes) == (sizes, "CZYX")
    assert values(file, "Channel", "Name") == NAMES
    assert values(file, "Plane", "PositionX") == [None] * 8
    assert values(file, "Plane", "PositionZ")[:2] == ["10", "12"]
    assert ("pixel size" in notices[0], "stage positions" in notices[-1]) == (len(sizes) == 1, True)
    assert (file.pages[0].resolution == (1, 1)) == (len(sizes) == 1)


def test_planes_in_any_order_are_put_in_order(cli):
    places = [(1, 2), (0, 0), (1, 0), (0, 2), (0, 1), (1, 1)]
    data = (f'<TiffData IFD="{n}" FirstC="{c}" FirstZ="{z}"/>' for n, (c, z) in enumerate(places))
    file, _ = run(cli, described(numbered(6), document(image("".join(data), SizeZ=3, SizeC=2))))
    assert file.asarray()[..., 0, 0].tolist() == [[1, 4, 3], [2, 5, 0]]


@pytest.mark.parametrize(("axes", "shape"), [("ZYXS", (2, 9, 8, 3)), ("ZSYX", (2, 3, 700, 300))])
def test_samples_stay_interleaved_or_planar(cli, axes, shape):
    colours, layout = noise(*shape), "contig" if axes.endswith("S") else "separate"
    settings = {"photometric": "rgb", "planarconfig": layout, "metadata": {"axes": axes}}
    file, notices = run(cli, written(colours, ome=True, **settings), "zoom -s 2x1 -k nearest")
    assert (notices, file.series[0].axes) == ([], axes)
    assert np.array_equal(file.asarray(), colours.repeat(2, axes.index("X")))


def test_a_background_that_adds_samples_is_counted(cli):
    source = described(numbered(2), document(image(SizeC=2)))
    file, _ = run(cli, source, "rotate -a 30 --background red")
    assert (file.series[0].axes, values(file, "Pixels", "SizeC")) == ("CYXS", ["6"])


@pytest.mark.parametrize(("depth", "kind", "bits"), [("8", "uint8", "8"), ("float", "float", "32")])
def test_the_type_follows_the_samples(cli, depth, kind, bits):
    (pixels,) = elements(run(cli, crowded_ome(), f"zoom -s 1 --depth {depth}")[0], "Pixels")
    assert (pixels.get("Type"), pixels.get("SignificantBits")) == (kind, bits)


@pytest.mark.parametrize(("kernel", "bits"), [("nearest", 12), ("lanczos3", 13)])
def test_significant_bits_allow_for_overshoot(cli, kernel, bits):
    edge = np.uint16([[0] * 4 + [4095] * 4] * 6)
    source = described([edge], document(image(SignificantBits=12)))
    file, _ = run(cli, source, f"zoom -s 3 -k {kernel}")
    assert values(file, "Pixels", "SignificantBits") == [str(bits)]
    assert int(file.asarray().max()).bit_length() == bits


def test_regions_go_with_their_references(cli):
    region = '<ROI ID="ROI:0"><Union><Point ID="Shape:0" X="1" Y="2"/></Union></ROI>'
    source = described(numbered(1), document(image(after='<ROIRef ID="ROI:0"/>') + region))
    assert values(run(cli, source, "zoom -s 1")[0], "Point", "X") == ["1"]
    file, notices = run(cli, source)
    assert "ROI" not in file.ome_metadata
    assert notices == ["dropped the OME regions of interest, which would no longer be true"]


def test_a_pyramid_goes_with_a_notice(cli, folder):
    with tifffile.TiffWriter("in.ome.tif") as out:
        sizes = {"Namespace": "openmicroscopy.org/PyramidResolution", "1": "10 6"}
        out.write(CELLS[0, 0], subifds=1, metadata={"axes": "CYX", "MapAnnotation": sizes})
        out.write(CELLS[0, 0, :, ::2, ::2], subfiletype=1)
    file, notices = run(cli, (folder / "in.ome.tif").read_bytes())
    assert [level.shape for level in file.series[0].levels] == [(2, 6, 10)]
    assert ("reduced copies" in notices[0], "Annotation:" in file.ome_metadata) == (True, False)


def test_each_image_follows_its_own_scale(cli):
    first = image('<TiffData IFD="1" PlaneCount="2"/>', SizeZ=2, PhysicalSizeX=1)
    second = image('<TiffData IFD="0"/>', 1, SizeX=16, SizeY=12, PhysicalSizeX=1)
    source = described([*numbered(1, (12, 16)), *numbered(3)[1:]], document(first + second))
    file, notices = run(cli, source, "zoom --size 4x3")
    assert (notices, values(file, "Pixels", "PhysicalSizeX")) == ([], ["2.0", "4.0"])
    assert [each.asarray()[..., 0, 0].tolist() for each in file.series] == [[1, 2], 0]


def test_one_file_of_a_set_describes_only_itself(cli):
    inside = "".join(f'<Channel ID="Channel:0:{c}" Name="dye {c}"/>' for c in range(2))
    inside += "".join(elsewhere(c, FirstC=c, PlaneCount=3) for c in range(2))
    inside += "".join(f'<Plane TheZ="0" TheT="0" TheC="{c}" ExposureTime="{c}"/>' for c in range(2))
    body = image(inside, SizeZ=3, SizeC=2) + image(elsewhere(2), 1)
    file, notices = run(cli, described(numbered(3), document(body)))
    assert [(each.axes, each.shape) for each in file.series] == [("ZYX", (3, 3, 4))]
    assert (values(file, "Channel", "Name"), values(file, "Image", "ID")) == (
        ["dye 1"],
        ["Image:0"],
    )
    assert (values(file, "Plane", "TheC"), values(file, "Plane", "ExposureTime")) == (["0"], ["1"])
    assert ".tif" not in file.ome_metadata
    assert notices == ["dropped what the OME description says of planes that are not in this file"]


def test_a_file_that_has_every_other_time_has_twice_the_interval(cli):
    inside = "".join(elsewhere(t % 2, FirstT=t, IFD=t // 2) for t in range(4))
    file, _ = run(cli, described(numbered(2), document(image(inside, SizeT=4, TimeIncrement=3))))
    assert (file.series[0].axes, values(file, "Pixels", "TimeIncrement")) == ("TYX", ["6.0"])


def test_masks_between_the_planes_are_passed_over(cli, folder):
    inside = '<TiffData IFD="0"/><TiffData IFD="2" FirstT="1"/>'
    with tifffile.TiffWriter("in.tif") as out:
        for plane, text in zip(numbered(2), (document(image(inside, SizeT=2)), None), strict=True):
            out.write(plane, description=text, metadata=None)
            out.write(np.ones((6, 8), bool), subfiletype=4, photometric="mask", metadata=None)
    file, _ = run(cli, (folder / "in.tif").read_bytes())
    assert (len(file.pages), file.asarray()[:, 0, 0].tolist()) == (4, [0, 1])


def test_prefixes_are_kept(cli):
    text = document(image(SizeT=2)).replace("<", "<o:").replace("<o:/", "</o:")
    text = text.replace("<o:?", "<?").replace("xmlns", "xmlns:o")
    file, _ = run(cli, described(numbered(2), text))
    assert (file.series[0].axes, values(file, "TiffData", "PlaneCount")) == ("TYX", ["2"])


def test_strip_keeps_the_axes_and_the_colours(cli):
    file, notices = run(cli, crowded_ome(), "rotate -a 30 --strip")
    assert (notices, file.series[0].axes, file.pages[0].resolution) == ([], "CZYX", (1, 1))
    assert values(file, "Channel", "Color") == ["65535", None]
    assert not any(word in file.ome_metadata for word in ("Name", "Physical", "Objective", "Value"))


def test_strip_keeps_further_axes(cli):
    source = written(CELLS[0], ome=True, metadata={"axes": "ZAYX"})
    assert "Z" not in probe(source).stack.axes
    assert run(cli, source, "zoom -s 2 --strip")[0].series[0].axes == "ZAYX"


def test_another_format_says_what_it_cannot_hold(cli):
    _, notices = through(cli, crowded_ome(), "zoom -s 2", "npy")
    assert any("OME description" in line and "cannot hold" in line for line in notices)


ENTITY = f'<!DOCTYPE OME [<!ENTITY a "b">]><OME xmlns="{NAMESPACE}">{image(SizeZ=2)}&a;</OME>'


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ENTITY, "has a DTD"),
        (document(image(SizeZ=2))[:-9], "is not well-formed"),
        (document("<a>" * 2000 + "</a>" * 2000), "is nested too deeply"),
        (document('<BinaryOnly MetadataFile="all.companion.ome"/>'), "only points to another"),
        (document(image(elsewhere(5), SizeZ=2)), "is that of a set"),
        (document(image(SizeZ=2, DimensionOrder="XYZZT")), "has no valid order"),
        (document(image(SizeZ=3)), "does not fit"),
        (document(image(SizeZ=1)), "does not fit"),
        (document(image(SizeZ=2, SizeX=9)), "does not fit"),
        (document(image(SizeZ=2, SizeT=0)), "does not fit"),
        (document(image(**{f"Size{axis}": 10**9 - 1 for axis in "ZCT"})), "does not fit"),
        (document(image('<TiffData IFD="0"/><TiffData IFD="0" FirstZ="1"/>', SizeZ=2)), "does not"),
    ],
    ids=lambda value: str(len(value)),
)
def test_a_description_that_cannot_be_believed_costs_a_notice(cli, text, cause):
    file, (notice,) = run(cli, described(numbered(2), text))
    assert notice.startswith(f"dropped the OME description, which {cause}")
    assert (len(file.pages), file.is_ome) == (2, False)
