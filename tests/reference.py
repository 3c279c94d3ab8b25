"""Slow, obvious resampling, written from the formulas and sharing no code with the package."""

import math
from functools import cache

import numpy as np
from scipy.interpolate import BSpline, CubicSpline
from scipy.special import i0


def quadratic(r):
    def h(s):
        if s <= 0.5:
            return -2 * r * s * s + (r + 1) / 2
        return r * s * s + (-2 * r - 0.5) * s + 0.75 * (r + 1)

    return 1.5, h


def cubic(b, c):
    def h(s):
        if s < 1:
            return ((12 - 9 * b - 6 * c) * s**3 + (12 * b + 6 * c - 18) * s**2 + 6 - 2 * b) / 6
        high = (-b - 6 * c) * s**3 + (6 * b + 30 * c) * s**2
        return (high - (12 * b + 48 * c) * s + 8 * b + 24 * c) / 6

    return 2, h


def dersch(*pieces):
    return len(pieces), lambda s: np.polyval(pieces[int(s)], s % 1)


def lanczos(a):
    return a, lambda s: float(np.sinc(s) * np.sinc(s / a))


def windowed(a, window):
    """`window` is in its textbook form, over a phase that runs from 0 to 1 across all the taps."""
    return a, lambda s: float(np.sinc(s) * window((s + a) / (2 * a)))


def hann(p):
    return math.sin(math.pi * p) ** 2


def hamming(p):
    return 0.08 + 0.92 * hann(p)


def blackman(p):
    return hann(p) - 0.16 * hann(2 * p)


def kaiser(beta):
    return lambda p: i0(2 * beta * math.sqrt(p * (1 - p))) / i0(beta)


def magic(*pieces):
    return len(pieces) - 0.5, lambda s: pieces[int(s + 0.5)](s)


def conic_weights(t, w, v):
    """The four weights in the appendix of Zhao, Sun and Wu."""
    u0, u1 = (w - 1) * t * t - w - 1, (v - 1) * t * t + (2 - 2 * v) * t - 2
    p = w * v
    second = [v - 2 + p, -2 * p + 4 - 2 * v, -2 - p - 2 * w - v, 2 * p + 2 * v, 2 + 2 * w]
    third = [w - 2 + p, -2 * p + 4 - 2 * w, -2 - p - 2 * v - w, 2 * p + 2 * w + 4 * v, 2]
    return (
        (t**3 - 2 * t * t + t) / u0,
        (1 - t) * np.polyval(second, t) / (u0 * u1),
        t * np.polyval(third, t) / (u0 * u1),
        (t * t - t**3) / u1,
    )


_eight = CubicSpline(np.arange(8), np.eye(8), bc_type="natural")
_b3, _b5 = (BSpline.basis_element(np.arange(-r, r + 1)) for r in (2, 3))

