"""Zooming in depth too: a volume in memory, and a stack that is far larger than what is held."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import tifffile
from scipy import ndimage

import resamp
from benchmarks import pictures
from benchmarks.contenders import Call
from benchmarks.inputs import Inputs
from benchmarks.race import Race, call_race, command_race
from resamp.arrays import Array

_SCIPY = "SciPy"
_VOLUME_SIDE, _STACK_SIDE = 256, 1024
_GAIN, _FLOOR = 128, 16384  # These leave room for a spline's overshoot at both ends of 16 bits.
_ROUNDING_AGREEMENT = 90  # in dB; results that differ by more than rounding fall below it


def _side(full: int, inputs: Inputs) -> int:
    """The side of a cube with about `times` the samples."""
    return 2 * round(full * float(np.cbrt(inputs.times)) / 2)


def _slices(side: int) -> Iterator[Array]:
    """A photo that drifts from one slice to the next."""
    grey = pictures.photo(2 * side, side)[..., 1].astype(np.uint16) * _GAIN + _FLOOR
    return (grey[:, z : z + side].copy() for z in range(side))


def volume(inputs: Inputs) -> Race:
    """SciPy computes the same spline. It is so slow that it runs only once."""
    array = np.array(list(_slices(_side(_VOLUME_SIDE, inputs))))
    theirs = partial(ndimage.zoom, array, 2, order=3, grid_mode=True, mode="reflect")
    return call_race(
        "`cubic-spline`, 256x256x256 16-bit x2",
        partial(resamp.zoom, array, 2, axes=(0, 1, 2), kernel="cubic-spline"),
        {_SCIPY: Call(theirs, once=True)},
        against=_SCIPY,
        agreement=_ROUNDING_AGREEMENT,
    )


def stack(inputs: Inputs) -> Race:
    """No peer resizes a file in depth without holding it."""
    side = _side(_STACK_SIDE, inputs)

    def write(path: Path) -> None:
        tifffile.imwrite(path, _slices(side), shape=(side,) * 3, dtype=np.uint16)

    inputs.add("in.tif", f"stack-{side}", write)
    return command_race(
        "`zoom -s 0.5 --z-scale 0.5`, 1024x1024x1024 16-bit TIFF (2 GB) to TIFF",
        inputs.folder,
        "out.tif",
        f"resamp zoom -s 0.5 --z-scale 0.5 --max-pixels {side**3} in.tif out.tif",
        {},
        agreement=_ROUNDING_AGREEMENT,
        kind="memory",
    )


FULL = {"volume": volume, "stack": stack}
