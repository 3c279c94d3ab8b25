"""Synthetic scenes: heaps of shaded "dead leaves" that stand for photos, and flat drawings."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from training.shapes import Regions, log_uniform

Floats = NDArray[np.float32]

SIDE = 384
FINENESS = 3
"""Shapes are drawn at this many times the size of the scene."""

_FINE_SIDE = SIDE * FINENESS
_DRAWING_EVERY = 8
_LARGEST_RADIUS = 160


@dataclass(frozen=True)
class Scene:
    """Planes of red, green and blue, from 0 to 255."""

    planes: NDArray[np.float16]
    corners: NDArray[np.float16] | None = None
    """For a drawing, the colour at the top left corner of each pixel, with no antialiasing."""


def make_scenes(seed: int, count: int) -> list[Scene]:
    """Mostly photos, and now and then a drawing."""
    return [
        (_photo if index % _DRAWING_EVERY else _drawing)(np.random.default_rng([seed, index]))
        for index in range(count)
    ]


def _photo(random: Generator) -> Scene:
    """Layers of leaves, each with its own focus, seen through a camera."""
    gamma = random.choice([1.0, 2.2])
    lens_blur = log_uniform(random, 0.3, 1.1)
    light = np.zeros((3, SIDE, SIDE), np.float32)
    for layer, cover in enumerate((2.0, random.uniform(0.1, 0.9), random.uniform(0.1, 0.5))):
        regions = _heap(random, cover, least_radius=log_uniform(random, 2, 16) * 1.9**layer)
        numbers = regions.numbers()
        opacity = ((numbers > 0) | (layer == 0)).astype(np.float32)
        colours = _shaded(random, regions, numbers) ** np.float32(gamma)
        out_of_focus = random.random() < 0.5 - 0.15 * layer
        blur = np.hypot(lens_blur, log_uniform(random, 0.5, 3.5) * out_of_focus)
        light = light * (1 - _imaged(opacity, blur)) + _imaged(colours * opacity, blur)
    planes = np.maximum(light, 0) ** (1 / gamma)
    if random.random() < 0.3:
        softening = _gaussian_matrix(1, random.uniform(0.7, 1.5))
        planes += random.uniform(0.2, 0.9) * (planes - softening @ planes @ softening.T)
    grain = log_uniform(random, 0.2, 2) * random.normal(size=(SIDE, SIDE))
    return Scene(np.clip(255 * planes + grain, 0, 255).astype(np.float16))


def _drawing(random: Generator) -> Scene:
    """Flat shapes, lines and lettering, in sharp focus."""
    regions = Regions(_FINE_SIDE)
    for _ in range(random.integers(5, 25)):
        regions.add_leaf(random, FINENESS * log_uniform(random, 15, 120), 4 * FINENESS)
    for _ in range(random.integers(8, 20)):
        radius, width = log_uniform(random, 15, 200), log_uniform(random, 2, 7)
        regions.add_line(random, FINENESS * radius, FINENESS * width)
    for _ in range(random.integers(2, 6)):
        height = FINENESS * log_uniform(random, 14, 45)
        regions.add_lettering(random, height, height * random.uniform(0.12, 0.22))
    palette = random.beta(0.5, 0.5, (3, len(regions.radii))).astype(np.float32) * 255
    fine = palette.take(regions.numbers(), axis=1)
    corners = fine[:, ::FINENESS, ::FINENESS]
    planes = _imaged(fine, random.uniform(0.3, 0.5))
    return Scene(planes.astype(np.float16), corners.astype(np.float16))


def _heap(random: Generator, cover: float, least_radius: float) -> Regions:
    """Leaves whose radii are distributed as 1/r³, so that the heap looks alike at every scale."""
    regions = Regions(_FINE_SIDE)
    mean_area = 4 * least_radius**2 * np.log(_LARGEST_RADIUS / least_radius)
    for share in random.random(int(cover * SIDE**2 / mean_area) + 2):
        radius = (share / least_radius**2 + (1 - share) / _LARGEST_RADIUS**2) ** -0.5
        regions.add_leaf(random, FINENESS * radius, FINENESS * 0.7)
    if random.random() < 0.15:
        height = FINENESS * log_uniform(random, 8, 40)
        regions.add_lettering(random, height, height * random.uniform(0.12, 0.3))
    return regions


def _shaded(random: Generator, regions: Regions, numbers: NDArray[np.intp]) -> Floats:
    """Give each region a colour, a slope of brightness, a texture and perhaps stripes."""
    count = len(regions.radii)
    centres, radii = np.array(regions.centres), np.array(regions.radii)

    def spread(values: NDArray[np.floating]) -> Floats:
        return values.astype(np.float32).take(numbers, axis=-1)

    y, x = np.indices((_FINE_SIDE, _FINE_SIDE), np.float32, sparse=True)
    x, y = x - spread(centres.real), y - spread(centres.imag)
    contrast = log_uniform(random, 0.4, 1.4)
    level = random.normal(0, 0.4) + random.laplace(0, contrast, count)
    slope = random.laplace(0, 0.3 * contrast, (2, count)) / radii
    brightness = spread(level) + spread(slope[0]) * x + spread(slope[1]) * y

    roughness = log_uniform(random, 0.03, 0.4) * random.exponential(size=count)
    brightness += spread(roughness) * _texture(random)

    direction = np.exp(2j * np.pi * random.random(count))
    direction[random.random(count) < 0.2] = 1
    wave = direction * 2 * np.pi / (FINENESS * 4 * 10 ** random.random(count))
    bend = random.normal(0, 0.25, count) * np.abs(wave) / radii * (random.random(count) < 0.6)
    phase = spread(wave.real) * x + spread(wave.imag) * y + spread(bend) * (x * x + y * y)
    unevenness = spread(0.6 * random.integers(2, size=count))
    stripes = np.sin(phase) + unevenness * np.sin(random.uniform(0.3, 0.7) * phase + 1)
    depth = random.exponential(0.5 * contrast, count) * (random.random(count) < 0.15)
    brightness += spread(depth) * np.tanh(np.float32(log_uniform(random, 1, 6)) * stripes)

    tints = random.laplace(0, log_uniform(random, 0.05, 0.4), (3, count))
    return np.asarray(0.5 + 0.5 * np.tanh(0.5 * (brightness + spread(tints))), np.float32)


def _texture(random: Generator) -> Floats:
    """Noise of unit variance whose amplitude falls with frequency, often with a grain to it."""
    down, across = np.fft.fftfreq(SIDE)[:, None], np.fft.rfftfreq(SIDE)
    turned = (across + 1j * down) * np.exp(2j * np.pi * random.random())
    frequency = np.hypot(turned.real, turned.imag * log_uniform(random, 1, 6))
    amplitude = (frequency + 0.01) ** -random.uniform(0.9, 1.8)
    noise = np.fft.irfft2(np.fft.rfft2(random.normal(size=(SIDE, SIDE))) * amplitude)
    texture: Floats = ((noise - noise.mean()) / noise.std()).astype(np.float32)
    return texture.repeat(FINENESS, 0).repeat(FINENESS, 1)


def _imaged(fine: Floats, blur: float) -> Floats:
    """Finely drawn planes at the scene's size, under a Gaussian blur of so many pixels."""
    matrix = _gaussian_matrix(FINENESS, blur)
    return matrix @ fine @ matrix.T


def _gaussian_matrix(factor: int, blur: float) -> Floats:
    distance = ((np.arange(SIDE * factor) + 0.5) / factor - 0.5 - np.arange(SIDE)[:, None]) / blur
    weights = np.exp(-0.5 * np.minimum(distance**2, 50)) * (np.abs(distance) < 5)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True), np.float32)
