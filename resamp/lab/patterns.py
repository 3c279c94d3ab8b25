"""Test charts, drawn from formulas."""

import numpy as np

from resamp.arrays import Array

RINGS = 25
_SIDE = 256
_SURVIVING_GAIN = 0.25


def _ring_phase() -> Array:
    y, x = np.indices((_SIDE, _SIDE)) - (_SIDE - 1) / 2
    phase: Array = np.pi * (x * x + y * y) / 200
    return phase


def rings() -> Array:
    """Rings that grow finer outwards, reaching the Nyquist limit at the 25th."""
    return np.rint(127.5 + 127.5 * np.cos(_ring_phase())).astype(np.uint8)


def count_rings(result: Array) -> int:
    """How many rings, from the centre out, keep at least a quarter of their contrast."""
    original, phase = rings() - 127.5, _ring_phase()
    for ring in range(1, RINGS + 1):
        band = np.abs(phase - 2 * np.pi * ring) <= np.pi
        signal = original[band] - original[band].mean()
        if signal @ result[band] < _SURVIVING_GAIN * (signal @ signal):
            return ring - 1
    return RINGS


def lines() -> Array:
    """Black on white with no antialiasing: bars, a box, diagonals, dots and circles."""
    y, x = np.indices((_SIDE, _SIDE)) - _SIDE // 2
    radius = np.hypot(x + 0.5, y + 0.5)
    near = np.maximum(np.abs(x), np.abs(y)) < 60
    left, right, upper, lower = x < -3, x > 3, y < -3, y > 3
    box = np.maximum(np.abs(x % 28 - 14), np.abs(y % 28 - 14))
    ink = (np.abs(radius - 100) < 0.5) | (np.abs(radius - 92) < 1.5)
    ink |= near & left & upper & np.isin(-x % 28, (5, 9, 13, 14, 18, 19, 20, 25))
    ink |= near & right & upper & np.isin((x + y) % 16, (0, 7, 8))
    ink |= near & left & lower & ((box == 8) | (box < 3))
    ink |= near & right & lower & ((radius % 12 < 1) | ((x % 12 == 6) & (y % 12 == 6)))
    return np.where(ink, 0, 255).astype(np.uint8)
