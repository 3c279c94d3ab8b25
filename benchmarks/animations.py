"""GIFs of several kinds to work on. Each is drawn here, and saved by Pillow."""

import math
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageOps

from benchmarks.pictures import photo, screenshot

_WIDTH, _HEIGHT, _FRAMES = 480, 320, 24
_MILLISECONDS = 60
_CLEAR_INDEX = 255
_SAMPLE_STEP = 5  # A palette is chosen from one row and column in so many.
_OVERSAMPLING = 3  # Shapes are drawn larger and then reduced, which smooths their edges.


def cartoon(number: int) -> Image.Image:
    """Flat colours with outlines: a van drives past a house, under a drifting cloud."""
    canvas = Image.new("RGB", (_OVERSAMPLING * _WIDTH, _OVERSAMPLING * _HEIGHT), "skyblue")
    draw, x = ImageDraw.Draw(canvas), 45 * number
    draw.rectangle((-9, 700, 1450, 970), "yellowgreen", "black", 6)
    draw.ellipse((1150, 60, 1350, 260), "gold", "darkorange", 9)
    draw.rectangle((200, 420, 560, 720), "wheat", "black", 6)
    draw.polygon([(160, 420), (380, 240), (600, 420)], "firebrick", "black", 6)
    draw.ellipse((500 + x // 4, 90, 820 + x // 4, 200), "white", "slategray", 6)
    draw.rounded_rectangle((x, 620, x + 330, 800), 40, "darkorchid", "black", 6)
    for wheel in (x + 30, x + 210):
        draw.ellipse((wheel, 760, wheel + 90, 850), "dimgray", "black", 12)
    return canvas.reduce(_OVERSAMPLING)


def photo_pan(number: int, which: int = 11) -> Image.Image:
    """Every pixel changes in every frame."""
    left = 9 * number
    return Image.fromarray(photo(768, 512, which)[90 : 90 + _HEIGHT, left : left + _WIDTH])


def still_photo(number: int) -> Image.Image:
    """A ball crosses a photograph, and a small lamp blinks."""
    canvas = photo_pan(0, which=10)
    draw = ImageDraw.Draw(canvas)
    draw.ellipse((18 * number, 260, 18 * number + 40, 300), "yellow")
    draw.ellipse((400, 30, 412, 42), "lime" if number // 4 % 2 else "magenta")
    return canvas


def screen_recording(number: int) -> Image.Image:
    """A pointer moves over text, which then scrolls."""
    top = 19 * max(0, number - _FRAMES // 2)
    canvas = Image.fromarray(screenshot(_WIDTH, 2 * _HEIGHT)[top : top + _HEIGHT])
    x, y = 60 + 14 * number, 250 - 8 * number
    ImageDraw.Draw(canvas).polygon([(x, y), (x, y + 18), (x + 12, y + 12)], "crimson", "black")
    return canvas


def transparent_sprite(number: int) -> Image.Image:
    """A disc cut from a photograph stands still on nothing, while a smaller one circles it."""
    canvas = Image.new("RGBA", (_WIDTH, _HEIGHT))
    angle = 2 * math.pi * number / _FRAMES
    moon = (200 + round(170 * math.cos(angle)), 120 + round(100 * math.sin(angle)))
    for which, side, corner in ((1, 200, (140, 60)), (11, 80, moon)):
        mask = Image.new("1", (side, side))
        ImageDraw.Draw(mask).ellipse((0, 0, side - 1, side - 1), 1)
        canvas.paste(photo_pan(12, which).crop((90, 60, 90 + side, 60 + side)), corner, mask)
    return canvas


def scene_cuts(number: int) -> Image.Image:
    """Four pans, each over another photograph."""
    scene, step = divmod(number, _FRAMES // 4)
    return photo_pan(step, which=(1, 3, 7, 10)[scene])


_SCENES: dict[Callable[[int], Image.Image], bool] = {  # whether one palette serves all frames
    cartoon: True,
    photo_pan: False,
    still_photo: True,
    screen_recording: True,
    transparent_sprite: True,
    scene_cuts: False,
}


def drawn(folder: Path) -> Iterator[Path]:
    """Save each animation in the folder, without dithering."""
    for scene, has_one_palette in _SCENES.items():
        frames = [scene(number) for number in range(_FRAMES)]
        groups = [frames] if has_one_palette else [[each] for each in frames]
        first, *others = (frame for group in groups for frame in _indexed(group))
        path = folder / f"{scene.__name__.replace('_', '-')}.gif"
        disposal = 2 if "transparency" in first.info else 1
        first.save(
            path, save_all=True, append_images=others, duration=_MILLISECONDS, disposal=disposal
        )
        yield path


def _indexed(frames: list[Image.Image]) -> Iterator[Image.Image]:
    """The frames in one palette, whose last index is for clear pixels."""
    sheet = np.vstack([np.asarray(each.convert("RGB")) for each in frames])
    sample = Image.fromarray(sheet[::_SAMPLE_STEP, ::_SAMPLE_STEP])
    palette = sample.quantize(_CLEAR_INDEX, Image.Quantize.MAXCOVERAGE)
    for frame in frames:
        indexed = frame.convert("RGB").quantize(palette=palette, dither=Image.Dither.NONE)
        if frame.mode == "RGBA":
            indexed.putpalette(bytes(palette.getpalette() or []).ljust(3 * 256, b"\1"))
            indexed.paste(_CLEAR_INDEX, mask=ImageOps.invert(frame.getchannel("A")))
            indexed.info["transparency"] = _CLEAR_INDEX
        yield indexed
