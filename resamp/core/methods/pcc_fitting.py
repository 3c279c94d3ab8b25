"""The piecewise cubic with the least error on a set of scenes: Shi and Reichenbach's optimum.

The error is quadratic in the parameters, and its coefficients are sums over the scene's power
spectrum (their equation 10). Scenes are taken as mirrored at their borders, so the optimum is
exactly the least-squares fit over all sampling offsets with the `mirror` edge.
"""

from collections.abc import Iterable
from functools import partial
from typing import TypeAlias

import numpy as np

from resamp.arrays import Array
from resamp.core.resize.weights import plan_taps
from resamp.core.source import Source
from resamp.geometry.sizes import Span
from resamp.kernels import pcc
from resamp.kernels.convolution import CATMULL_ROM
from resamp.threads import ordered_map

_Job: TypeAlias = tuple[tuple[int, int, int, int], int]
"""A window's top, bottom, left and right, and a channel."""

_LARGEST_SQUARED = 1e140  # sums of the squares of larger values could overflow
_TILE = 1024
_ENOUGH_SAMPLES = 100
_FARTHEST = 0.6  # from Catmull-Rom, as a root mean square; the optimum for white noise is at 0.5
_START = np.array(pcc.five_parameters((-0.5,)))
# Columns: the kernel matrix of Catmull-Rom, then what one unit of each parameter adds to it.
_COMPONENTS = np.column_stack(
    [pcc.matrix(tuple(_START)).ravel()]
    + [(pcc.matrix(tuple(unit)) - pcc.matrix((0,) * 5)).ravel() for unit in np.eye(5)]
)


def best_values(
    sources: Iterable[Source], family: str, factor: int, sampling: str
) -> tuple[float, ...]:
    """The parameters of `family` that best restore the sources from reductions by `factor`."""
    moments, count = np.zeros((4, 4, 4, 4)), 0
    for source in sources:
        measure = partial(_moments, source, factor, sampling)
        for tile_moments, pixels in ordered_map(measure, _jobs(source)):
            moments += tile_moments / source.pixels.colours
            count += pixels // source.pixels.colours
    # A scene whose reduction has only a few samples moves the kernel only part of the way.
    trust = min(1.0, count / factor**2 / _ENOUGH_SAMPLES)
    return _solve(moments, len(pcc.PARAMETERS[family]), trust)


