"""An image that is computed in bands of rows, as its consumer asks for them."""

import threading
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from resamp.arrays import Array, Sliceable
from resamp.threads import for_each, ordered_map

R = TypeVar("R")

_COPY_BAND_SAMPLES = 1 << 19


@dataclass(frozen=True)
class Raster:
    """`render(top, out)` fills `out`, a contiguous (rows, width, channels) band.

    `top` is a multiple of `band_height`. Bands are independent, so any thread may render any
    band, any number of times, with the same result.
    """

    shape: tuple[int, int, int]
    dtype: np.dtype[Any]
    band_height: int
    render: Callable[[int, Array], None]

    @staticmethod
    def of(image: Sliceable) -> "Raster":
        """Present an existing (height, width, channels) image as bands."""
        height, width, channels = image.shape

        def render(top: int, out: Array) -> None:
            out[...] = image[top : top + len(out), :]

        rows = max(1, _COPY_BAND_SAMPLES // (width * channels))
        return Raster((height, width, channels), image.dtype, rows, render)

    @staticmethod
    def deferred(
        shape: tuple[int, int, int], dtype: np.dtype[Any], make: Callable[[], "Raster"]
    ) -> "Raster":
        """A raster of one band, which is planned only as it is rendered, and then forgotten."""
        return Raster(shape, dtype, shape[0], lambda _, out: np.copyto(out, make().array()))

    def band(self, top: int) -> Array:
        """Render the band that starts at row `top` into a new array."""
        rows = min(self.band_height, self.shape[0] - top)
        out = np.empty((rows, *self.shape[1:]), self.dtype)
        self.render(top, out)
        return out

    def rows(self, top: int, bottom: int) -> Array:
        """Render any run of rows into a new array."""
        first = top - top % self.band_height
        bands = [self.band(start) for start in range(first, bottom, self.band_height)]
        return (bands[0] if len(bands) == 1 else np.concatenate(bands))[
            top - first : bottom - first
        ]

    def map(self, function: Callable[[int, Array], R]) -> Generator[R, None, None]:
        """Yield `function(top, band)` from top to bottom; both steps run in the thread pool."""
        return ordered_map(lambda top: function(top, self.band(top)), self._tops())

    def map_joined(
        self, function: Callable[[int, Array], R], rows: int
    ) -> Generator[R, None, None]:
        """The same for longer bands, whose `rows` are a multiple of `band_height`.

        The threads still share out the short bands, and so stay close together in the source.
        Whichever completes a long band calls `function`.
        """
        with closing(ordered_map(lambda task: task(), self.tasks(function, rows))) as results:
            for found in results:
                yield from found

    def tasks(self, function: Callable[[int, Array], R], rows: int) -> list[Callable[[], list[R]]]:
        """The calls that `map_joined` makes, in order. Each returns one result or none."""
        unfinished: dict[int, tuple[Array, set[int]]] = {}  # each one's pixels and missing tops
        lock = threading.Lock()

        def render(top: int) -> list[R]:
            first = top - top % rows
            with lock:
                if first not in unfinished:
                    stop = min(first + rows, self.shape[0])
                    pixels = np.empty((stop - first, *self.shape[1:]), self.dtype)
                    unfinished[first] = pixels, set(range(first, stop, self.band_height))
                pixels, missing = unfinished[first]
            self.render(top, pixels[top - first :][: self.band_height])
            with lock:
                missing.remove(top)
                if missing:
                    return []
                del unfinished[first]
            return [function(first, pixels)]

        return [partial(render, top) for top in self._tops()]

    def array(self) -> Array:
        """Render the whole image."""
        out = np.empty(self.shape, self.dtype)
        self.fill(out)
        return out

    def fill(self, out: Array) -> None:
        """Render the whole image into a contiguous array."""
        for_each(lambda top: self.render(top, out[top : top + self.band_height]), self._tops())

    def then(self, function: Callable[[Array], Array], channels: int, dtype: DTypeLike) -> "Raster":
        """The raster whose bands are `function(band)`, with these channels and this dtype."""

        def render(top: int, out: Array) -> None:
            out[...] = function(self.band(top))

        return Raster((*self.shape[:2], channels), np.dtype(dtype), self.band_height, render)

    def watched(self, advance: Callable[[int], object]) -> "Raster":
        """The same raster, calling `advance(rows)` from the rendering thread after each band."""

        def render(top: int, out: Array) -> None:
            self.render(top, out)
            advance(len(out))

        return replace(self, render=render)

    def _tops(self) -> range:
        return range(0, self.shape[0], self.band_height)
