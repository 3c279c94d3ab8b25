"""Rotation by three shears, each of which shifts whole lines by a phase ramp on their FFT."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from resamp.arrays import Array
from resamp.core.anti_ringing import limit_points
from resamp.core.edges import pick
from resamp.core.method import Method
from resamp.core.results import stored_background
from resamp.core.sampling import Sampling
from resamp.core.source import Source
from resamp.core.warp.tiles import tiled
from resamp.errors import ResampError
from resamp.geometry.sizes import Shape
from resamp.image.raster import Raster
from resamp.kernels.kernel import Kernel
from resamp.threads import for_each

_MARGIN = 24  # samples of padding at each end of a line
_FADE = 16  # of which the outermost fade to zero
_RINGING_KEPT = 8  # pixels outside the picture's outline
_QUICK_ODD_FACTORS = (3, 5, 7, 11)  # NumPy's FFT has its own code for these
_CHUNK_SAMPLES = 1 << 17


@dataclass(frozen=True)
class Fourier(Method):
    """A method that only rotates."""

    @property
    def kernel(self) -> Kernel:
        raise ResampError("fourier only rotates; sinc1024 is the nearest to it elsewhere")

    def rotated(self, image: Array, radians: float, shape: Shape, sampling: Sampling) -> Raster:
        return _turned(image, radians, shape, sampling)


def _turned(image: Array, radians: float, shape: Shape, sampling: Sampling) -> Raster:
    """Turn by at most 45 degrees. All of the result is held as floats until it is drawn."""
    source = Source.of(image, sampling)
    pixels = source.pixels
    if not pixels.finite:
        raise ResampError(
            "fourier would spread a NaN, infinite or extreme value everywhere; use another kernel"
        )
    turned = _three_shears(
        _band_limited(source, radians) if sampling.antialias else source, radians, shape
    )
    (height, width), cos, sin = source.shape, math.cos(radians), math.sin(radians)
    background = stored_background(image, sampling)

    def fill(x: Array, y: Array, out: Array) -> None:
        top, left = int(y[0, 0]), int(x[0, 0])
        values = turned[top : top + out.shape[0], left : left + out.shape[1]].copy()
        x, y = x - (shape[1] - 1) / 2, y - (shape[0] - 1) / 2
        u, v = cos * x - sin * y, sin * x + cos * y
        if sampling.anti_ring:
            at = u.ravel() + (width - 1) / 2, v.ravel() + (height - 1) / 2
            limit_points(values.reshape(-1, pixels.channels), source, *at)
        source.engine.finish(values, out)
        if sampling.edge == "constant":
            # The outline rings across the whole canvas; away from it, show clean background.
            beyond = np.maximum(np.abs(u) - width / 2, np.abs(v) - height / 2)
            out[beyond > _RINGING_KEPT] = background

    return tiled(image, sampling, shape, fill)


def _slopes(radians: float) -> tuple[float, float]:
    """The slope of the first and third shears (along rows), and of the second (along columns)."""
    return -math.tan(radians / 2), math.sin(radians)


def _band_limited(source: Source, radians: float) -> Source:
    """The source without the fine diagonal detail that a shear would push past the Nyquist limit.

    Left in, that comes back as a false pattern, which is twice the error of losing it.
    """
    (height, width), (lean, lift) = source.shape, _slopes(radians)
    size = [_quick_odd_size(side + 2 * _MARGIN) for side in source.shape]
    across: Array = np.fft.rfftfreq(size[1]).astype(np.float32)
    down = np.fft.fftfreq(size[0]).astype(np.float32)[:, None] + lean * across
    across = across + lift * down
    lost = (np.abs(down) > 0.5) | (np.abs(across) > 0.5) | (np.abs(down + lean * across) > 0.5)
    del across, down
    values = source.window(0, height, 0, width)

    def limit(channel: int) -> None:
        plane = np.pad(values[..., channel], _MARGIN, "symmetric")
        plane -= plane.mean()
        _fade(plane)
        _fade(plane.T)
        spectrum = np.fft.rfft2(plane, size)
        spectrum *= lost
        excess = np.fft.irfft2(spectrum, size)
        values[..., channel] -= excess[_MARGIN : _MARGIN + height, _MARGIN : _MARGIN + width]

    for_each(limit, range(values.shape[2]))
    return source.derived(source.shape, partial(pick, values))


def _fade(values: Array) -> None:
    """Bring both ends of each line to zero, so that the FFT sees no jump where it wraps round."""
    fade = np.sin(np.pi / 2 * (np.arange(_FADE) + 0.5) / _FADE) ** 2
    values[..., :_FADE] *= fade
    values[..., -_FADE:] *= fade[::-1]


def _three_shears(source: Source, radians: float, shape: Shape) -> Array:
    lean, lift = _slopes(radians)
    (height, width), pixels = source.shape, source.pixels
    # Working back from the output, each stage covers what the next will read, and a margin.
    across = _padded(shape[1], lean * shape[0])
    down = _padded(shape[0], lift * across)
    down += (down - height) % 2
    wide = _padded(across, lean * down)
    wide += (wide - width) % 2
    top, left = (height - down) // 2, (width - wide) // 2

    def original(lines: slice) -> Array:
        return source.window(top + lines.start, top + lines.stop, left, left + wide)

    # The second and third shears work in place: each line's result replaces its own start.
    stage = np.empty((down, across, pixels.channels), pixels.work)
    _shear(original, wide, lean, stage)
    columns = stage.transpose(1, 0, 2)
    _shear(columns.__getitem__, down, lift, columns[:, : shape[0]])
    _shear(stage.__getitem__, across, lean, stage[: shape[0], : shape[1]])
    return stage[: shape[0], : shape[1]]


def _padded(size: int, drift: float) -> int:
    return size + math.ceil(abs(drift)) + 2 * _MARGIN


def _shear(read: Callable[[slice], Array], length: int, slope: float, out: Array) -> None:
    """Line i of `out` is the middle of line i of the input, moved by `slope` for each line."""
    count, kept, channels = out.shape
    size = _quick_odd_size(length)
    ramp = 2 * np.pi * np.fft.rfftfreq(size)
    step = max(1, _CHUNK_SAMPLES // (size * channels))

    def shift(start: int) -> None:
        lines = slice(start, min(start + step, count))
        values = read(lines).transpose(0, 2, 1).copy()
        level = (values[..., :1] + values[..., -1:]) / 2
        values -= level
        _fade(values)
        by = (length - kept) / 2 + slope * (np.arange(start, lines.stop) - (count - 1) / 2)
        spectrum = np.fft.rfft(values, size)
        spectrum *= np.exp(1j * by[:, None, None] * ramp).astype(spectrum.dtype)
        out[lines] = (np.fft.irfft(spectrum, size)[..., :kept] + level).transpose(0, 2, 1)

    for_each(shift, range(0, count, step))


def _quick_odd_size(least: int) -> int:
    """An FFT length with small factors. An odd one has no Nyquist term, which cannot be shifted."""
    return next(size for size in itertools.count(least | 1, 2) if _has_only_small_factors(size))


def _has_only_small_factors(number: int) -> bool:
    for factor in _QUICK_ODD_FACTORS:
        while number % factor == 0:
            number //= factor
    return number == 1
