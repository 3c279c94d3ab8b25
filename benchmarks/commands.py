"""Whole commands, from file to file. `times` multiplies the pixels, or the files."""

import io
import math
import shutil
from collections.abc import Callable
from pathlib import Path

from PIL import Image

from benchmarks import pictures
from benchmarks.measuring import Command, Race, Result, Target
from resamp.arrays import Array


def sides(width: int, height: int, times: int) -> tuple[int, int]:
    """A size with about `times` the pixels, in multiples of 8."""
    return tuple(round(side * math.sqrt(times) / 8) * 8 for side in (width, height))


def _enlarging(image: Array, scale: int, kernel: str, folder: Path) -> dict[str, Command]:
    Image.fromarray(image).save(folder / "in.png")
    size = f"({image.shape[1] * scale}, {image.shape[0] * scale})"
    lines = {
        "resamp": f"resamp zoom -k {kernel} -s {scale} in.png OUT",
        "vips": f"vips resize in.png OUT {scale} --kernel cubic",
        "pyvips": "python -c \"import pyvips; pyvips.Image.new_from_file('in.png')"
        f".resize({scale}, kernel='cubic').write_to_file('OUT')\"",
        "OpenCV": "python -c \"import cv2; cv2.imwrite('OUT', "
        f"cv2.resize(cv2.imread('in.png'), {size}, interpolation=cv2.INTER_CUBIC))\"",
        "Pillow": 'python -c "from PIL import Image; '
        f"Image.open('in.png').resize({size}, Image.BICUBIC).save('OUT')\"",
        "ImageMagick": f"convert in.png -filter Catrom -resize {scale}00% OUT",
    }
    return _commands(lines, folder, "png")


def _commands(lines: dict[str, str], folder: Path, extension: str) -> dict[str, Command]:
    outputs = {name: f"{name.replace(' ', '-')}.{extension}" for name in lines}
    return {
        n: Command(line.replace("OUT", outputs[n]), folder, outputs[n]) for n, line in lines.items()
    }


def _bytes_against_pillow(folder: Path, most: float) -> Callable[[dict], tuple[str, float, float]]:
    def figure(results: dict[str, Result]) -> tuple[str, float, float]:
        theirs = io.BytesIO()
        with Image.open(folder / "resamp.png") as ours:
            ours.save(theirs, "PNG")
        return "bytes / Pillow's for the same pixels", results["resamp"].size / theirs.tell(), most

    return figure


def photo_x4(folder: Path, times: int) -> Race:
    """The README's first command."""
    return Race(
        "768x512 photo x4, PNG to PNG",
        _enlarging(pictures.photo(*sides(768, 512, times), first=2), 4, "quadratic", folder),
        [Target("resamp", ("vips", "pyvips", "OpenCV"), 0.9)],
        agreement=20,
        figure=_bytes_against_pillow(folder, 1.15),
    )


def screenshot_x4(folder: Path, times: int) -> Race:
    """The same on graphics, which need another kind of compression."""
    return Race(
        "768x512 screenshot x4, PNG to PNG",
        _enlarging(pictures.screenshot(*sides(768, 512, times)), 4, "quadratic", folder),
        agreement=17,
        figure=_bytes_against_pillow(folder, 1.3),
    )


def large_png(folder: Path, times: int) -> Race:
    """A result much larger than the memory that it should take."""
    contenders = _enlarging(pictures.photo(*sides(4000, 3000, times)), 2, "catmull-rom", folder)
    return Race(
        "12 MP to 48 MP, PNG to PNG",
        {name: contenders[name] for name in ("resamp", "pyvips", "OpenCV")},
        agreement=20,
        figure=lambda results: ("peak MiB", results["resamp"].mebibytes, 200),
    )


def one_jpeg(folder: Path, times: int) -> Race:
    """A thumbnail."""
    Image.fromarray(pictures.photo(*sides(4000, 3000, times))).save(folder / "in.jpg", quality=90)
    lines = {
        "resamp": "resamp zoom --size 1000x1000 -q 90 in.jpg OUT",
        "vipsthumbnail": "vipsthumbnail in.jpg -s 1000 -o 'OUT[Q=90]'",
        "Pillow": "python -c \"from PIL import Image; i = Image.open('in.jpg'); "
        "i.thumbnail((1000, 1000), Image.LANCZOS); i.save('OUT', quality=90)\"",
        "ImageMagick": "convert -define jpeg:size=2000x1500 in.jpg "
        "-resize 1000x1000 -quality 90 OUT",
    }
    targets = [Target("resamp", ("vipsthumbnail",), 1.8)]
    return Race("One 12 MP JPEG to 1000 px", _commands(lines, folder, "jpg"), targets, agreement=25)


def many_jpegs(folder: Path, times: int) -> Race:
    """A folder of thumbnails."""
    count = 24 * times
    for name in ("in", "out"):
        (folder / name).mkdir()
    for number in range(count):
        path = folder / f"in/{number}.jpg"
        if number < 12:
            Image.fromarray(pictures.photo(4000, 3000, number)).save(path, quality=90)
        else:
            shutil.copy(folder / f"in/{number % 12}.jpg", path)
    vips = 'ls in/*.jpg | xargs -P2 -n{} vipsthumbnail -s 1000 -o "$PWD/out/%s.jpg[Q=90]"'
    lines = {
        "resamp": "resamp zoom --size 1000x1000 -q 90 -j 2 in -o out",
        "vipsthumbnail, a process a file": vips.format(1),
        "vipsthumbnail, two processes": vips.format(count // 2),
    }
    return Race(
        "24 JPEGs of 12 MP to 1000 px",
        {name: Command(line, folder, "out/0.jpg") for name, line in lines.items()},
        [Target("resamp", (peer,), 1) for peer in list(lines)[1:]],
        agreement=25,
    )


def perspective(folder: Path, times: int) -> Race:
    """An antialiased warp, on uncompressed files so that the warp is what is timed.

    Our default has six taps. ImageMagick's is a cubic, to which `mitchell` is the nearest.
    """
    w, h = sides(4000, 3000, times)
    Image.fromarray(pictures.photo(w, h)).save(folder / "in.ppm")
    pairs = [(0, 0, w * 3 // 8, 0), (w, 0, w * 5 // 8, 0), (w, h, w, h), (0, h, 0, h)]
    # ImageMagick puts pixel centres at halves.
    (folder / "points.csv").write_text("\n".join(",".join(str(v - 0.5) for v in p) for p in pairs))
    corners = " ".join(",".join(map(str, pair)) for pair in pairs)
    ours = "resamp warp --points points.csv --model perspective in.ppm OUT"
    lines = {
        "resamp": f"RESAMP_ENGINE=numpy {ours}",
        "resamp mitchell": f"RESAMP_ENGINE=numpy {ours} -k mitchell",
        "resamp Numba": f"RESAMP_ENGINE=numba {ours}",
        "ImageMagick": f"convert in.ppm -virtual-pixel black -distort Perspective '{corners}' OUT",
    }
    targets = [Target(name, ("ImageMagick",), 0.5) for name in ("resamp", "resamp mitchell")]
    return Race(
        "12 MP perspective warp, top narrowed to 1/4", _commands(lines, folder, "ppm"), targets
    )


RACES = [photo_x4, screenshot_x4, large_png, one_jpeg, many_jpegs, perspective]
