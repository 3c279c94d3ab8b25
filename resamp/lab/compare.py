"""Reduce an image, enlarge it again with each kernel, and score the result against it."""

import time
from collections.abc import Callable
from dataclasses import replace

from resamp.api import zoom
from resamp.arrays import Array
from resamp.checks import one_of
from resamp.core.method import Convolution, Method
from resamp.core.methods.specs import KernelArgument, as_method, read_spec
from resamp.core.resize.zoom import zoom_raster
from resamp.core.sampling import Sampling
from resamp.errors import ResampError
from resamp.geometry.sizes import Layout, Span
from resamp.kernels.convolution import CATMULL_ROM
from resamp.lab.detail import busiest
from resamp.lab.fit import checked_reduction
from resamp.lab.metrics import WINDOW, check_scorable, score
from resamp.lab.subjects import Images, Kernels, Subject, about, load, named_images, named_kernels
from resamp.lab.trials import Row, Trial
from resamp.lab.wiener import wiener

KERNELS = (
    "nearest",
    "linear",
    "quadratic",
    "catmull-rom",
    "mitchell",
    "lanczos3",
    "cubic-spline",
    "omoms3",
    "conic-blend",
    "quasi-linear",
    "1d-1pcc",
    "2d-3pcc",
    "2d-5pcc",
    "learned",
)


def compare(
    images: Images,
    kernels: Kernels | None = None,
    *,
    factor: int = 4,
    sampling: str = "filtered",
    fit_to: str = "input",
    alpha: bool = False,
) -> list[Row]:
    """Reduce each image by `factor`, enlarge it with each kernel, and score the result.

    `images` are arrays or paths, alone, in a list or in a dict by name. `sampling` is "filtered",
    or "point" to keep every n-th pixel, which also allows the kernel "wiener". `fit_to="scene"`
    shows fitted kernels the original. The rows are those of `resamp compare --json`.
    """
    test = Compare(kernels, factor, sampling, fit_to)
    return [row for one in named_images(images) for row in test.run(load(*one, alpha)).rows]


class Compare:
    """The test's settings, checked once."""

    def __init__(self, kernels: Kernels | None, factor: int, sampling: str, fit_to: str) -> None:
        self._factor, self._sampling = checked_reduction(factor, sampling)
        self._fit_to = one_of(fit_to, ("input", "scene"), "fit_to")
        named = named_kernels(kernels, KERNELS + ("wiener",) * (sampling == "point"))
        self._methods = {name: self._method(kernel) for name, kernel in named.items()}
        self.work = len(self._methods)

    def _method(self, kernel: KernelArgument) -> Method | None:
        """None is the Wiener filter."""
        spec = kernel.strip().lower() if isinstance(kernel, str) else ""
        if spec == "wiener":
            if self._sampling != "point":
                raise ResampError("wiener is a bound for point sampling: add --sampling point")
            return None
        if spec and "sampling" in read_spec(spec)[0].parameters and "sampling" not in spec:
            # A method that fits itself should assume the same reduction as the test makes.
            kernel = f"{spec}{',' if ':' in spec else ':'}sampling={self._sampling}"
        method = as_method(kernel)
        method.require_kernel()
        return method

    def run(self, whole: Subject, advance: Callable[[], object] = lambda: None) -> Trial:
        """Test one image, less a border of two reduced pixels; `advance` follows each kernel."""
        factor, border = self._factor, 2 * self._factor
        with about(whole.name):
            check_scorable(whole, 2 * border + factor * -(-WINDOW // factor))
        height, width = (side - side % factor for side in whole.image.shape[:2])
        scene = whole.cut(0, 0, height, width)
        inner = scene.cut(border, border, height - 2 * border, width - 2 * border)
        if self._sampling == "point":
            small = scene.image[::factor, ::factor]
        else:
            small = zoom(scene.image, 1 / factor, kernel="catmull-rom", alpha=scene.alpha)
        # Detail that the reduction wipes out would look the same under every kernel.
        surviving = self._enlarge(small, scene, Convolution(CATMULL_ROM))[
            border:-border, border:-border
        ]
        trial = Trial(inner, busiest(replace(inner, image=surviving)))
        for name, method in self._methods.items():
            start = time.perf_counter()
            result = self._enlarge(small, scene, method)[border:-border, border:-border]
            seconds = time.perf_counter() - start
            trial.add(name, result, **score(inner, result)._asdict(), seconds=seconds)
            advance()
        return trial

    def _enlarge(self, small: Array, scene: Subject, method: Method | None) -> Array:
        factor = self._factor
        if method is None:
            return wiener(scene, factor)
        if self._fit_to == "scene":
            method = method.fitted(map(Subject.source, [scene]), factor, self._sampling)
        # A point sample is the first pixel of its block, and a filtered one is its centre.
        start = 0.5 - 0.5 / factor if self._sampling == "point" else 0
        rows, columns = (Span(start, side, side * factor) for side in small.shape[:2])
        layout = Layout(rows, columns, (rows.size, columns.size))
        return zoom_raster(small, layout, method, Sampling(alpha=scene.alpha)).array()
