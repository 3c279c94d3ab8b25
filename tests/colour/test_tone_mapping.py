"""HDR against the numbers of ITU-R BT.2100, BT.2390 and BT.2408."""

import colorsys
import struct

import numpy as np
import pytest
from colour.support import FROM_BT2020, HLG_CODES, PQ_CODES, deep, pq_values, srgb_values
from hypothesis import given
from hypothesis import strategies as st

from resamp.colour.to_srgb import conversion_of

FLOAT = np.dtype(np.float64)


def shown(values, codes=PQ_CODES, **chunks):
    values = np.asarray(values)
    chunks = {b"cICP": codes, **{name.encode(): data for name, data in chunks.items()}}
    return conversion_of(b"", chunks, values.shape[1]).convert(values, FLOAT)


def greys(values):
    return np.repeat(np.asarray(values, float)[:, None], 3, axis=1)


def content_level(nits):
    return struct.pack(">II", nits * 10_000, 0)


def display(nits):
    return bytes(16) + struct.pack(">II", nits * 10_000, 1)


def light_of(values):
    return np.where(values <= 0.04045, values / 12.92, ((values + 0.055) / 1.055) ** 2.4)


def eetf(value, peak):
    """As the report prints it, from one PQ value to another."""
    e1, max_lum = min(value / pq_values(peak), 1), pq_values(203) / pq_values(peak)
    ks = 1.5 * max_lum - 0.5
    t = (e1 - ks) / (1 - ks)
    spline = (
        (2 * t**3 - 3 * t**2 + 1) * ks
        + (t**3 - 2 * t**2 + t) * (1 - ks)
        + (-2 * t**3 + 3 * t**2) * max_lum
    )
    return (e1 if e1 < ks else spline) * pq_values(peak)


@pytest.mark.parametrize("peak", [400, 1000, 4000, 10_000])
def test_greys_follow_the_published_curve(peak):
    values = np.linspace(0.01, 1, 100)
    nits = 203 * light_of(shown(greys(values), cLLI=content_level(peak)))
    assert np.allclose(pq_values(nits), greys([eetf(each, peak) for each in values]), atol=1e-6)


def test_reference_white_is_near_white_and_highlights_keep_their_order():
    levels = np.rint(255 * shown(greys(pq_values([0, 26, 203, 250, 300, 400, 600, 1000]))))[:, 0]
    # An 18% grey card, at 26 nits, lies below the knee.
    assert levels[:3].tolist() == [0, round(255 * float(srgb_values(26 / 203))), 229]
    assert (np.diff(levels) > 0).all()
    assert levels[-1] == 255


def test_hlg_has_the_reference_levels_of_pq():
    # The grey card, 83% and 90% charts and reference white, as signals in whole per cent.
    hlg, nits = greys([0.38, 0.71, 0.73, 0.75, 1]), greys([26, 162, 179, 203, 1000])
    assert np.abs(shown(hlg, HLG_CODES) - shown(pq_values(nits))).max() < 1.5 / 255


def test_hlgs_system_gamma_acts_on_luminance_and_not_on_each_channel():
    signal = np.array([[0.4, 0.35, 0.3]])
    scene = signal**2 / 3
    nits = 1000 * (scene @ [0.2627, 0.678, 0.0593]) ** 0.2 * scene
    assert np.allclose(shown(signal, HLG_CODES), srgb_values(nits @ FROM_BT2020.T / 203), atol=2e-4)


def test_hlg_colours_have_the_light_that_the_colour_science_library_gives():
    signal = [[0.4, 0.5, 0.45], [0.3, 0.35, 0.45], [0.55, 0.45, 0.4]]
    # Its `eotf_BT2100_HLG`, in the primaries of BT.709. All lie below the knee.
    nits = np.array([[20.627, 51.877, 39.362], [10.956, 21.994, 37.144], [75.679, 37.764, 30.459]])
    assert np.allclose(203 * light_of(shown(signal, HLG_CODES)), nits, atol=0.01)


def test_the_brightest_pixel_counts_before_the_display_unless_it_is_unknown():
    ramp = greys(np.linspace(0, 1, 20))
    by_content = shown(ramp, cLLI=content_level(4000), mDCV=display(600))
    assert np.array_equal(by_content, shown(ramp, cLLI=content_level(0), mDCV=display(4000)))
    assert not np.allclose(by_content, shown(ramp))
    assert np.array_equal(shown(ramp, cLLI=b"\1", mDCV=b""), shown(ramp))


@pytest.mark.parametrize("peak", [100, 203])
def test_a_picture_no_brighter_than_white_is_not_compressed(peak):
    nits = greys([1, 50, 100, 203])
    assert np.allclose(shown(pq_values(nits), cLLI=content_level(peak)), srgb_values(nits / 203))


@given(st.tuples(*[st.floats(1, 10_000)] * 3))
def test_any_colour_keeps_its_hue_and_lies_within_srgb(nits):
    before, after = FROM_BT2020 @ nits, light_of(shown([pq_values(nits)]))[0]
    assert after.min() >= 0
    assert after.max() <= 1 + 1e-9
    if np.ptp(before) > 0.1 * before.max():
        turn = colorsys.rgb_to_hsv(*before)[0] - colorsys.rgb_to_hsv(*after)[0]
        assert abs(turn - round(turn)) < 1e-3


def test_a_colour_outside_srgb_keeps_its_luminance():
    green = light_of(shown([pq_values([0, 40, 0])]))[0]
    assert 203 * green @ [0.2126, 0.7152, 0.0722] == pytest.approx(40 * 0.678, rel=1e-3)


@pytest.mark.parametrize("codes", [PQ_CODES, HLG_CODES])
def test_grey_and_integers_give_what_rgb_and_floats_do(codes):
    values = np.linspace(0, 1, 256)
    expected = shown(greys(values), codes)[:, :1]
    assert np.allclose(shown(deep(values)[:, None], codes), expected, atol=1e-5)
