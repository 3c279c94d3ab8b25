"""PNG's row filters, on bands of (rows, bytes)."""

import zlib
from enum import IntEnum

import numpy as np

from resamp.arrays import Array
from resamp.files.codecs.common.damage import library_decoding
from resamp.native.choice import chosen_instructions

_CACHED_BYTES = 1 << 17
_PILLOW_MODES = {1: "L", 2: "LA", 3: "RGB", 4: "RGBA"}  # by the bytes of a pixel


class Filter(IntEnum):
    """The values are the bytes that start a row."""

    NONE = 0
    SUB = 1
    UP = 2
    PAETH = 4


def filtered(rows: Array, method: Filter, step: int) -> Array:
    """Each row's filter byte and residuals, for pixels of `step` bytes."""
    out = np.empty((len(rows), rows.shape[1] + 1), np.uint8)
    out[:, 0] = method
    body = out[:, 1:]
    if method == Filter.NONE:
        body[...] = rows
        return out
    # The first row has no row above it here, so it is predicted from the left.
    first = len(rows) if method == Filter.SUB else 1
    out[:first, 0] = Filter.SUB
    body[:first, :step] = rows[:first, :step]
    np.subtract(rows[:first, step:], rows[:first, :-step], out=body[:first, step:])
    if method == Filter.UP:
        np.subtract(rows[1:], rows[:-1], out=body[1:])
    elif method == Filter.PAETH and len(rows) > 1 and chosen_instructions() is not None:
        from resamp.native import loops

        rows = np.ascontiguousarray(rows)
        loops.paeth_rows(rows[1:], body[1:], rows[0], step)
    elif method == Filter.PAETH:
        np.subtract(rows[1:, :step], rows[:-1, :step], out=body[1:, :step])
        count = max(1, _CACHED_BYTES // rows.shape[1])
        for top in range(1, len(rows), count):
            here = rows[top : top + count]
            above = rows[top - 1 : top - 1 + len(here)]
            guess = _paeth(here[:, :-step], above[:, step:], above[:, :-step])
            np.subtract(here[:, step:], guess, out=body[top : top + count, step:])
    return out


def unfiltered(rows: Array, above: Array, step: int) -> Array:
    """The bytes of rows that each start with their filter's, given those of the row `above`."""
    if chosen_instructions() is None:
        return _unfiltered_by_pillow(rows, above, step)
    from resamp.native import loops

    out = np.empty((len(rows), len(above)), np.uint8)
    with library_decoding():
        loops.unfilter_rows(rows, out, above, step)
    return out


def _unfiltered_by_pillow(rows: Array, above: Array, step: int) -> Array:
    """Pillow gets the band as an 8-bit image that starts with the row above, unfiltered.

    A filter treats each byte of a pixel apart from the others, so longer pixels go in two halves.
    """
    from PIL import Image

    height, width = len(rows) + 1, len(above) // step
    share = step if step in _PILLOW_MODES else step // 2
    mode, halves = _PILLOW_MODES[share], []
    band = np.empty((height, 1 + width * share), np.uint8)
    band[0, 0], band[1:, 0] = Filter.NONE, rows[:, 0]
    pixels = band[:, 1:].view(f"V{share}")
    for half in range(step // share):
        pixels[0] = above.view(pixels.dtype)[half :: step // share]
        pixels[1:] = rows[:, 1:].view(pixels.dtype)[:, half :: step // share]
        stored = zlib.compress(band.data, 0)
        with library_decoding():
            decoded = Image.frombytes(mode, (width, height), stored, "zip", mode).tobytes()
        halves.append(np.frombuffer(decoded, pixels.dtype).reshape(height, width)[1:])
    return np.stack(halves, axis=-1).view(np.uint8).reshape(len(rows), -1)


def _paeth(left: Array, above: Array, corner: Array) -> Array:
    """The Paeth predictor, in bytes and without branches.

    A corner in the lowest third of the span between left and above predicts the span's top, one
    in the highest third predicts its bottom, and one in the middle third predicts itself.
    """
    low, high = np.minimum(left, above), np.maximum(left, above)
    guess: Array = np.maximum(corner, low)
    np.minimum(guess, high, out=guess)
    under, over = np.subtract(guess, low, out=low), np.subtract(high, guess, out=high)
    rises, falls = under <= over // 2, over <= under // 2
    guess += np.multiply(over, rises.view(np.uint8), out=over)
    guess -= np.multiply(under, falls.view(np.uint8), out=under)
    return guess
