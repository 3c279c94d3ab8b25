"""Finding the part of an image where kernels differ most."""

import numpy as np

from resamp.arrays import Array
from resamp.lab.metrics import window_means
from resamp.lab.subjects import Subject

_CROP = 56


def busiest(subject: Subject, region: Array | None = None) -> tuple[int, int, int, int]:
    """The top, left, height and width of the square with the most detail inside `region`."""
    grey = np.vstack(
        [
            subject.visible(subject.image[top : top + 256]).mean(axis=2, dtype=np.float32)
            for top in range(0, len(subject.image), 256)
        ]
    )
    detail = sum(np.abs(np.diff(grey, axis=a, append=grey.take([-1], a))) for a in (0, 1))
    side = min(_CROP, *grey.shape)
    energy = window_means(np.asarray(detail, np.float64), side)
    if region is not None:
        cover = window_means(region.astype(np.float64), side)
        energy[cover < cover.max()] = -1
    top, left = np.unravel_index(energy.argmax(), energy.shape)
    return int(top), int(left), side, side
