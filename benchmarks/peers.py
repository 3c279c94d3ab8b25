"""The peers' calls on arrays. Each gets its input in its own form before the clock starts."""

import os
from collections.abc import Callable
from functools import partial
from typing import Any

import cv2
import cykooz_resizer as cykooz
import numpy as np
import pyvips
from PIL import Image

from benchmarks.contenders import Call
from resamp.arrays import Array

pyvips.cache_set_max(0)  # or a repeated call would only look up its last result

Size = tuple[int, int]  # width and height


def pillow_resize(image: Array, size: Size, kernel: Image.Resampling) -> Call:
    """Pillow weights by alpha if there are four channels."""
    return Call(partial(Image.fromarray(image).resize, size, kernel))


def opencv_cubic(image: Array, size: Size) -> Call:
    """OpenCV does not widen its cubic, so it is a peer only for enlarging."""
    return Call(partial(cv2.resize, image, size, interpolation=cv2.INTER_CUBIC))


def opencv_rotate(image: Array, angle: float) -> Call:
    """A cubic rotation about the centre, on the same canvas."""
    height, width = image.shape[:2]
    matrix = cv2.getRotationMatrix2D(((width - 1) / 2, (height - 1) / 2), angle, 1)
    return Call(partial(cv2.warpAffine, image, matrix, (width, height), flags=cv2.INTER_CUBIC))


def vips(image: Array, work: Callable[[Any], Any]) -> Call:
    """`work` takes and returns a pyvips image. Wrapping the array copies nothing."""
    height, width, channels = image.shape
    depth = {1: "uchar", 2: "ushort"}[image.itemsize]

    def run() -> Any:
        source = pyvips.Image.new_from_memory(image.data, width, height, channels, depth)
        return work(source).numpy()

    return Call(run)


def cykooz_resize(image: Array, size: Size, kernel: str) -> Call:
    """fast_image_resize on every core. It weights by alpha if there are four channels."""
    height, width, channels = image.shape
    pixel_type = cykooz.PixelType[f"U{8 * image.itemsize}x{channels}"]
    source = cykooz.ImageData(width, height, pixel_type, image.tobytes())
    resizer = cykooz.Resizer()
    options = cykooz.ResizeOptions(
        cykooz.ResizeAlg.convolution(cykooz.FilterType[kernel]),
        use_alpha=True,
        thread_pool=cykooz.ResizerThreadPool(len(os.sched_getaffinity(0))),
    )

    def run() -> Any:
        result = cykooz.ImageData(*size, pixel_type)
        resizer.resize(source, result, options)
        return result

    def to_array(result: Any) -> Array:
        return np.frombuffer(result.get_buffer(), image.dtype).reshape(*size[::-1], channels)

    return Call(run, to_array)
