import numpy as np

from resamp.geometry.movement import Movement

# A strip 33 by 4 is cropped from a picture, enlarged to 100 by 12 and padded to a square.
MATRIX = np.array([[100 / 33, 0, 0], [0, 3, 44 - 3 * 40]])
STRIP = Movement((80, 120), (100, 100), MATRIX, window=(0, 40, 33, 44))


def test_what_is_cropped_away_does_not_land_in_the_padding():
    assert STRIP.box_landing(np.array([0, 30]), np.array([9, 39])) is None
    assert STRIP.circle_landing(np.array([5, 35]), 1) is None
    box = STRIP.box_landing(np.array([0, 30]), np.array([33, 42]))
    np.testing.assert_allclose(box, [[0, 44], [100, 50]])
    assert not STRIP.fills_output


def test_scales_are_even_if_only_rounding_parts_them():
    assert STRIP.scales_evenly
    assert not Movement((80, 120), (82, 120), np.diag([1, 82 / 80, 1])[:2]).scales_evenly
