"""The public sample files, through the command."""

import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageOps


def test_pngsuite_doubled_equals_libpng(cli, images, folder):
    paths = [path for path in (images / "pngsuite").glob("*.png") if path.name[0] != "x"]
    assert len(paths) == 161
    cli("zoom -k nearest -s 2 -o .", *paths)
    for path in paths:
        source, out = (imagecodecs.png_decode(p.read_bytes()) for p in (path, folder / path.name))
        np.testing.assert_array_equal(out, source.repeat(2, 0).repeat(2, 1), path.name, strict=True)


def on_white(image):
    rgba = ImageOps.exif_transpose(image).convert("RGBA")
    flat = Image.alpha_composite(Image.new("RGBA", rgba.size, "white"), rgba)
    return np.asarray(flat.resize((4, 4), Image.BOX), float)


@pytest.mark.parametrize("option", ["", "--format png", "--format jpg"])
def test_every_sample_converts_and_looks_as_pillow_shows_it(cli, images, folder, option):
    sources = [
        p for name in ("exif", "wild") for p in (images / name).iterdir() if p.suffix != ".txt"
    ]
    cli(f"zoom --size 48x48 --fit stretch -o . {option}", images / "exif", images / "wild")
    outputs = {path.stem: path for path in folder.iterdir()}
    assert sorted(outputs) == sorted(path.stem for path in sources)
    for path in sources:
        # Pillow shows deep samples clipped or not at all.
        if not any(word in path.name for word in ("16bit", "32", "heif")):
            with Image.open(path) as source, Image.open(outputs[path.stem]) as out:
                assert np.abs(on_white(source) - on_white(out)).mean() < 6, path.name
