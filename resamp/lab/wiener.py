"""The least error that any one convolution can reach from point samples of a known scene."""

import numpy as np

from resamp.arrays import Array
from resamp.lab.subjects import Subject


def wiener(scene: Subject, factor: int) -> Array:
    """Restore every `factor`-th pixel with the filter made from the scene's own power spectrum.

    Each frequency of the samples is shared among its aliases in proportion to their power. The
    scene's sides must be multiples of `factor`.
    """
    pixels = scene.source().pixels
    values = pixels.engine.load(scene.image)
    height, width, channels = values.shape
    for channel in range(channels):
        plane = values[..., channel].astype(np.float64)
        mean = plane.mean()
        aliases = np.fft.fft2(plane - mean).reshape(factor, height // factor, factor, -1)
        power = np.abs(aliases) ** 2
        total = power.sum(axis=(0, 2), keepdims=True)
        shares = np.divide(power, total, out=np.zeros_like(power), where=total > 0)
        restored = (shares * aliases.sum(axis=(0, 2), keepdims=True)).reshape(height, width)
        values[..., channel] = np.fft.ifft2(restored).real + mean
    result = np.empty(values.shape, scene.image.dtype)
    pixels.engine.finish(values, result)
    return result
