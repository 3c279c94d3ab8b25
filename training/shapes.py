"""The outlines that scenes are made of, drawn without antialiasing as numbered regions."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from PIL import Image, ImageDraw

Outline = NDArray[np.complex128]
"""The corners of a polygon, each as x + iy."""

_AROUND = np.linspace(0, 2 * np.pi, 64, endpoint=False)
_ALONG = np.linspace(-1, 1, 20)
_SQUARE = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])
_HARMONICS = np.arange(2, 12)
_WAVES = np.exp(1j * np.outer(_AROUND, _HARMONICS))
_UPRIGHT_SHARE = 0.15

# The strokes of made-up letters, in a cell that is 2 wide and 2 high with its centre at 0.
_BOWL = np.exp(1j * np.linspace(0, 2 * np.pi, 25))
_LETTER_STROKES = (
    *(x + 1j * np.array([top, 1]) for x in (-1, 0, 1) for top in (-1, -1.8)),
    *(np.array([-1, 1]) + 1j * y for y in (-1, 0, 1)),
    *(np.array([x - 1j, end + 1j]) for x in (-1, 1) for end in (0, -x)),
    *(_BOWL, _BOWL, _BOWL[3:22], _BOWL[:13], _BOWL[12:]),
    *(
        _BOWL[part].real + 0.5j * (_BOWL[part].imag + y)
        for part, y in ((np.s_[6:], -1), (np.s_[:19], 1))
    ),
)


def log_uniform(random: Generator, least: float, most: float) -> float:
    """A number between the two, as likely to lie in any one octave as in another."""
    return float(least * (most / least) ** random.random())


def leaf(random: Generator, radius: float, thinnest: float) -> Outline:
    """An ellipse, a blob, a rectangle, a triangle or a curved bar, about the origin."""
    kind = random.random()
    if kind < 0.25:
        outline = np.cos(_AROUND) + 1j * np.sin(_AROUND) * random.uniform(0.25, 1)
    elif kind < 0.55:
        amplitudes = random.normal(size=2 * len(_HARMONICS)).view(np.complex128)
        ripple = (_WAVES @ (amplitudes / _HARMONICS ** random.uniform(1.2, 2.5))).real
        outline = np.exp(0.5 * ripple + 1j * _AROUND)
        outline = outline.real + 1j * outline.imag * random.uniform(0.4, 1)
    elif kind < 0.7:
        outline = _SQUARE.real + 1j * _SQUARE.imag * random.uniform(0.15, 1)
    elif kind < 0.75:
        outline = random.normal(size=6).view(np.complex128)
    else:
        half_width = max(log_uniform(random, 0.015, 0.25), thinnest / 2 / radius)
        bend = random.normal(size=2) * random.choice([0, 0.3, 0.6])
        spine = 2 * _ALONG + 1j * (bend[0] + bend[1] / 2 * _ALONG) * _ALONG**2
        side = 1j * half_width * (1 + random.uniform(0, 0.8) * _ALONG)
        outline = np.concatenate([spine + side, (spine - side)[::-1]])
    turn: complex = 1j ** int(random.integers(4))
    if random.random() > _UPRIGHT_SHARE:
        turn = np.exp(2j * np.pi * random.random())
    return np.asarray(outline * (radius * turn), np.complex128)


class Regions:
    """A square in which each point holds the number of the last shape drawn over it, or 0."""

    def __init__(self, side: int) -> None:
        self.side = side
        self.centres = [complex(side / 2, side / 2)]
        self.radii = [float(side)]
        self._image = Image.new("I", (side, side))
        self._pen = ImageDraw.Draw(self._image)

    def numbers(self) -> NDArray[np.intp]:
        return np.asarray(self._image).astype(np.intp)

    def add_leaf(self, random: Generator, radius: float, thinnest: float) -> None:
        centre, number = self._begin(random, radius)
        corners = leaf(random, radius, thinnest) + centre
        self._pen.polygon(corners.view(np.float64).tolist(), fill=number)

    def add_line(self, random: Generator, radius: float, width: float) -> None:
        """The edge of a leaf, drawn with a pen."""
        centre, number = self._begin(random, radius)
        corners = leaf(random, radius, 8 * width) + centre
        self._stroke(np.append(corners, corners[0]), width, number)

    def add_lettering(self, random: Generator, height: float, width: float) -> None:
        """A few lines of made-up letters, whose bodies are `height` high."""
        centre, number = self._begin(random, 4 * height)
        turn = 1 if random.random() < 0.8 else np.exp(2j * np.pi * random.random())
        pitch = 0.75 * height + width * random.uniform(1.6, 2.5)
        for line in range(random.integers(1, 4)):
            for letter in range(-int(random.integers(2, 7)), int(random.integers(2, 7))):
                place = letter * pitch + 2.2j * line * height
                for choice in random.integers(len(_LETTER_STROKES), size=2):
                    stroke = _LETTER_STROKES[choice]
                    points = (0.75 * stroke.real + 1j * stroke.imag) * height / 2 + place
                    self._stroke(points * turn + centre, width, number)

    def _begin(self, random: Generator, radius: float) -> tuple[complex, int]:
        self.centres.append(complex(random.random(), random.random()) * self.side)
        self.radii.append(radius)
        return self.centres[-1], len(self.radii) - 1

    def _stroke(self, points: Outline, width: float, number: int) -> None:
        path = points.view(np.float64).tolist()
        self._pen.line(path, fill=number, width=round(width), joint="curve")
