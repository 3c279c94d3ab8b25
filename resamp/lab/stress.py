"""Dersch's rotation test: turn an image many times, turn it back exactly, and see what is left."""

import math
import time
from collections.abc import Callable

import numpy as np

from resamp.api import rotate
from resamp.checks import finite_number, whole_number
from resamp.core.methods.specs import as_method
from resamp.errors import ResampError
from resamp.lab import patterns
from resamp.lab.detail import busiest
from resamp.lab.metrics import check_scorable, score
from resamp.lab.subjects import Images, Kernels, Subject, about, load, named_images, named_kernels
from resamp.lab.trials import Row, Trial

KERNELS = (
    "nearest",
    "linear",
    "quadratic",
    "catmull-rom",
    "poly3",
    "spline16",
    "spline36",
    "lanczos3",
    "cubic-spline",
    "sinc256",
    "fourier",
)

_LEAST_SIDE = 16
_MOST_STEPS = 10**9
# Sheets show the rings from their middle out to the finest, and the middle of the line drawing.
_RINGS = Subject("rings", patterns.rings()[..., None], view=(72, 120, 112, 112))
_LINES = Subject("lines", patterns.lines()[..., None], view=(100, 100, 56, 56))
BUILT_IN = (_RINGS, _LINES)


def stress(
    images: Images | None = None,
    kernels: Kernels | None = None,
    *,
    steps: int = 36,
    angle: float = 5,
    alpha: bool = False,
) -> list[Row]:
    """Rotate each image `steps` times by `angle` with each kernel, and score what is left.

    `images` are arrays or paths, alone, in a list or in a dict by name; by default a ring pattern
    and a line drawing. The rows are those of `resamp stress --json`.
    """
    test = Stress(kernels, steps, angle)
    subjects = BUILT_IN if images is None else (load(*one, alpha) for one in named_images(images))
    return [row for subject in subjects for row in test.run(subject).rows]


class Stress:
    """The test's settings, checked once."""

    def __init__(self, kernels: Kernels | None, steps: int, angle: float) -> None:
        named = named_kernels(kernels, KERNELS)
        self._methods = {name: as_method(kernel) for name, kernel in named.items()}
        self._steps = steps = whole_number(steps, "steps", 1, _MOST_STEPS)
        self._angle = angle = finite_number(angle, "the angle")
        quarters = steps * angle / 90
        if not math.isfinite(quarters) or abs(quarters - round(quarters)) > 1e-9:
            raise ResampError(
                f"steps times angle must be a multiple of 90, and {steps} x {angle:g} "
                f"is {steps * angle:g}"
            )
        self._quarters = round(quarters)
        self.work = steps * len(self._methods)

    def run(self, whole: Subject, advance: Callable[[], object] = lambda: None) -> Trial:
        """Test the disc that never leaves the canvas, calling `advance` after each turn."""
        with about(whole.name):
            check_scorable(whole, _LEAST_SIDE)
        height, width, _ = whole.image.shape
        side = min(height, width)
        subject = whole.cut((height - side) // 2, (width - side) // 2, side, side)
        disc = np.hypot(*np.indices((side, side)) - (side - 1) / 2) <= side / 2 - 1
        view = whole.view or busiest(subject, disc)
        trial = Trial(subject, view)
        for name, method in self._methods.items():
            start, image = time.perf_counter(), subject.image
            for _ in range(self._steps):
                # A mirrored edge keeps black corners from bleeding into the rim of the disc.
                image = rotate(
                    image,
                    self._angle,
                    kernel=method,
                    canvas="same",
                    edge="mirror",
                    alpha=subject.alpha,
                )
                advance()
            seconds = time.perf_counter() - start
            image = np.rot90(image, -self._quarters)
            _, psnr, ssim = score(subject, image, disc)
            rings = patterns.count_rings(image[..., 0]) if whole is _RINGS else None
            trial.add(name, image, psnr=psnr, ssim=ssim, rings=rings, seconds=seconds)
        return trial
