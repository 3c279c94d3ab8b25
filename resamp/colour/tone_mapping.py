"""From HDR's light to sRGB's, by the recommendations of the ITU. docs/methods.md explains it.

Arrays are (pixels, channels), with one channel for grey or three. A nit is a candela per square
metre.
"""

import numpy as np

from resamp.arrays import Array
from resamp.colour.curves import HLG, PQ, Curve
from resamp.colour.primaries import SRGB_LUMINANCE

REFERENCE_WHITE = 203.0  # nits: paper and graphics in HDR, by BT.2408

_PQ_WHITE = 10_000.0  # nits: what PQ's largest value means
_ASSUMED_PEAK = 1000.0  # nits: the usual mastering display
_HLG_PEAK, _HLG_GAMMA = 1000.0, 1.2  # the reference display of BT.2100


def tone_mapped(light: Array, curve: Curve, stated_peak: float | None) -> Array:
    """Light from 0 to 1 that sRGB can show, for what the PQ or HLG curve gave in sRGB's primaries.

    `stated_peak` is the most nits that the file says it holds.
    """
    if curve is HLG:
        nits, peak = _on_hlg_display(light), _HLG_PEAK
    else:
        nits, peak = light * _PQ_WHITE, min(stated_peak or _ASSUMED_PEAK, _PQ_WHITE)
    nits = _within_gamut(nits)
    # All channels take the gain of the brightest, so their ratios, and thus the hue, are kept.
    brightest = np.maximum.reduce(list(nits.T))
    gain = np.full_like(brightest, 1 / REFERENCE_WHITE)
    is_lit = brightest > 0
    gain[is_lit] *= _rolled_off(brightest[is_lit], peak) / brightest[is_lit]
    return np.asarray(nits * gain[:, None])


def _luminance(light: Array) -> Array:
    weights = SRGB_LUMINANCE if light.shape[1] > 1 else (1,)
    return np.asarray(np.maximum(light @ np.array(weights, light.dtype), 0))


def _on_hlg_display(scene: Array) -> Array:
    """HLG records the light of a scene. This is BT.2100's OOTF, which gives a display's nits."""
    return np.asarray(scene * (_HLG_PEAK * _luminance(scene) ** (_HLG_GAMMA - 1))[:, None])


def _within_gamut(light: Array) -> Array:
    """Move each colour straight towards the grey of its luminance, until it lies within sRGB."""
    grey, lowest = _luminance(light), np.minimum.reduce(list(light.T))
    kept = np.divide(grey, grey - lowest, out=np.ones_like(grey), where=lowest < 0)
    return np.asarray(np.maximum(light * kept[:, None] + (grey * (1 - kept))[:, None], 0))


def _rolled_off(nits: Array, peak: float) -> Array:
    """The EETF of BT.2390, for a display that runs from black to reference white."""
    if peak <= REFERENCE_WHITE:
        return np.asarray(np.minimum(nits, REFERENCE_WHITE))
    # The curve works on PQ's values, as fractions of the peak's.
    top, white = PQ.from_light(np.array([peak, REFERENCE_WHITE]) / _PQ_WHITE)
    end = white / top
    knee = 1.5 * end - 0.5
    is_bright = nits > PQ.to_light(knee * top) * _PQ_WHITE
    values = PQ.from_light(np.minimum(nits[is_bright], peak, dtype=np.float64) / _PQ_WHITE) / top
    # Hermite's cubic, from the knee at slope 1 to the end at slope 0, has this form for that knee.
    values = end - (end - knee) * ((1 - values) / (1 - knee)) ** 3
    out = nits.copy()
    out[is_bright] = PQ.to_light(values * top) * _PQ_WHITE
    return out
