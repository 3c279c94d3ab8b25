"""Cutting the output of a rotation or warp into tiles, which bounds the working memory."""

from collections.abc import Callable

import numpy as np

from resamp.arrays import Array
from resamp.core.results import resampled
from resamp.core.sampling import Sampling
from resamp.geometry.sizes import Shape
from resamp.image.raster import Raster
from resamp.threads import for_each

_SIDE = 128
TILE_PIXELS = 128 * 160


def tiled(
    image: Array,
    sampling: Sampling,
    shape: Shape,
    fill: Callable[[Array, Array, Array], None],
    pixels: int = TILE_PIXELS,
) -> Raster:
    """`fill(x, y, out)` draws one tile, given a row of its x and a column of its y."""
    quiet = np.errstate(all="ignore")(fill)
    area = pixels * 4 // max(4, image.shape[2])
    rows = max(_SIDE, area // shape[1])
    columns = max(16, area // min(rows, shape[0]))
    columns = -(-shape[1] // -(-shape[1] // columns))

    def render(top: int, out: Array) -> None:
        y = np.arange(top, top + len(out), dtype=np.float64)[:, None]

        def draw(left: int) -> None:
            tile = out[:, left : left + columns]
            quiet(np.arange(left, left + tile.shape[1], dtype=np.float64)[None], y, tile)

        for_each(draw, range(0, shape[1], columns))

    return resampled(image, sampling, shape, rows, render)