KERNELS = {
    "box": (0.5, lambda s: 1.0),
    "linear": (1, lambda s: 1 - s),
    "hermite": (1, lambda s: 2 * s**3 - 3 * s * s + 1),
    "gaussian": (2, lambda s: math.exp(-2 * s * s)),
    "gaussian:sigma=0.7": (2.8, lambda s: math.exp(-s * s / 0.98)),
    "quadratic": quadratic(1),
    "quadratic:r=0.8": quadratic(0.8),
    "quadratic-bspline": quadratic(0.5),
    "catmull-rom": cubic(0, 0.5),
    "mitchell": cubic(1 / 3, 1 / 3),
    "cubic-bspline": cubic(1, 0),
    "cubic:b=0.2,c=0.7": cubic(0.2, 0.7),
    "keys:a=-1": cubic(0, 1),
    "poly3": cubic(0, 0.75),
    "spline16": dersch([1, -9 / 5, -1 / 5, 1], [-1 / 3, 4 / 5, -7 / 15, 0]),
    "spline36": dersch(
        [13 / 11, -453 / 209, -3 / 209, 1],
        [-6 / 11, 270 / 209, -156 / 209, 0],
        [1 / 11, -45 / 209, 26 / 209, 0],
    ),
    "spline64": (4, lambda s: _eight(3 + s % 1)[3 - int(s)]),
    "lanczos2": lanczos(2),
    "lanczos3": lanczos(3),
    "lanczos4": lanczos(4),
    "lanczos:a=5": lanczos(5),
    "sinc256": lanczos(8),
    "sinc1024": lanczos(16),
    "hann": windowed(3, hann),
    "hamming": windowed(3, hamming),
    "hamming:a=2.5": windowed(2.5, hamming),
    "blackman": windowed(3, blackman),
    "welch": windowed(3, lambda p: 4 * p * (1 - p)),
    "kaiser": windowed(3, kaiser(6.5)),
    "kaiser:a=4,beta=3": windowed(4, kaiser(3)),
    "robidoux": cubic(12 / (19 + 9 * 2**0.5), 113 / (58 + 216 * 2**0.5)),
    "mks2013": magic(
        lambda s: 17 / 16 - 7 / 4 * s * s,
        lambda s: (1 - s) * (7 / 4 - s),
        lambda s: -((s - 5 / 2) ** 2) / 8,
    ),
    "mks2021": magic(
        lambda s: 577 / 576 - 239 / 144 * s * s,
        lambda s: 35 / 36 * (s - 1) * (s - 239 / 140),
        lambda s: (s - 2) * (65 / 24 - s) / 6,
        lambda s: (s - 3) * (s - 15 / 4) / 36,
        lambda s: -((s - 9 / 2) ** 2) / 288,
    ),
    "conic:w=0.3": (2, lambda s: conic_weights(s % 1, 0.3, 0.3)[1 - int(s)]),
    "cubic-spline": (2, lambda s: float(_b3(s))),
    "quintic-spline": (3, lambda s: float(_b5(s))),
    "omoms3": (2, lambda s: float(_b3(s) + _b3(s, 2) / 42)),
}
PREFILTERED = ("cubic-spline", "quintic-spline", "omoms3")
ADAPTIVE = (
    "conic-blend",
    "quasi-linear",
    "quasi-linear:curve=arc",
    "2d-5pcc",
    "2d-3pcc",
    "1d-1pcc",
    "learned",
)
EDGES = ("mirror", "clamp", "wrap", "constant")
_FAR = 45


def neutral_kernel(spec):
    """The kernel that an adaptive method gives way to."""
    return {"quasi-linear": "linear", "learned": "lanczos3"}.get(spec.split(":")[0], "catmull-rom")


@cache
def weight(spec, offset):
    radius, h = KERNELS[spec]
    if abs(abs(offset) - radius) < 1e-11:
        return h(radius - 1e-13) / 2
    return h(abs(offset)) if abs(offset) < radius else 0.0


def sample_index(j, n, edge):
    """Index n is the background."""
    if edge == "constant":
        return j if 0 <= j < n else n
    if edge == "clamp":
        return min(max(j, 0), n - 1)
    if edge == "wrap":
        return j % n
    while not 0 <= j < n:
        j = -1 - j if j < 0 else 2 * n - 1 - j
    return j


@cache
def _inverse_filter(spec):
    steps = range(2 * _FAR + 1)
    return np.linalg.inv([[weight(spec, i - j) for j in steps] for i in steps])[_FAR]


def _basis(spec, position, stretch):
    reach = KERNELS[spec][0] * stretch
    taps = np.arange(math.floor(position - reach), math.ceil(position + reach) + 1)
    weights = np.array([weight(spec, (j - position) / stretch) for j in taps.tolist()])
    return taps, weights / weights.sum()


