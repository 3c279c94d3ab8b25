"""From HDR's light to sRGB's, by the recommendations of the ITU. docs/methods.md explains it.

Arrays are (pixels, channels), with one channel for grey or three. A nit is a candela per square
metre.
"""

import numpy as np

from resamp.arrays import Array
from resamp.colour.curves import HLG, HLG_NITS, PQ, PQ_NITS, Curve
from resamp.colour.primaries import SRGB_LUMINANCE

REFERENCE_WHITE = 203.0  # nits: paper and graphics in HDR, by BT.2408

_ASSUMED_PEAK = 1000.0  # nits: the usual mastering display
_HLG_GAMMA = 1.2  # of the reference display of BT.2100


def tone_mapped(light: Array, curve: Curve, stated_peak: float | None) -> Array:
    """Light from 0 to 1 that sRGB can show, for what the PQ or HLG curve gave in sRGB's primaries.

    `stated_peak` is the most nits that the file says it holds.
    """
    if curve is HLG:
        nits, peak = on_hlg_display(light), HLG_NITS
    else:
        nits, peak = light * PQ_NITS, min(stated_peak or _ASSUMED_PEAK, PQ_NITS)
    nits = _within_gamut(nits)
    # All channels take the gain of the brightest, so their ratios, and thus the hue, are kept.
    brightest = np.maximum.reduce(list(nits.T))
    gain = np.full_like(brightest, 1 / REFERENCE_WHITE)
    is_lit = brightest > 0
    gain[is_lit] *= _rolled_off(brightest[is_lit], peak) / brightest[is_lit]
    return np.asarray(nits * gain[:, None])


def _luminance(light: Array) -> Array:
    weights = SRGB_LUMINANCE if light.shape[-1] > 1 else (1,)
    return np.asarray(np.maximum(light @ np.array(weights, light.dtype), 0))


def on_hlg_display(scene: Array) -> Array:
    """A display's nits for the light of a scene, which is what HLG records: BT.2100's OOTF.

    The light has sRGB's primaries, with the channels on its last axis.
    """
    return np.asarray(scene * (HLG_NITS * _luminance(scene) ** (_HLG_GAMMA - 1))[..., None])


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
    top, white = PQ.from_light(np.array([peak, REFERENCE_WHITE]) / PQ_NITS)
    end = white / top
    knee = 1.5 * end - 0.5
    is_bright = nits > PQ.to_light(knee * top) * PQ_NITS
    values = PQ.from_light(np.minimum(nits[is_bright], peak, dtype=np.float64) / PQ_NITS) / top
    # Hermite's cubic, from the knee at slope 1 to the end at slope 0, has this form for that knee.
    values = end - (end - knee) * ((1 - values) / (1 - knee)) ** 3
    out = nits.copy()
    out[is_bright] = PQ.to_light(values * top) * PQ_NITS
    return out
