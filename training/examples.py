"""Pairs of a reduced patch of a scene and the detail that the network should restore from it."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.random import Generator
from PIL import Image

from training.scenes import SIDE, Floats, Scene

PATCH = 44
"""The side of a reduced patch."""

_KERNEL_REACH = 3
_KERNEL_SHARES = {"catmull-rom": 0.6, "box": 0.25, "lanczos3": 0.15}
_DRAWING_KERNEL_SHARES = {"catmull-rom": 0.15, "box": 0.4, "lanczos3": 0.05, "aliased": 0.4}
_JPEG_QUALITIES = (55, 90)
_JPEG_BLOCK = 16
_SUBSAMPLED_SHARE = 0.8


@dataclass(frozen=True)
class Examples:
    """Patches of one channel, as (count, rows, columns), reduced by one factor."""

    factor: int
    reduced: Floats
    originals: Floats


def draw_examples(
    random: Generator, scenes: Sequence[Scene], factor: int, count: int, jpeg: bool
) -> Examples:
    pairs = [
        _pair(random, scenes[int(random.integers(len(scenes)))], factor, jpeg) for _ in range(count)
    ]
    reduced, originals = zip(*pairs, strict=True)
    return Examples(factor, np.stack(reduced), np.stack(originals))


def _pair(random: Generator, scene: Scene, factor: int, jpeg: bool) -> tuple[Floats, Floats]:
    shares = _KERNEL_SHARES if scene.corners is None else _DRAWING_KERNEL_SHARES
    kernel = str(random.choice(list(shares), p=list(shares.values())))
    channel = int(random.integers(3))
    border, length = _KERNEL_REACH * factor, (PATCH + 2 * _KERNEL_REACH) * factor
    top, left = random.integers(SIDE - length + 1, size=2)
    window = np.s_[
        slice(None) if jpeg else slice(channel, channel + 1),
        top : top + length,
        left : left + length,
    ]
    planes = scene.planes[window].astype(np.float32)
    if kernel == "aliased" and scene.corners is not None:
        centres = slice(border + factor // 2, -border, factor)
        reduced = scene.corners[window][:, centres, centres].astype(np.float32)
    else:
        matrix = _reduction_matrix(kernel, factor)
        reduced = matrix @ planes @ matrix.T
    reduced = np.clip(np.rint(reduced), 0, 255)
    if jpeg:
        reduced = _through_jpeg(random, reduced)
    index = channel if jpeg else 0
    pair = reduced[index], planes[index, border:-border, border:-border]
    return (pair[0].T, pair[1].T) if random.random() < 0.5 else pair


@cache
def _reduction_matrix(kernel: str, factor: int) -> Floats:
    positions = (np.arange((PATCH + 2 * _KERNEL_REACH) * factor) + 0.5) / factor - 0.5
    t = np.abs(positions - _KERNEL_REACH - np.arange(PATCH)[:, None])
    weights = {
        "box": 1.0 * (t < 0.5),
        "catmull-rom": np.where(
            t < 1, (1.5 * t - 2.5) * t**2 + 1, -0.5 * (t - 1) * (t - 2) ** 2 * (t < 2)
        ),
        "lanczos3": np.sinc(t) * np.sinc(t / 3) * (t < 3),
    }[kernel]
    return np.asarray(weights / weights.sum(axis=1, keepdims=True), np.float32)


def _through_jpeg(random: Generator, planes: Floats) -> Floats:
    """The planes as a JPEG file would return them, with its blocks lying anywhere."""
    top, left = random.integers(_JPEG_BLOCK, size=2)
    padded = np.pad(planes.astype(np.uint8), ((0, 0), (top, 0), (left, 0)), "symmetric")
    file = io.BytesIO()
    Image.fromarray(padded.transpose(1, 2, 0)).save(
        file,
        "JPEG",
        quality=int(random.integers(*_JPEG_QUALITIES)),
        subsampling="4:2:0" if random.random() < _SUBSAMPLED_SHARE else "4:4:4",
    )
    return np.asarray(Image.open(file), np.float32).transpose(2, 0, 1)[:, top:, left:]
