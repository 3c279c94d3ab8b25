"""An adaptive method surveys a picture only where it is going to enlarge."""

from unittest.mock import patch

import numpy as np
import pytest
from PIL import Image

from resamp.core.methods.conic_blend import ConicBlend


@pytest.mark.parametrize(
    ("given", "enlarging"),
    [
        ("--axes ZYX stack.npy", "-s 0.5x1.5"),
        ("--axes ZYX --nodata 7 stack.npy", "-s 0.5 --no-antialias"),
        ("--axes ZYX --nodata 7 --z-scale 0.5 stack.npy", "-s 0.5 --z-scale 2"),
        ("--nodata 7 one.npy", "-s 2"),
        ("moving.png", "-s 2"),
    ],
)
def test_nothing_is_settled_where_every_axis_shrinks(cli, rng, given, enlarging):
    slices = rng.integers(0, 256, (4, 12, 16), np.uint8)
    np.save("stack.npy", slices)
    np.save("one.npy", slices[0])
    first, *others = map(Image.fromarray, slices)
    first.save("moving.png", save_all=True, append_images=others)
    with patch.object(ConicBlend, "settled", autospec=True, side_effect=ConicBlend.settled) as spy:
        cli(f"zoom -k conic-blend {given} small.tif -s 0.5")
        assert not spy.called
        cli(f"zoom -k conic-blend {given} large.tif {enlarging}")
        assert spy.called
