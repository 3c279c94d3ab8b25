"""The pictures to work on."""

import os
from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from resamp.arrays import Array

_TILE = (768, 512)
_FOLDER = Path(os.environ.get("PHOTOS", Path(__file__).parents[2] / "shared/images/kodak"))


def origin() -> str:
    """Where the photos come from, for the report."""
    return f"the PNGs in {_FOLDER.name}/" if files() else "synthetic, since PHOTOS names no folder"


def files() -> list[Path]:
    """The photos that the mosaics are made of."""
    return sorted(_FOLDER.glob("*.png"))


@cache
def _tiles() -> list[Array]:
    photos = [Image.open(path).convert("RGB") for path in files()]
    lying = [p if p.width >= p.height else p.transpose(Image.Transpose.ROTATE_90) for p in photos]
    return [np.asarray(photo.resize(_TILE)) for photo in lying] or [_clouds(n) for n in range(12)]


def _clouds(seed: int) -> Array:
    """Noise with a photograph's spectrum."""
    noise = np.random.default_rng(seed).normal(size=(4, *_TILE[::-1]))
    frequency = np.hypot(np.fft.fftfreq(_TILE[1])[:, None], np.fft.rfftfreq(_TILE[0])) + 0.002
    planes = np.fft.irfft2(np.fft.rfft2(noise) / frequency**1.3)
    colour = (planes[0] + 0.3 * planes[1:]).transpose(1, 2, 0)
    return np.asarray(128 + 45 * colour / colour.std()).clip(0, 255).astype(np.uint8)


def photo(width: int, height: int, first: int = 0) -> Array:
    """A mosaic of photos, which keeps their detail at any size."""
    tiles, across, down = _tiles(), -(-width // _TILE[0]), -(-height // _TILE[1])
    rows = [
        np.hstack([tiles[(first + 5 * j + i) % len(tiles)] for i in range(across)])
        for j in range(down)
    ]
    return np.ascontiguousarray(np.vstack(rows)[:height, :width])


def screenshot(width: int, height: int) -> Array:
    """Lines of text in flat panels."""
    canvas = Image.new("RGB", (width, height), "white")
    draw, font = ImageDraw.Draw(canvas), ImageFont.load_default(13)
    words = Path(__file__).read_text().split()
    rng = np.random.default_rng(0)
    draw.rectangle((0, 0, width // 5, height), (236, 239, 244))
    for y in range(40, height, 19):
        draw.text((10, y), str(rng.choice(words)), (40, 70, 160), font)
        draw.text((width // 5 + 12, y), " ".join(rng.choice(words, width // 80)), "black", font)
    draw.rectangle((0, 0, width, 30), (50, 60, 80))
    return np.asarray(canvas)
