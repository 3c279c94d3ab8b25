"""GDAL's metadata: a sample times its band's scale, plus the offset, stays the same measurement."""

from pathlib import Path

import numpy as np
import pytest
from files.codecs.tiff.maps.makers import by_gdal, gdal, gdal_tag, tagged
from files.support import noise
from rasterio.rpc import RPC

AWKWARD = 'a <b> & "c" </Item><Item name="x">é 北 &amp;'


def describe(file):
    file.scales, file.offsets, file.units = (0.1, 1), (-5, 0), ("K", "m")
    file.descriptions = (AWKWARD, "height")
    file.update_tags(NOTE=AWKWARD)
    file.update_tags(1, scale_factor="0.1")


def measurements(name):
    with gdal(name) as file:
        return file.read()[:, 0, 0] * np.array(file.scales) + file.offsets


def test_names_units_and_scales_stay_and_statistics_go(cli):
    def with_statistics(file):
        describe(file)
        file.update_tags(1, STATISTICS_MEAN="3")

    by_gdal("in.tif", noise(8, 8, 2, dtype=np.uint16), then=with_statistics)
    (line,) = cli("rotate -a 10 in.tif out.tif").lines
    assert "GDAL's statistics" in line
    with gdal("out.tif") as new:
        assert (new.scales, new.offsets, new.units) == ((0.1, 1), (-5, 0), ("K", "m"))
        assert new.descriptions == (AWKWARD, "height")
        assert (new.tags()["NOTE"], new.tags().get("x")) == (AWKWARD, None)
        assert new.tags(1) == {"scale_factor": "0.1"}


@pytest.mark.parametrize(
    ("dtype", "stored", "options", "within"),
    [
        ("uint16", {}, "--depth 8", 1e-9),
        ("int16", {}, "--depth float", 1e-3),
        ("uint16", {"nbits": 12}, "", 0.04),
        ("uint16", {"photometric": "miniswhite"}, "", 1e-9),
        ("int16", {"photometric": "miniswhite"}, "", 1e-9),
        ("uint16", {"nbits": 12, "photometric": "miniswhite"}, "--depth float", 0.04),
    ],
)
def test_a_scale_stays_true_when_the_numbers_change(cli, dtype, stored, options, within):
    by_gdal("in.tif", np.full((8, 8, 2), 2570, dtype), then=describe, **stored)
    said = "".join(cli(f"zoom -s 2 {options} in.tif out.tif").lines)
    assert measurements("out.tif") == pytest.approx([252, 2570], abs=within)
    assert "other metadata on sample values" in said
    with gdal("out.tif") as new:
        assert (new.units, new.tags(1)) == (("K", "m"), {})


def test_heights_in_the_pixel_scale_stay_true(cli):
    scale, point = (33550, "d", 3, (10, 10, 0.1)), (33922, "d", 6, (0, 0, 0, 5e5, 4e6, 100))
    keys = (34735, "H", 16, (1, 1, 1, 3, 1024, 0, 1, 1, 3072, 0, 1, 32633, 4096, 0, 1, 5773))
    Path("in.tif").write_bytes(tagged(np.full((8, 8), 2570, "u2"), scale, point, keys))
    assert measurements("in.tif") == pytest.approx([357])
    cli("zoom -s 2 --depth 8 in.tif out.tif")
    assert measurements("out.tif") == pytest.approx([357])


def test_band_facts_go_with_their_bands(cli):
    items = '<Item name="SITE">Alps</Item><Item name="U" sample="0" role="unittype">m</Item>'
    Path("in.tif").write_bytes(tagged(noise(8, 8), gdal_tag(items)))
    (line,) = cli("rotate -a 9 --background red in.tif out.tif").lines
    assert "band names, units and scales" in line
    with gdal("out.tif") as new:
        assert (new.units, new.tags()["SITE"]) == ((None,) * 3, "Alps")


def test_a_sensor_model_is_dropped(cli):
    numbers = dict.fromkeys(("height", "lat", "line", "long", "samp"), 1.0)
    terms = {f"{a}_{b}_coeff": [1.0] * 20 for a in ("line", "samp") for b in ("num", "den")}
    model = RPC(**terms, **{f"{n}_{end}": 1.0 for n in numbers for end in ("off", "scale")})
    by_gdal("in.tif", noise(8, 8), rpcs=model)
    assert "RPC" in cli("zoom -s 2 in.tif out.tif").lines[0]
    with gdal("in.tif") as old, gdal("out.tif") as new:
        assert (bool(old.rpcs), new.rpcs) == (True, None)


@pytest.mark.parametrize(
    ("xml", "words"),
    [
        (
            '<!DOCTYPE a [<!ENTITY e "word">]><GDALMetadata><Item>&e;</Item></GDALMetadata>',
            "malformed",
        ),
        ("<GDALMetadata><Item>cut off", "malformed"),
        ("no XML", "malformed"),
        (
            "<GDALMetadata><Item>" + "<a>" * 5000 + "</a>" * 5000 + "</Item></GDALMetadata>",
            "malformed",
        ),
        ("<GDALMetadata><Item><a/></Item></GDALMetadata>", "tables"),
        ('<GDALMetadata><Item sample="0" role="scale">big</Item></GDALMetadata>', "not finite"),
    ],
    ids=["entity", "cut", "text", "deep", "nested", "word"],
)
def test_bad_xml_is_dropped_with_a_notice(cli, xml, words):
    Path("in.tif").write_bytes(tagged(noise(8, 8), (42112, "s", 0, xml)))
    (line,) = cli("zoom -s 2 --depth 16 in.tif out.tif").lines
    assert words in line
    assert b"GDALMetadata" not in Path("out.tif").read_bytes()


def test_text_in_a_code_page_keeps_its_bytes(cli):
    item = b'<Item name="SITE">Z\xfcrich</Item>'
    xml = b"<GDALMetadata>%b</GDALMetadata>" % item
    Path("in.tif").write_bytes(tagged(noise(8, 8), (42112, "s", 0, xml)))
    assert cli("zoom -s 2 in.tif out.tif").lines == []
    assert item in Path("out.tif").read_bytes()
