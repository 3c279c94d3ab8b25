"""Contact sheets: the same crop under each kernel, magnified and labelled, beside the original."""

from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from resamp.arrays import Array, full_scale
from resamp.lab.subjects import Subject
from resamp.lab.trials import Row, Trial, ranked

_CELL, _GAP, _LABEL, _TITLE = 224, 10, 40, 32
_MOST_COLUMNS = 5


def sheet(trials: Sequence[Trial]) -> Array:
    """An 8-bit RGB picture with a block of crops for each trial, the best first."""
    return np.vstack([_block(trial) for trial in trials])


def _block(trial: Trial) -> Array:
    original = trial.original
    cells = [("original", "", original.image)]
    cells += [
        (row["kernel"], _figures(row), trial.crops[row["kernel"]]) for row in ranked(trial.rows)
    ]
    lines = -(-len(cells) // _MOST_COLUMNS)
    columns = -(-len(cells) // lines)
    magnify = _CELL // len(original.image)
    size = columns * (_CELL + _GAP) + _GAP, _TITLE + lines * (_CELL + _LABEL + _GAP)
    canvas = Image.new("RGB", size, (244, 244, 244))
    draw = ImageDraw.Draw(canvas)
    _label(
        draw, (_GAP, 7), f"{original.name}, each pixel shown {magnify} wide", 17, size[0] - 2 * _GAP
    )
    for number, (name, figures, crop) in enumerate(cells):
        line, column = divmod(number, columns)
        x, y = _GAP + column * (_CELL + _GAP), _TITLE + line * (_CELL + _LABEL + _GAP)
        shown = _displayed(original, crop).repeat(magnify, axis=0).repeat(magnify, axis=1)
        canvas.paste(Image.fromarray(shown), (x, y))
        _label(draw, (x, y + _CELL + 3), name, 16, _CELL)
        _label(draw, (x, y + _CELL + 23), figures, 13, _CELL)
    return np.asarray(canvas)


def _figures(row: Row) -> str:
    text = "exact" if row["psnr"] is None else f"{row['psnr']:.2f} dB, SSIM {row['ssim']:.3f}"
    return text if row.get("rings") is None else f"{text}, rings {row['rings']}"


def _label(draw: ImageDraw.ImageDraw, at: tuple[int, int], text: str, size: int, room: int) -> None:
    """Write text that is too long for its room without its middle."""
    font = ImageFont.load_default(size)
    shown = text = " ".join(text.encode(errors="replace").decode().split())
    keep = len(text) // 2
    while draw.textlength(shown, font) > room and keep > 1:
        keep -= 1
        shown = f"{text[:keep]}...{text[-keep:]}"
    draw.text(at, shown, (20, 20, 20), font)


def _displayed(original: Subject, crop: Array) -> Array:
    """8-bit RGB. Data that would look blank on its dtype's scale is stretched to its own."""
    values, white = crop.astype(np.float64), full_scale(crop.dtype)
    colours = crop.shape[2] - original.alpha
    low, high = (float(end(original.image[..., :colours])) for end in (np.min, np.max))
    plain = crop.dtype == np.uint8 or (low >= -white / 2 and white / 8 < high <= 1.5 * white)
    colour = values / white if plain or low == high else (values - low) / (high - low)
    if original.inks:
        colour = (1 - colour[..., :3]) * (1 - colour[..., 3:4])
    else:
        colour = colour[..., [0, 1, 2] if colours >= 3 else [0, 0, 0]]
    if original.alpha:
        checks = 0.8 + 0.15 * ((np.indices(crop.shape[:2]) // 4).sum(axis=0) % 2)[..., None]
        colour = checks + (colour - checks) * values[..., -1:] / white
    shown: Array = np.rint(255 * colour.clip(0, 1)).astype(np.uint8)
    return shown