def weights_at(spec, position, n, edge, stretch=1):
    """The weights of n samples, and of the background, for one position."""
    parts = [_basis(spec, position, stretch)]
    if spec in PREFILTERED:
        (taps, weights), shares = parts[0], _inverse_filter(spec)
        parts = [(np.arange(taps[0] - _FAR, taps[-1] + _FAR + 1), np.convolve(weights, shares))]
        if stretch > 1:
            around = (_basis(spec, position + k * stretch, stretch) for k in range(-_FAR, _FAR + 1))
            parts = [(taps, share * w) for share, (taps, w) in zip(shares, around, strict=True)]
    row = np.zeros(n + 1)
    for taps, weights in parts:
        for j, w in zip(taps.tolist(), weights, strict=True):
            row[sample_index(j, n, edge)] += w
    return row


def _with_background(image, background):
    pad = [(0, 1), (0, 1)] + [(0, 0)] * (image.ndim - 2)
    return np.pad(image.astype(float), pad, constant_values=background)


def centres(n, m):
    return [(i + 0.5) * n / m - 0.5 for i in range(m)]


def zoom(image, shape, spec, edge="mirror", background=0, antialias=True):
    down, across = (
        [weights_at(spec, p, n, edge, max(1, n / m) if antialias else 1) for p in centres(n, m)]
        for n, m in zip(image.shape, shape, strict=False)
    )
    padded = _with_background(image, background)
    return np.einsum("ij,jk...,lk->il...", down, padded, across, optimize=True)


def zoom_all_axes(volume, shape, spec, edge="mirror", background=0):
    for axis, (n, m) in enumerate(zip(volume.shape, shape, strict=True)):
        weights = [weights_at(spec, p, n, edge, max(1, n / m)) for p in centres(n, m)]
        lines = np.insert(volume.astype(float), n, background, axis)
        volume = np.moveaxis(np.tensordot(weights, lines, (1, axis)), 0, axis)
    return volume


def at_points(image, x, y, spec, edge, background=0):
    down, across = (
        [weights_at(spec, p, n, edge) for p in positions.ravel().tolist()]
        for n, positions in zip(image.shape, (y, x), strict=False)
    )
    values = np.einsum("pj,jk...,pk->p...", down, _with_background(image, background), across)
    return values.reshape(x.shape + image.shape[2:])


def rotation_points(source, output, degrees):
    """Source x and y of each pixel of an image turned counter-clockwise."""
    y, x = np.indices(output) - (np.array(output)[:, None, None] - 1) / 2
    turned = (x + 1j * y) * np.exp(1j * math.radians(degrees))
    return turned.real + (source[1] - 1) / 2, turned.imag + (source[0] - 1) / 2


def patch(image, x, y, edge):
    """The 4x4 samples round a point, with zero as background, and the point's fractions."""
    rows, columns = (
        [sample_index(math.floor(p) + k, n, edge) for k in range(-1, 3)]
        for p, n in zip((y, x), image.shape, strict=False)
    )
    return _with_background(image, 0)[np.ix_(rows, columns)], x % 1, y % 1


def conic_span(p, t, threshold, large=1.61, small=0.0032):
    w, v = (
        large if abs(abs(p[j + 1] - p[j]) - abs(p[j] - p[j - 1])) > threshold else small
        for j in (1, 2)
    )
    return np.dot(conic_weights(t, w, v), p)


def conic_blend(samples, tx, ty, threshold):
    return [
        conic_span([conic_span(row, tx, threshold) for row in plane], ty, threshold)
        for plane in samples.transpose(2, 0, 1)
    ]


def bent_fraction(t, near, far, curve):
    near, far = (value if value > 1e-12 else 0 for value in (near, far))
    r = min(max(math.sqrt(near / far), 0.25), 4) if far else 4 if near else 1
    if curve == "cubic":
        return r * t + (3 - 2 * r - 1 / r) * t * t + (r + 1 / r - 2) * t**3
    if abs(r - 1) < 1e-6:
        return t
    a = r / (r - 1)
    return 1 - a + math.copysign(math.sqrt(a * a + (1 - a) ** 2 - (t - a) ** 2), r - 1)


