"""Functions that turn a colour space's samples into sRGB's.

Each takes (pixels, channels) of any dtype, and the dtype to return. Grey stays one channel.
"""

import io
import threading
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from resamp.arrays import Array, convert_depth, full_scale, store
from resamp.colour.curves import HDR_CURVES, SRGB, Curve
from resamp.colour.icc import space_of
from resamp.colour.tone_mapping import tone_mapped

Converter: TypeAlias = Callable[[Array, np.dtype[Any]], Array]

_LIGHT_STEPS = 2**16 - 1  # in the table that gives 8 bits, which is true to a fortieth of a level
_FULL_INK = 100  # Little CMS counts ink in per cent, if it is given floats.


class Formula(NamedTuple):
    """A colour space as one curve or three, and the matrix from its light to sRGB's.

    `peak` is the most nits that an HDR picture is said to hold.
    """

    curves: tuple[Curve, ...]
    matrix: Array
    peak: float | None = None

    @property
    def is_hdr(self) -> bool:
        """Whether its curve is PQ or HLG."""
        return self.curves[0] in HDR_CURVES.values()


def by_formula(formula: Formula) -> Converter:
    """Floats keep the colours that lie outside sRGB, unless they are tone-mapped."""

    @cache
    def lights_of(dtype: np.dtype[Any]) -> list[Array]:
        values = np.linspace(0, 1, int(full_scale(dtype)) + 1)
        return [_light(curve, values).astype(np.float32) for curve in formula.curves]

    def convert(samples: Array, dtype: np.dtype[Any]) -> Array:
        planes = [samples] if len(formula.curves) == 1 else np.hsplit(samples, len(formula.curves))
        if samples.dtype.kind == "u" and samples.itemsize <= 2:
            lights = map(np.take, lights_of(samples.dtype), planes)
        else:
            values = [convert_depth(plane, np.float64) for plane in planes]
            lights = map(_light, formula.curves, values)
        light = np.hstack(list(lights))
        if light.shape[1] > 1:
            light = light @ np.ascontiguousarray(formula.matrix.T, light.dtype)
        if formula.is_hdr:
            light = tone_mapped(light, formula.curves[0], formula.peak)
        return _encoded(light, dtype)

    return convert


def _light(curve: Curve, values: Array) -> Array:
    """Negative values mirror positive ones. Black becomes no light, as it does in Little CMS."""
    black = float(curve.to_light(np.zeros(1))[0])
    light = curve.to_light(np.abs(values))
    return np.asarray(np.sign(values) * ((light - black) / (1 - black) if black < 1 else light))


def _encoded(light: Array, dtype: np.dtype[Any]) -> Array:
    if dtype.kind == "f":
        return np.asarray(np.copysign(SRGB.from_light(np.abs(light)), light), dtype)
    light = np.fmin(np.fmax(light, 0), 1)  # Unlike `clip`, this makes NaN black.
    if dtype == np.uint8:
        steps: Array = (light * _LIGHT_STEPS + 0.5).astype(np.uint16)
        return _levels_of_light().take(steps)
    out = np.empty(light.shape, dtype)
    store(SRGB.from_light(light) * full_scale(dtype), out)
    return out


@cache
def _levels_of_light() -> Array:
    return convert_depth(SRGB.from_light(np.linspace(0, 1, _LIGHT_STEPS + 1)), np.uint8)


def by_tables(profile: bytes) -> Converter | None:
    """Through Little CMS, with the perceptual intent. It is None if that refuses the profile."""
    from imagecodecs import CmsError, cms_profile, cms_transform

    space, srgb = space_of(profile), cms_profile("srgb")

    def exactly(samples: Array) -> Array:
        # For floats Little CMS prepares no table of its own, so a call has little to build.
        values = convert_depth(samples, np.float32).clip(0, 1)[None]
        if space == "CMYK":
            values *= _FULL_INK
        values = values[..., 0] if space == "GRAY" else values
        rgb = cms_transform(values, profile, srgb, colorspace=space.lower(), outcolorspace="rgb")
        return np.asarray(rgb[0, :, 1:2] if space == "GRAY" else rgb[0]).clip(0, 1)

    try:
        exactly(np.zeros((1, 1 if space == "GRAY" else len(space)), np.uint8))
    except (CmsError, ValueError):
        return None
    prepare, lock = cache(partial(_prepared_for_8_bits, profile)), threading.Lock()

    def convert(samples: Array, dtype: np.dtype[Any]) -> Array:
        if samples.dtype == dtype == np.uint8 and space != "GRAY":
            with lock:  # The first bands arrive together.
                prepared = prepare()
            if prepared:
                return prepared(samples)
        return convert_depth(exactly(samples), dtype)

    return convert


def _prepared_for_8_bits(profile: bytes) -> Callable[[Array], Array] | None:
    """Pillow can keep a prepared transform for all bands, which imagecodecs would build anew."""
    from PIL import Image, ImageCms

    mode = space_of(profile)
    try:
        srgb = ImageCms.createProfile("sRGB")
        transform = ImageCms.buildTransform(io.BytesIO(profile), srgb, mode, "RGB")
    except (ImportError, ImageCms.PyCMSError):  # Pillow may be built without Little CMS.
        return None

    def convert(samples: Array) -> Array:
        row = Image.frombytes(mode, (len(samples), 1), samples.tobytes())
        return np.asarray(transform.apply(row)).reshape(-1, 3)

    return convert


def plain_inks(samples: Array, dtype: np.dtype[Any]) -> Array:
    """CMYK that has no profile: each ink takes away its share of the light, and black of all."""
    paper = 1 - convert_depth(samples, np.float64)
    return convert_depth(paper[:, :3] * paper[:, 3:], dtype)