def _jobs(source: Source) -> list[_Job]:
    """One job for each colour channel of each window. Windows bound the memory of the FFT."""
    rows, columns = (
        np.linspace(0, size, -(-size // _TILE) + 1).astype(int).tolist() for size in source.shape
    )
    return [
        ((rows[i], rows[i + 1], columns[j], columns[j + 1]), channel)
        for i in range(len(rows) - 1)
        for j in range(len(columns) - 1)
        for channel in range(source.pixels.colours)
    ]


def _moments(source: Source, factor: int, sampling: str, job: _Job) -> tuple[Array, int]:
    """Inner products [i, j, k, l] of scenes filtered by i and j across, and by k and l down."""
    bounds, channel = job
    scene = source.window(*bounds)[..., channel].astype(np.float64) / source.pixels.white
    known = np.abs(scene) <= min(source.pixels.largest, _LARGEST_SQUARED)
    if not known.any() or np.ptp(scene[known]) == 0:
        return np.zeros((4, 4, 4, 4)), 0
    scene = np.where(known, scene - scene[known].mean(), 0)
    power = _cosine_transform(_cosine_transform(scene).T) ** 2
    across, down = (_responses(size, factor, sampling) for size in power.shape)
    return (across @ power @ down.T).reshape(4, 4, 4, 4), scene.size


def _cosine_transform(values: Array) -> Array:
    """The orthonormal DCT-II of each row: the spectrum of the row and its mirror image."""
    size = values.shape[1]
    spectrum = np.fft.rfft(np.hstack([values[:, ::2], values[:, 1::2][:, ::-1]]))
    spectrum *= np.exp(-0.5j * np.pi * np.arange(size // 2 + 1) / size) * np.sqrt(2 / size)
    spectrum[:, 0] /= np.sqrt(2)
    return np.hstack([spectrum.real, -spectrum.imag[:, (size - 1) // 2 : 0 : -1]])


def _responses(size: int, factor: int, sampling: str) -> Array:
    """(16, size): at each frequency, the mean product of two ways to get a scene's pixel.

    Three of the ways reduce the scene and enlarge it again, each with one basis function. The
    fourth takes the pixel itself.
    """
    frequency = np.pi * np.arange(size) / size
    centre, gain = 0.0, np.ones(size)
    if sampling == "filtered":
        taps = plan_taps(Span(0, factor, 1), CATMULL_ROM, antialias=True)
        centre = (factor - 1) / 2
        offsets = taps.first[0] + np.arange(taps.weights.shape[1]) - centre
        gain = np.cos(np.outer(frequency, offsets)) @ taps.weights[0]
    # (phases, 4): how far each of a pixel's four samples lies from it, in pixels of the scene.
    reach = (np.arange(factor)[:, None] - centre) % factor + factor * np.arange(-2, 2)
    waves = np.exp(1j * reach[..., None] * frequency)
    ways = [np.einsum("pt,ptf->pf", basis(reach / factor), waves) * gain for basis in pcc.BASIS]
    every = np.array([*ways, np.ones((factor, size))])
    products: Array = np.einsum("ipf,jpf->ijf", every, every.conj()).real / factor
    return products.reshape(16, size)


def _solve(moments: Array, count: int, trust: float) -> tuple[float, ...]:
    """The `count` values of least error, pulled towards Catmull-Rom where the scene is vague."""
    gram = _COMPONENTS.T @ moments[:3, :3, :3, :3].transpose(0, 2, 1, 3).reshape(9, 9) @ _COMPONENTS
    target = _COMPONENTS.T @ moments[:3, 3, :3, 3].ravel()
    # For a change d from Catmull-Rom, the error changes by d H d - 2 k d.
    h, k = gram[1:, 1:], target[1:] - gram[1:, 0]
    if not (np.isfinite(moments).all() and np.trace(h) > 1e-18 * moments[3, 3, 3, 3]):
        h, k = np.eye(5), np.zeros(5)
    h, k = _conditioned(h, k), trust * k
    if count == 1:
        return (_best_keys(h, k),)
    tie = np.array([pcc.five_parameters(tuple(unit)) for unit in np.eye(count)]).T
    start = np.linalg.lstsq(tie, _START, rcond=None)[0].round(12)
    return tuple((start + np.linalg.solve(tie.T @ h @ tie, tie.T @ k)).tolist())


def _conditioned(h: Array, k: Array) -> Array:
    """H, stiffened in the directions that the scene hardly tests. A sound H is left as it is."""
    # Measure changes by the kernel's own mean square, since the five parameters overlap heavily.
    x = (np.arange(64) + 0.5) / 32
    values = np.array([basis(x) for basis in pcc.BASIS])
    overlap = values @ values.T / 16
    root = np.linalg.cholesky(_COMPONENTS[:, 1:].T @ np.kron(overlap, overlap) @ _COMPONENTS[:, 1:])
    unroot = np.linalg.inv(root)
    strengths, directions = np.linalg.eigh(unroot @ h @ unroot.T)
    pulls = directions.T @ unroot @ k
    floor = 1e-5 * strengths[-1]
    while np.linalg.norm(pulls / np.maximum(strengths, floor)) > _FARTHEST:
        floor *= 1.25
    stiff: Array = root @ (directions * np.maximum(strengths, floor)) @ directions.T @ root.T
    return stiff


def _best_keys(h: Array, k: Array) -> float:
    """Keys' parameters are quadratic in a, so the error is a quartic with known turning points."""
    a = np.linspace(-3, 1, 5)

    def errors(a: Array) -> Array:
        change = np.array([pcc.five_parameters((one,)) for one in a]) - _START
        result: Array = ((change @ h - 2 * k) * change).sum(axis=1)
        return result

    turns = np.roots(np.polyder(np.polyfit(a, errors(a), 4))).real.clip(-3, 3).round(10)
    return float(turns[errors(turns).argmin()])
