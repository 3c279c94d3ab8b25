"""The one scale that stands for a warp."""

import numpy as np
import pytest

from resamp.geometry.curved import CoordinateMap
from resamp.geometry.magnification import typical_scale
from resamp.geometry.transforms import Placement

Y, X = np.indices((40, 60), float)


@pytest.mark.parametrize(
    ("x", "y", "expected"),
    [
        ((0.8 * X + 0.6 * Y) / 3, (0.8 * Y - 0.6 * X) / 3, 3),
        (X / 2, Y / 5, 2),
        (2 * X, Y / 5, 1),
        (np.where(X < 40, 3 * X, X / 4), Y / 4, 4),
        (np.where(X < 40, np.nan, X / 4), Y / 4, 4),
        (0 * X, 0 * Y, 1),
        (X[:1] / 4, Y[:1], 1),
    ],
    ids=["turned", "uneven", "shrinking", "partly shrinking", "partly blank", "a point", "a row"],
)
def test_it_is_the_least_growth_of_the_parts_that_grow(x, y, expected):
    placement = Placement(CoordinateMap(np.stack([x, y], axis=-1)), x.shape)
    assert typical_scale(placement) == pytest.approx(expected)
