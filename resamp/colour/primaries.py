"""Matrices that take the light of other primaries to that of sRGB's."""

import numpy as np

from resamp.arrays import Array

# The x and y of white, red, green and blue.
SRGB_PRIMARIES = (0.3127, 0.329, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06)
SRGB_LUMINANCE = (0.2126, 0.7152, 0.0722)  # how much of it each primary gives

_PROFILE_WHITE = (0.9642, 1.0, 0.8249)  # D50 as XYZ, to which every profile's colours are adapted
# From XYZ to the three responses that Bradford's method scales, to adapt to another white.
_BRADFORD = ((0.8951, 0.2664, -0.1614), (-0.7502, 1.7135, 0.0367), (0.0389, -0.0685, 1.0296))
_WHITE_ROUNDING = 0.005  # how far a profile's rounded primaries may add up from its white
_DIMMEST_WHITE = 0.1


def matrix_of_chromaticities(points: tuple[float, ...]) -> Array | None:
    """The matrix for the x and y of white, red, green and blue; None if they make no space."""
    try:
        with np.errstate(all="ignore"):
            return matrix_of_colourants(_colourants(points))
    except np.linalg.LinAlgError:
        return None


def matrix_of_colourants(colourants: Array) -> Array | None:
    """The matrix for a profile's red, green and blue, which are columns of X, Y and Z.

    It is None if they add up to nothing like a white.
    """
    matrix: Array = np.linalg.solve(_colourants(SRGB_PRIMARIES), colourants)
    white = matrix.sum(axis=1, keepdims=True)
    if not (np.isfinite(white).all() and white.min() > _DIMMEST_WHITE):
        return None
    # Without the rounding, greys stay exactly neutral.
    return matrix / white if np.abs(white - 1).max() < _WHITE_ROUNDING else matrix


def _colourants(points: tuple[float, ...]) -> Array:
    """Red, green and blue as a profile would state them."""
    x, y = np.reshape(points, (4, 2)).T
    xyz = np.array([x, y, 1 - x - y])
    white, directions = xyz[:, 0] / y[0], xyz[:, 1:]
    colourants = directions * np.linalg.solve(directions, white)
    responses = np.array(_BRADFORD)
    gains = (responses @ _PROFILE_WHITE) / (responses @ white)
    return np.linalg.solve(responses, gains[:, None] * (responses @ colourants))
