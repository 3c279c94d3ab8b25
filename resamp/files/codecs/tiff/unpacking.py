"""From the bytes of a decompressed strip or tile to its samples."""

import imagecodecs
import numpy as np
from tifffile import PREDICTOR, TIFF

from resamp.arrays import Array
from resamp.files.codecs.common.damage import UnsupportedError, library_decoding
from resamp.files.codecs.tiff.directories import PACKED_RGB, Page
from resamp.image.samples import widened

_FLOAT_PREDICTORS = (PREDICTOR.FLOATINGPOINT, PREDICTOR.FLOATINGPOINTX2, PREDICTOR.FLOATINGPOINTX4)


def stored_bytes(page: Page, shape: tuple[int, ...]) -> int:
    """How many bytes a segment of this (depth, height, width, channels) takes uncompressed."""
    depth, height, width, channels = _stored_shape(page, shape)
    pixel_bits = sum(PACKED_RGB) if page.packed_rgb else channels * page.bits
    return depth * height * -(-width * pixel_bits // 8)


def unpacked(data: Array, page: Page, shape: tuple[int, ...]) -> Array:
    """The samples of a segment of this shape. Subsampling may round its size up."""
    data, order = data[: stored_bytes(page, shape)], page.parsed.parent.byteorder
    stored, predictor = _stored_shape(page, shape), page.parsed.predictor
    if page.packed_rgb:
        return _from_packed_rgb(data.view(f"{order}u2")).reshape(shape)
    if page.bits == 8 * page.dtype.itemsize:
        # The predictors for floats put the bytes into an order of their own.
        is_shuffled = predictor in _FLOAT_PREDICTORS
        samples = data.view(page.dtype if is_shuffled else page.dtype.newbyteorder(order))
    elif page.bits == 24:
        samples = _from_three_bytes(data, page, stored, order)
        predictor = PREDICTOR.NONE if predictor == PREDICTOR.FLOATINGPOINT else predictor
    else:
        with library_decoding():
            row = stored[2] * stored[3]
            samples = imagecodecs.packints_decode(data.tobytes(), page.dtype, page.bits, runlen=row)
    samples = samples.astype(page.dtype, copy=False).reshape(stored)
    if predictor != PREDICTOR.NONE:
        if stored != shape:
            raise UnsupportedError("its subsampled colours are stored with a predictor")
        with library_decoding("its predictor is unknown, or does not suit its samples"):
            samples = TIFF.UNPREDICTORS[predictor](samples, axis=-2)
    return samples if stored == shape else _from_blocks(samples, *page.subsampling)


def _stored_shape(page: Page, shape: tuple[int, ...]) -> tuple[int, ...]:
    """Subsampled YCbCr is stored as blocks: each pixel's luma, then the chroma that they share."""
    if page.separate or page.subsampling == (1, 1):
        return shape
    if page.samples != 3:
        raise UnsupportedError("it has both subsampled colours and further channels")
    (depth, height, width, _), (across, down) = shape, page.subsampling
    return depth, -(-height // down), -(-width // across), across * down + 2


def _from_blocks(blocks: Array, across: int, down: int) -> Array:
    depth, rows, columns, _ = blocks.shape
    pixels = np.empty((depth, rows, down, columns, across, 3), blocks.dtype)
    pixels[..., 0] = blocks[..., :-2].reshape(depth, rows, columns, down, across).swapaxes(2, 3)
    pixels[..., 1:] = blocks[:, :, None, :, None, -2:]
    return pixels.reshape(depth, rows * down, columns * across, 3)


def _from_packed_rgb(words: Array) -> Array:
    channels, shift = [], sum(PACKED_RGB)
    for bits in PACKED_RGB:
        shift -= bits
        channels.append(widened((words >> shift & 2**bits - 1).astype(np.uint8), bits))
    return np.stack(channels, axis=-1)


def _from_three_bytes(data: Array, page: Page, shape: tuple[int, ...], order: str) -> Array:
    """24-bit integers, or Photoshop's 24-bit floats."""
    triples = data.reshape(-1, 3)[:, :: 1 if order == ">" else -1]
    if page.parsed.predictor == PREDICTOR.FLOATINGPOINT:
        # A row has all its high bytes first, and each byte is a difference from the pixel before.
        depth, height, _, channels = shape
        sums = data.reshape(depth * height, -1, channels).cumsum(axis=1, dtype=np.uint8)
        triples = sums.reshape(depth * height, 3, -1).swapaxes(1, 2).reshape(-1, 3)
    if page.dtype.kind == "f":
        with library_decoding():
            return imagecodecs.float24_decode(triples.tobytes(), byteorder=">")
    return np.pad(triples, ((0, 0), (1, 0))).copy(order="C").view(">u4")