def quasi_linear(samples, tx, ty, curve):
    sobel = np.outer([1, 2, 1], [-1, 0, 1])
    grey = samples.mean(axis=2)

    def g(i, j):
        around = grey[i : i + 3, j : j + 3]
        return math.hypot((around * sobel).sum(), (around * sobel.T).sum())

    u = bent_fraction(tx, g(0, 0) + g(1, 0), g(0, 1) + g(1, 1), curve)
    v = bent_fraction(ty, g(0, 0) + g(0, 1), g(1, 0) + g(1, 1), curve)
    return np.einsum("j,jkc,k->c", [1 - v, v], samples[1:3, 1:3], [1 - u, u])


def pcc_components(x, y):
    """f33, f32, f23, f30, f03 and f00, as in Shi and Reichenbach's figure 1."""
    x, y = abs(x), abs(y)
    if x > 2 or y > 2:
        return np.zeros(6)
    if x <= 1 and y <= 1:
        s = x * x * y * y
        return np.array(
            [s * x * y - s, s * x - s, s * y - s, x**3 - x * x, y**3 - y * y, s - x * x - y * y + 1]
        )
    if x <= 1:
        return pcc_components(y, x)[[0, 2, 1, 4, 3, 5]]
    if y <= 1:
        return (x - 2) ** 2 * np.array(
            [
                5 * x * y**3 - 4 * x * y * y - 4 * y**3 + 3 * y * y,
                x * y * y - y * y,
                4 * x * y**3 - 4 * x * y * y - 3 * y**3 + 3 * y * y,
                x - 1,
                2 * x * y**3 - 2 * x * y * y - y**3 + y * y,
                2 * x * y * y - 2 * y * y - 2 * x + 2,
            ]
        )
    terms = [[9, -8, -8, 7], [4, -3, -4, 3], [4, -4, -3, 3], [2, -1, -2, 1], [2, -2, -1, 1]]
    return (x - 2) ** 2 * (y - 2) ** 2 * np.dot([*terms, [4, -4, -4, 4]], [x * y, x, y, 1])


def pcc(samples, tx, ty, values):
    return sum(
        samples[j, i] * (pcc_components(tx + 1 - i, ty + 1 - j) @ [*values, 1])
        for j in range(4)
        for i in range(4)
    )


def srgb_to_light(value):
    return np.where(value > 0.04045, ((value + 0.055) / 1.055) ** 2.4, value / 12.92)


def light_to_srgb(light):
    return np.where(light > 0.0031308, 1.055 * light ** (1 / 2.4) - 0.055, 12.92 * light)


def through_footprint(image, to_source, x, y, spec):
    """Output pixel (x, y) of an antialiased warp, whose footprint must lie inside the image."""
    step = 1e-4
    across, down = (
        (to_source(x + dx, y + dy) - to_source(x - dx, y - dy)) / (2 * step)
        for dx, dy in ((step, 0), (0, step))
    )
    u, s, _ = np.linalg.svd(np.column_stack([across, down]))
    moments = u @ np.diag(np.maximum(s, 1) ** 2) @ u.T
    upper = np.linalg.cholesky(moments[::-1, ::-1])[::-1, ::-1]
    offsets = np.dstack(np.indices(image.shape[:2])[::-1]) - to_source(x, y)
    distances = np.abs(offsets @ np.linalg.inv(upper).T)
    radius, h = KERNELS[spec]
    near = (distances < radius).all(axis=2)
    weights = np.array([h(dx) * h(dy) for dx, dy in distances[near].tolist()])
    return weights @ image[near] / weights.sum()


def psnr(a, b, peak=255):
    return 10 * math.log10(peak**2 / max(np.mean((a.astype(float) - b) ** 2), 1e-30))


def stripes(height, width):
    """Upright stripes of 0 and 255, each one pixel wide."""
    return np.tile(np.arange(width) % 2 * 255, (height, 1)).astype(np.uint8)
