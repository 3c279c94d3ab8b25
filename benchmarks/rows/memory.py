"""The peak memory of halving a very large file, and of enlarging a tall one."""

from functools import partial
from pathlib import Path

import pyvips

from benchmarks import pictures
from benchmarks.inputs import Inputs
from benchmarks.race import Race, command_race

_WIDTH = 12000
_STRIP_HEIGHT = 2048  # the picture repeats a strip of photos, so that it is never held whole
# libvips' options. The PNG input is compressed lightly, since it is slow to make.
_INPUT_OPTIONS = {"png": "[compression=1,filter=paeth]", "tiff": "[compression=deflate]"}
_OUTPUT_OPTIONS = {"png": "", "tiff": "[compression=deflate]"}


def _write(width: int, height: int, options: str, path: Path) -> None:
    strip = pyvips.Image.new_from_array(pictures.photo(width, _STRIP_HEIGHT), interpretation="srgb")
    whole = strip.replicate(1, -(-height // _STRIP_HEIGHT)).crop(0, 0, width, height)
    whole.write_to_file(f"{path}{options}")


def _halve(extension: str, height: int, inputs: Inputs) -> Race:
    size = inputs.sides(_WIDTH, height)
    source, output = f"in.{extension}", f"out.{extension}"
    write = partial(_write, *size, _INPUT_OPTIONS[extension])
    inputs.add(source, f"strips-{size[0]}x{size[1]}", write)
    return command_race(
        f"`zoom -s 0.5`, {_WIDTH}x{height} {extension.upper()} to {extension.upper()}",
        inputs.folder,
        output,
        f"resamp zoom -s 0.5 {source} {output}",
        {"vips": f"vips resize {source} '{output}{_OUTPUT_OPTIONS[extension]}' 0.5"},
        against="vips",
        kind="memory",
    )


def _learned(height: int, inputs: Inputs) -> Race:
    inputs.add_photo("in.png", 768, height)
    return command_race(
        f"`zoom -k learned -s 4`, 768x{height} PNG to PNG",
        inputs.folder,
        "out.png",
        "resamp zoom -k learned -s 4 in.png out.png",
        {"vips": "vips resize in.png out.png 4"},
        against="vips",
        agreement=20,
        kind="memory",
    )


DEFAULT = {
    "huge_png": partial(_halve, "png", _WIDTH),
    "huge_tiff": partial(_halve, "tiff", _WIDTH),
}
FULL = {
    "tall_png": partial(_halve, "png", 4 * _WIDTH),
    "tall_tiff": partial(_halve, "tiff", 4 * _WIDTH),
    "learned_short": partial(_learned, 1024),
    "learned_tall": partial(_learned, 4096),
}
