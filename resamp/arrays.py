"""The array type used throughout, and what a sample's dtype means."""

from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array: TypeAlias = NDArray[Any]


class Sliceable(Protocol):
    """A (height, width, channels) image that gives some rows: an array, or a file being read."""

    @property
    def shape(self) -> tuple[Any, ...]: ...

    @property
    def dtype(self) -> np.dtype[Any]: ...

    def __getitem__(self, rows_and_columns: tuple[slice | Array, slice], /) -> Array: ...


def full_scale(dtype: DTypeLike) -> float:
    """The value of white, or of opaque: the largest integer, and 1 for floats and booleans."""
    kind = np.dtype(dtype)
    return float(np.iinfo(kind.str).max) if kind.kind in "iu" else 1.0


def store(values: Array, out: Array) -> None:
    """Write floats into `out`; integers are rounded and clipped. May overwrite `values`."""
    if out.dtype.kind == "f":
        with np.errstate(over="ignore"):
            out[...] = values
    elif out.dtype.kind == "b":
        np.greater_equal(values, 0.5, out=out)
    else:
        limits = np.iinfo(out.dtype.str)
        # The largest integer may round up as a float, and would then wrap in the cast.
        top = values.dtype.type(limits.max)
        if int(top) > limits.max:
            top = np.nextafter(top, 0 * top)
        beyond = values > top if int(top) < limits.max else None
        np.rint(values, out=values)
        values.clip(values.dtype.type(limits.min), top, out=values)
        np.copyto(out, values, casting="unsafe")
        if beyond is not None:
            out[beyond] = limits.max


def convert_depth(samples: Array, dtype: DTypeLike) -> Array:
    """Change dtype so that zero stays zero and white stays white. NaN becomes integer zero."""
    target = np.dtype(dtype)
    if samples.dtype == target:
        return samples
    values = samples.astype(np.float64)
    values *= full_scale(target) / full_scale(samples.dtype)
    if samples.dtype.kind == "f" and target.kind != "f":
        np.nan_to_num(values, copy=False)
    out = np.empty(samples.shape, target)
    store(values, out)
    return out


def as_items(values: Array) -> Array:
    """A view of contiguous (..., channels) with each pixel as one item, which moves much faster."""
    return values.view(f"V{values.itemsize * values.shape[-1]}")[..., 0]
