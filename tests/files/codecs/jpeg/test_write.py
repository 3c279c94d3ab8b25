import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from files.support import convert, distance, noise, opened, saved, smooth, store
from PIL import Image, ImageOps

from resamp.files.codecs.jpeg.own_tables import encoded
from resamp.files.codecs.jpeg.segments import joined
from resamp.metadata.quantisation import Component, Quantisation

LUMA, CHROMA = np.arange(2, 66).reshape(8, 8), np.arange(66, 2, -1).reshape(8, 8) // 8 + 2
TABLES = [LUMA.ravel().tolist(), CHROMA.ravel().tolist()]
GRAINY = smooth(48, 64) // 2 + noise(48, 64, 1) // 2


def coding_of(data):
    """Each component's blocks across and down, and its table, as Pillow reads them."""
    image = opened(data)
    return [(across, down, image.quantization[table]) for _, across, down, table in image.layer]


def transposed(coding):
    return [(d, a, np.reshape(table, (8, 8)).T.ravel().tolist()) for a, d, table in coding]


def run(cli, data, line):
    Path("in.jpg").write_bytes(data)
    assert cli(line, "in.jpg", "out.jpg").lines == []
    return Path("out.jpg").read_bytes()


@pytest.mark.parametrize("quality", [1, 50, 89, 90, 100])
def test_the_file_is_the_one_that_pillow_writes(quality):
    subsampling = "4:4:4" if quality >= 90 else "4:2:0"
    expected = saved(GRAINY, "JPEG", quality=quality, subsampling=subsampling)
    assert store(GRAINY, "jpeg", quality=quality) == expected
    grey = GRAINY[..., 0]
    assert store(grey, "jpeg", quality=quality) == saved(grey, "JPEG", quality=quality)


@pytest.mark.parametrize("subsampling", ["4:4:4", "4:2:2", "4:2:0"])
@pytest.mark.parametrize(("turns", "more"), [(1, ""), (2, ""), (3, "--strip")])
def test_a_turned_file_keeps_its_tables_and_subsampling(cli, subsampling, turns, more):
    data = saved(GRAINY, "JPEG", qtables=TABLES, subsampling=subsampling)
    out = run(cli, data, f"rotate -a {90 * turns} {more}")
    assert coding_of(out) == (transposed(coding_of(data)) if turns % 2 else coding_of(data))
    assert distance(opened(out), np.rot90(opened(data), turns)).mean() < 0.5
    assert len(out) <= len(data)
    assert out.count(b"\xff\xda") == 1


@pytest.mark.parametrize("orientation", range(2, 9))
def test_turning_upright_keeps_them_too(orientation):
    exif = Image.Exif()
    exif[274] = orientation
    data = saved(GRAINY, "JPEG", qtables=TABLES, subsampling="4:2:2", exif=exif)
    out = convert(data, "jpeg")
    assert coding_of(out) == (transposed(coding_of(data)) if orientation > 4 else coding_of(data))
    assert distance(opened(out), ImageOps.exif_transpose(opened(data))).mean() < 0.5


@pytest.mark.parametrize(
    "arguments", ["rotate -a 90 --quality 90", "rotate -a 30", "zoom -s 1", "zoom -s 0.125"]
)
def test_anything_else_gets_the_usual_tables(cli, arguments):
    out = run(cli, saved(GRAINY, "JPEG", qtables=TABLES), arguments)
    assert coding_of(out) == coding_of(saved(GRAINY, "JPEG", quality=90, subsampling="4:4:4"))


@pytest.mark.parametrize("luma_and_chroma", [True, False])
@pytest.mark.parametrize("shape", [(1, 1), (37, 53), (200, 24)])
@pytest.mark.parametrize(
    "blocks", ["12 11 11", "41 11 11", "22 21 11", "11 11 11 11", "22 11 11 22", "11 22 22"]
)
def test_every_subsampling_and_colour_coding_is_written(blocks, shape, luma_and_chroma):
    components = tuple(Component(int(a), int(d), (2,) * 64) for a, d in blocks.split())
    colours = smooth(200, 200)[: shape[0], : shape[1]]
    image = np.dstack([colours, colours[..., 1] // 2])[..., : len(components)]
    data = joined(encoded(image, Quantisation(components, luma_and_chroma)))
    expected = [(each.across, each.down, [2] * 64) for each in components]
    assert coding_of(data) == coding_of(convert(data, "jpeg")) == expected
    assert distance(opened(data), image).mean() < 1.5
    assert distance(opened(convert(data, "jpeg")), image).mean() < 2


def test_noise_at_the_finest_tables_is_written(capfd):
    data = saved(noise(200, 200, 3), "JPEG", quality=100, subsampling="4:4:4")
    assert coding_of(convert(data, "jpeg")) == coding_of(data)
    assert capfd.readouterr().err == ""


def test_an_ordinary_file_needs_no_import_of_pillows_jpeg_module():
    script = (
        "import sys; from files.support import convert\n"
        "convert(sys.stdin.buffer.read(), 'jpeg', quality=80)\n"
        "print('simplejpeg' in sys.modules, 'PIL.JpegImagePlugin' in sys.modules)"
    )
    command, tests = [sys.executable, "-c", script], Path(__file__).parents[3]
    out = subprocess.check_output(command, input=saved(GRAINY, "JPEG"), cwd=tests)
    assert out.split() == [b"True", b"False"]
