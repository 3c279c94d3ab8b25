"""Checks and least-squares fits on control points."""

import numpy as np
from numpy.typing import ArrayLike

from resamp.arrays import Array
from resamp.errors import ResampError
from resamp.geometry.transforms import Pair, as_numbers


def control_points(source: ArrayLike, output: ArrayLike, least: int, model: str) -> Pair:
    """Two checked (n, 2) arrays: enough points, and neither set on one line."""
    pair = as_numbers(source, "the source points"), as_numbers(output, "the output points")
    if pair[0].shape != pair[1].shape or pair[0].shape[1:] != (2,):
        raise ResampError("source and output points must be two arrays of the same shape, (n, 2)")
    if len(pair[0]) < least:
        raise ResampError(f"too few points: {model} needs at least {least}, not {len(pair[0])}")
    for points, side in zip(pair, ("source", "output"), strict=True):
        spread = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
        if spread[1] <= 1e-9 * spread[0]:
            raise ResampError(f"the {side} points are collinear: they all lie on one line")
    return pair


def homogeneous(points: Array) -> Array:
    """Rows of x, y, 1."""
    return np.column_stack([points, np.ones(len(points))])


def conditioner(points: Array) -> Array:
    """The matrix that centres points on the origin at unit size, which keeps a fit accurate."""
    centre = points.mean(axis=0)
    size = np.sqrt(((points - centre) ** 2).mean())
    return np.array([[1 / size, 0, -centre[0] / size], [0, 1 / size, -centre[1] / size], [0, 0, 1]])


def fit_affine(source: Array, output: Array) -> Array:
    """The 2x3 matrix with the least squared error in the output."""
    near = conditioner(source)
    solution: Array = np.linalg.lstsq(homogeneous(source) @ near.T, output, rcond=None)[0]
    return solution.T @ near


def fit_perspective(source: Array, output: Array) -> Array:
    """The 3x3 matrix with the least squared error in the output; w is positive at the points."""
    near, far = conditioner(source), conditioner(output)
    p, q = homogeneous(source) @ near.T, (homogeneous(output) @ far.T)[:, :2]

    def equations(targets: Array) -> Array:
        none = np.zeros_like(p)
        across, down = (-targets[:, [axis]] * p[:, :2] for axis in (0, 1))
        return np.block([[p, none, across], [none, p, down]])

    # The linear solution, then Gauss-Newton steps on the true distances while they help.
    entries, _, rank, _ = np.linalg.lstsq(equations(q), q.T.ravel(), rcond=1e-10)
    best, least = np.append(entries, 1).reshape(3, 3), np.inf
    if rank < 8 or np.linalg.cond(best) > 1e9:
        raise ResampError("the points fix no perspective: too many of them are collinear")
    for _ in range(20):
        matrix = np.append(entries, 1).reshape(3, 3)
        w = p @ matrix[2]
        if w.min() <= 0:
            break
        landed = p @ matrix[:2].T / w[:, None]
        miss = (q - landed).T.ravel()
        if miss @ miss >= least:
            break
        best, least = matrix, miss @ miss
        slopes = equations(landed) / np.tile(w, 2)[:, None]
        entries = entries + np.linalg.lstsq(slopes, miss, rcond=None)[0]
    if least == np.inf:
        raise ResampError("the points are crossed: no perspective keeps them all in view")
    result: Array = np.linalg.solve(far, best @ near)
    return result


def quadrilateral(corners: ArrayLike) -> Array:
    """Four checked corners, (4, 2), that go round a convex shape."""
    points = as_numbers(corners, "the corners")
    if points.size != 8:
        raise ResampError(f"four corners are 8 numbers, not {points.size}")
    points = points.reshape(4, 2)
    sides = np.roll(points, -1, axis=0) - points
    following = np.roll(sides, -1, axis=0)
    turns = sides[:, 0] * following[:, 1] - sides[:, 1] * following[:, 0]
    if (np.abs(turns) <= 1e-9 * np.hypot(*sides.T) * np.hypot(*following.T)).any():
        raise ResampError("three of the corners are collinear: they lie on one line")
    if abs(np.sign(turns).sum()) < 4:
        fault = "crossed" if np.sign(turns).sum() == 0 else "not convex"
        order = "top-left, top-right, bottom-right, bottom-left"
        raise ResampError(f"the corners are {fault}; give them in the order {order}")
    return points
