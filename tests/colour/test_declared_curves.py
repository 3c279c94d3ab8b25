import struct

import imagecodecs
import numpy as np
import pytest
from colour.support import GREYS, SRGB_LIGHT, profile, tagged
from files.support import distance, load


@pytest.mark.parametrize(
    ("settings", "light"),
    [
        ({"chunks": {"sRGB": b"\0", "gAMA": struct.pack(">I", 45455)}}, SRGB_LIGHT),
        ({"chunks": {"gAMA": struct.pack(">I", 100_000)}}, GREYS),
        ({"chunks": {"gAMA": struct.pack(">I", 40_000)}}, GREYS**2.5),
        ({"chunks": {"cICP": bytes([1, 8, 0, 1])}, "icc_profile": profile(gamma=2)}, GREYS),
        ({"icc_profile": profile(gamma=1.8)}, GREYS**1.8),
        ({"icc_profile": imagecodecs.cms_profile("srgb")}, SRGB_LIGHT),
        (
            {"icc_profile": profile(transferfunction=np.rint(GREYS**3 * 65535).astype("u2"))},
            GREYS**3,
        ),
    ],
)
def test_the_declared_curve_is_used(settings, light):
    (curve,) = load(tagged(**settings)).curves(pytest.fail)
    assert distance(curve.to_light(GREYS), light).max() < 1e-4
    assert distance(curve.from_light(curve.to_light(GREYS)), GREYS).max() < 1e-6


@pytest.mark.parametrize(
    ("code", "value", "light"), [(16, 0.5081, 0.01), (18, 0.5, 1 / 12), (1, 0.409, 0.18)]
)
def test_video_curves_pass_through_their_known_points(code, value, light):
    (curve,) = load(tagged(chunks={"cICP": bytes([9, code, 0, 1])})).curves(pytest.fail)
    assert curve.to_light(np.array([value])) == pytest.approx(light, rel=0.005)
    assert distance(curve.from_light(curve.to_light(GREYS)), GREYS).max() < 1e-5


@pytest.mark.parametrize("settings", [{}, {"icc_profile": b"not a profile"}])
def test_srgb_is_assumed_aloud(settings):
    notices = []
    (curve,) = load(tagged(**settings)).curves(notices.append)
    assert np.allclose(curve.to_light(GREYS), SRGB_LIGHT)
    assert "assumed sRGB" in notices[0]
