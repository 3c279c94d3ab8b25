"""Calls on 8-bit RGB in memory, planning and fitting included. `times` multiplies the pixels."""

import os
from functools import partial
from pathlib import Path

import cv2
import pyvips
from PIL import Image

import resamp
from benchmarks import pictures
from benchmarks.commands import sides
from benchmarks.measuring import Call, Race, Target
from resamp.arrays import Array

pyvips.cache_set_max(0)


def _vips(image: Array) -> pyvips.Image:
    return pyvips.Image.new_from_memory(image.data, image.shape[1], image.shape[0], 3, "uchar")


def shrink(folder: Path, times: int) -> Race:
    """By default pyvips first averages boxes; `gap=0` makes it use the kernel alone."""
    width, height = sides(4000, 3000, times)
    image = pictures.photo(width, height)
    picture, size = Image.fromarray(image), (width // 4, height // 4)
    contenders = {
        "resamp": lambda: resamp.zoom(image, 0.25),
        "Pillow": lambda: picture.resize(size, Image.Resampling.LANCZOS),
        "pyvips": lambda: _vips(image).resize(0.25, kernel="lanczos3").numpy(),
        "pyvips, gap=0": lambda: _vips(image).resize(0.25, kernel="lanczos3", gap=0).numpy(),
    }
    targets = [("Pillow", 0.4), ("pyvips", 2), ("pyvips, gap=0", 2)]
    return Race(
        "Lanczos3, 4000x3000 to 1000x750",
        {name: Call(run) for name, run in contenders.items()},
        [Target("resamp", (peer,), most) for peer, most in targets],
    )


def _enlarging(image: Array, kernels: dict[str, str]) -> dict[str, Call]:
    size = 4 * image.shape[1], 4 * image.shape[0]
    return {
        **{n: Call(partial(resamp.zoom, image, 4, kernel=k)) for n, k in kernels.items()},
        "Pillow": Call(partial(Image.fromarray(image).resize, size, Image.Resampling.BICUBIC)),
        "OpenCV": Call(partial(cv2.resize, image, size, interpolation=cv2.INTER_CUBIC)),
    }


def enlarge(folder: Path, times: int) -> Race:
    """A plain cubic."""
    contenders = _enlarging(pictures.photo(*sides(1024, 768, times)), {"resamp": "catmull-rom"})
    return Race("Catmull-Rom, 1024x768 x4", contenders, [Target("resamp", ("Pillow",), 0.4)])


def paper_methods(folder: Path, times: int) -> Race:
    """The methods that no peer has, against the peers' cubics."""
    specs = "conic-blend quasi-linear quasi-linear:curve=arc 2d-5pcc 2d-3pcc 1d-1pcc"
    kernels = {f"resamp {spec}": spec for spec in specs.split()}
    contenders = _enlarging(pictures.photo(*sides(768, 512, times), first=2), kernels)
    targets = [Target(name, ("Pillow",), 2) for name in kernels]
    return Race("Adaptive and fitted, 768x512 x4", contenders, targets)


def rotation(folder: Path, times: int) -> Race:
    """Thirty degrees on the same canvas. Catmull-Rom, or the peer's cubic, unless named."""
    side, _ = sides(2048, 2048, times)
    image = pictures.photo(side, side)
    matrix = cv2.getRotationMatrix2D(((side - 1) / 2,) * 2, 30, 1)

    def ours(engine: str, kernel: str) -> Array:
        os.environ["RESAMP_ENGINE"] = engine
        return resamp.rotate(image, 30, kernel=kernel, canvas="same")

    contenders = {
        "resamp": partial(ours, "numpy", "catmull-rom"),
        "resamp quadratic": partial(ours, "numpy", "quadratic"),
        "resamp sinc256": partial(ours, "numpy", "sinc256"),
        "resamp Numba": partial(ours, "numba", "catmull-rom"),
        "Pillow": partial(Image.fromarray(image).rotate, 30, Image.Resampling.BICUBIC),
        "OpenCV": partial(cv2.warpAffine, image, matrix, (side, side), flags=cv2.INTER_CUBIC),
    }
    targets = [
        Target("resamp", ("Pillow",), 1),
        Target("resamp quadratic", ("resamp",), 0.7),
        Target("resamp sinc256", ("resamp",), 2),
        Target("resamp Numba", ("OpenCV",), 1.2),
    ]
    return Race("Rotation of 2048x2048", {n: Call(run) for n, run in contenders.items()}, targets)


RACES = [shrink, enlarge, paper_methods, rotation]
