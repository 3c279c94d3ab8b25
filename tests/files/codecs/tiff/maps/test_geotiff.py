"""GDAL finds each pixel of a result where it found that pixel in the source."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
from files.codecs.tiff.maps import makers
from files.codecs.tiff.maps.makers import KEYS, SCALE, TIEPOINT, by_gdal, gdal, tagged
from files.support import noise
from rasterio import Affine
from rasterio.transform import from_gcps

GEO_TAGS = {33550, 33922, 34264, 34735}
AFFINE = [
    "zoom --crop 10,6.5,30,30 -s 2x3",
    "zoom --size 90x50 --fit pad --gravity east",
    "zoom --size 30x60 --fit cover",
    "rotate -a 30",
    "rotate -a -12 --canvas crop",
    "rotate -a 90",
    "rotate -a 180",
    "warp --affine -1,0,50,0,1,0",
    "warp --affine 1,0.3,2,-0.1,1.2,1 --canvas expand",
]
CURVED = ["warp --lens 0,0.05,0", "warp --corners 2,1,50,4,47,44,4,40"]
SPOT = 22.5, 19.5  # the centre of the pixel in column 22 and row 19
raster_types = pytest.mark.parametrize("raster_type", ["Area", "Point"])


def spotted():
    y, x = np.mgrid[:48, :54] + 0.5
    return np.float32(np.exp(-((x - SPOT[0]) ** 2 + (y - SPOT[1]) ** 2) / 8))


def spot_in(file):
    pixels = file.read(1).astype(float)
    y, x = np.indices(pixels.shape) + 0.5
    return (x * pixels).sum() / pixels.sum(), (y * pixels).sum() / pixels.sum()


def on_map(transform, point):
    return tuple(np.reshape(transform[:6], (2, 3)) @ (*point, 1))


def tags_of(name):
    with tifffile.TiffFile(name) as file:
        return {tag.code: tag.value for tag in file.pages[0].tags}


@pytest.mark.parametrize(("raster_type", "east"), [("Area", 500000), ("Point", 500009.706)])
def test_a_zoom_keeps_the_bounds_and_the_crs(cli, raster_type, east):
    by_gdal("in.tif", noise(33, 33), raster_type=raster_type)
    assert tags_of("in.tif")[33922][3] == {"Area": 500000, "Point": 500005}[raster_type]
    assert cli("zoom --size 17x17 in.tif out.tif").lines == []
    with gdal("in.tif") as old, gdal("out.tif") as new:
        assert new.bounds == pytest.approx(old.bounds, abs=1e-6)
        assert (new.crs, new.tags()["AREA_OR_POINT"]) == (old.crs, raster_type)
    tags = tags_of("out.tif")
    assert tags[33550][:2] == pytest.approx((19.4118, 19.4118), abs=5e-5)
    assert tags[33922][3] == pytest.approx(east, abs=5e-4)


def test_a_crs_that_has_no_code_is_kept(cli):
    by_gdal("in.tif", noise(8, 8), crs="+proj=laea +lat_0=51.3 +lon_0=7.7", ENDIANNESS="BIG")
    cli("zoom -s 2 in.tif out.tif")
    with gdal("in.tif") as old, gdal("out.tif") as new:
        assert new.crs.to_wkt() == old.crs.to_wkt()
        assert new.crs.to_dict()["lat_0"] == 51.3


@raster_types
@pytest.mark.parametrize("start", [Affine(10, 0, 5e5, 0, -10, 4e6), Affine(8, 6, 5e5, 3, 9, 4e6)])
@pytest.mark.parametrize("command", AFFINE)
def test_a_marked_pixel_keeps_its_place_on_the_map(cli, command, start, raster_type):
    by_gdal("in.tif", spotted(), raster_type=raster_type, transform=start)
    assert cli(f"{command} in.tif out.tif").lines == []
    with gdal("out.tif") as new:
        assert on_map(new.transform, spot_in(new)) == pytest.approx(on_map(start, SPOT), abs=0.2)
        assert new.crs.to_epsg() == 32633


def test_a_map_that_is_turned_back_has_a_pixel_scale_again(cli):
    by_gdal("in.tif", noise(8, 12))
    cli("rotate -a 90 in.tif turned.tif")
    cli("rotate -a -90 turned.tif back.tif")
    assert tags_of("turned.tif").keys() & GEO_TAGS == {34264, 34735}
    old, new = tags_of("in.tif"), tags_of("back.tif")
    assert [new.get(code) for code in GEO_TAGS] == [old.get(code) for code in GEO_TAGS]


@pytest.mark.parametrize(
    "tags",
    [
        (SCALE, (33922, "d", 6, (7, 3, 0, 500000, 4000000, 0))),
        (SCALE, TIEPOINT, (274, "H", 1, 6)),
        ((33550, "d", 3, (10, -10, 0)), TIEPOINT),
        (SCALE, (33922, "d", 12, (0, 0, 0, 5e5, 4e6, 0, 10, 10, 0, 500100, 3999900, 0))),
    ],
    ids=["inner tiepoint", "orientation", "negative height", "two tiepoints"],
)
@pytest.mark.parametrize("command", AFFINE[::3])
def test_unusual_tags_mean_what_they_mean_to_gdal(cli, tags, command):
    Path("in.tif").write_bytes(tagged(spotted(), KEYS, *tags))
    cli(f"{command} in.tif out.tif")
    with gdal("in.tif") as old, gdal("out.tif") as new:
        assert on_map(new.transform, spot_in(new)) == pytest.approx(
            on_map(old.transform, SPOT), abs=0.2
        )


def with_control_points(raster_type):
    places = [SPOT, (10, 10), (40, 12), (30, 35)]
    start, code = {"Area": (0, 1), "Point": (0.5, 2)}[raster_type]
    points = np.ravel(
        [(x - start, y - start, 0, 1000 + 10 * x, 900 - 10 * y, 5) for x, y in places]
    )
    keys = (*KEYS[:3], (*KEYS[3][:11], code, *KEYS[3][12:]))
    Path("in.tif").write_bytes(tagged(spotted(), (33922, "d", 24, points.tolist()), keys))


@raster_types
@pytest.mark.parametrize("command", AFFINE[::3] + CURVED)
def test_control_points_follow(cli, command, raster_type):
    with_control_points(raster_type)
    assert cli(f"{command} in.tif out.tif").lines == []
    with gdal("in.tif") as old, gdal("out.tif") as new:
        assert (old.gcps[0][0].col, old.gcps[0][0].row) == SPOT
        (points, crs), spot = new.gcps, spot_in(new)
        assert [(p.x, p.y, p.z) for p in points] == [(p.x, p.y, p.z) for p in old.gcps[0]]
    assert (points[0].col, points[0].row) == pytest.approx(spot, abs=0.06)
    assert crs.to_epsg() == 32633
    if command not in CURVED:
        assert on_map(from_gcps(points), spot) == pytest.approx((1225, 705), abs=0.2)


def test_control_points_that_cannot_follow_are_told(cli):
    with_control_points("Area")
    np.save("map.npy", np.zeros((4, 4, 2)))
    (line,) = cli("warp --map map.npy in.tif out.tif").lines
    assert "dropped the ground control points" in line
    assert not tags_of("out.tif").keys() & GEO_TAGS
    # The horizon runs down column 33.
    (line,) = cli("warp --perspective 1,0,0,0,1,0,-0.03,0,1 in.tif out.tif").lines
    assert "some of the ground control points" in line
    assert len(tags_of("out.tif")[33922]) == 3 * 6


@pytest.mark.parametrize("command", CURVED)
def test_a_grid_cannot_follow_a_curved_warp(cli, command):
    by_gdal("in.tif", spotted())
    (line,) = cli(f"{command} in.tif out.tif").lines
    assert "dropped the GeoTIFF coordinates, which cannot follow" in line
    assert not tags_of("out.tif").keys() & GEO_TAGS


def test_a_pixel_size_alone_follows_a_zoom_and_gains_no_position(cli):
    Path("in.tif").write_bytes(tagged(noise(8, 8), SCALE))
    cli("zoom -s 2 --crop 1,1,4,4 in.tif out.tif")
    assert [tags_of("out.tif").get(code) for code in (33550, 33922)] == [(5, 5, 0), None]
    assert "pixel size" in cli("rotate -a 5 in.tif out.tif").lines[0]


def test_each_page_has_its_own_place(cli):
    with tifffile.TiffWriter("in.tif", shaped=False) as file:
        file.write(noise(8, 8), extratags=[SCALE, TIEPOINT])
        file.write(noise(8, 16), extratags=[SCALE, TIEPOINT])
    cli("zoom --size 4x in.tif out.tif")
    with tifffile.TiffFile("out.tif") as file:
        assert [page.tags[33550].value[0] for page in file.pages] == [20, 40]


def test_other_formats_say_what_they_cannot_hold_and_strip_says_nothing(cli):
    by_gdal("in.tif", noise(8, 8), then=lambda file: file.update_tags(SITE="Alps"))
    said = "".join(cli("zoom -s 2 in.tif out.png").lines)
    assert "the GeoTIFF coordinates, which PNG cannot hold" in said
    assert "GDAL's metadata, which PNG cannot hold" in said
    assert cli("zoom -s 2 --strip in.tif out.tif").lines == []
    assert not tags_of("out.tif").keys() & {*GEO_TAGS, 42112}


@pytest.mark.parametrize(
    "tags",
    [
        ((33550, "d", 3, (np.nan, 10, 0)), TIEPOINT),
        ((33550, "d", 3, (0, 0, 0)), TIEPOINT),
        ((33550, "d", 1, 10), TIEPOINT),
        ((33550, "d", 3, (1e308, 1e308, 0)), TIEPOINT),
        ((33550, "s", 0, "10 10"), TIEPOINT),
        (SCALE, (33922, "d", 5, (0, 0, 0, 1, 2))),
        ((34264, "d", 16, (0,) * 16),),
        ((34264, "d", 6, (1, 0, 0, 0, 1, 0)),),
        ((34735, "H", 4, (1, 1, 0, 9)),),
        ((34735, "H", 8, (1, 1, 0, 1, 2057, 34736, 1, 4)),),
        ((34735, "d", 4, (1, 1, 0.5, -1)),),
    ],
)
def test_absurd_tags_are_dropped_with_a_notice(cli, tags):
    Path("in.tif").write_bytes(tagged(noise(8, 8), *tags))
    (line,) = cli("rotate -a 10 in.tif out.tif").lines
    assert "malformed GeoTIFF" in line
    assert not tags_of("out.tif").keys() & GEO_TAGS


@pytest.mark.parametrize(
    "position", [(SCALE, TIEPOINT), (makers.TURNED,), (makers.CONTROL_POINTS,)]
)
def test_damage_within_the_tags_survives_every_operation(cli, rng, position):
    data = makers.annotated(*position)
    Path("in.tif").write_bytes(data)
    with tifffile.TiffFile("in.tif") as file:
        own = [tag for tag in file.pages[0].tags if tag.code > 30000]
        places = [
            [t.offset + 2, t.offset + 4, *range(t.valueoffset, t.valueoffset + t.valuebytecount)]
            for t in own
        ]
    for attempt in range(40):
        changed = bytearray(data)
        for number in rng.integers(len(places), size=3):
            changed[rng.choice(places[number])] = rng.choice([0, 2, 127, 255, rng.integers(256)])
        Path("in.tif").write_bytes(changed)
        command = ["zoom -s 0.5 --depth 8", "rotate -a 9 -k linear", CURVED[0]][attempt % 3]
        cli(f"{command} in.tif out.tif")
        new = tags_of("out.tif")
        assert all(np.isfinite(new[code]).all() for code in new.keys() & GEO_TAGS)
