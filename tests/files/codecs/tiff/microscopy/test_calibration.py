import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from resamp.files.codecs.tiff.microscopy.calibration import Length, combined, followed_pixel
from resamp.geometry.movement import Movement

SCALES = st.floats(0.1, 10)


def movement(matrix):
    return Movement((9, 9), (9, 9), np.column_stack([matrix, (3, 4)]))


@given(SCALES, SCALES, SCALES, SCALES, st.floats(0, 7))
def test_distances_in_the_specimen_stay_the_same(width, height, across, down, angle):
    """The pixels are made square, turned, and stretched again."""
    turn = [[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]
    steps = map(movement, (np.diag([width, height]), turn, np.diag([across, down])))
    whole = combined(list(steps))
    new = followed_pixel((Length(width, "um"), Length(height, "um")), whole)
    ends = np.array([[1.0, 2.0], [6.0, -1.0]])
    line = np.diff(whole.landing(ends), axis=0)[0] * [side.value for side in new]
    assert np.hypot(*line) == pytest.approx(np.hypot(5 * width, 3 * height))


@pytest.mark.parametrize("height", [None, Length(1, "furlong"), Length(1.01, "um")])
def test_a_turn_needs_pixels_that_are_known_to_be_square(height):
    assert followed_pixel((Length(1, "um"), height), movement([[0.8, -0.6], [0.6, 0.8]])) is None
