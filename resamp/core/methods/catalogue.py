"""Every method by name. An entry here works in every command, listing and completion."""

from collections.abc import Callable
from functools import partial
from importlib import import_module

from resamp.core.method import Method
from resamp.core.methods.entry import Choice, Entry, Number
from resamp.kernels import pcc
from resamp.kernels.area import AREA
from resamp.kernels.conic import conic
from resamp.kernels.convolution import (
    BOX,
    CATMULL_ROM,
    HERMITE,
    LANCZOS3,
    LINEAR,
    NEAREST,
    blackman,
    cardinal_spline,
    cubic,
    gaussian,
    hamming,
    hann,
    kaiser,
    keys,
    lanczos,
    magic_kernel_sharp,
    natural_spline,
    omoms3,
    quadratic,
    robidoux,
    welch,
)

_LOBES = Number(3, 1, 64)


def _from_file(module: str, name: str) -> Callable[..., Method]:
    """A method's constructor. Its file is imported only if it is used, which shortens start-up."""

    def build(**parameters: float | str | None) -> Method:
        method: Method = getattr(import_module(f"{__package__}.{module}"), name)(**parameters)
        return method

    return build


def _piecewise_cubic(family: str, use: str) -> Entry:
    numbers = dict.fromkeys(pcc.PARAMETERS[family], Number(None, -1000, 1000))
    build = partial(_from_file("pcc", "from_parameters"), family=family)
    return Entry(family, use, build, aliases=(), **numbers, sampling=Choice(pcc.SAMPLINGS))


FAMILIES: dict[str, list[Entry]] = {
    "Simple": [
        Entry("nearest", "Copies pixels: pixel art, masks and labels", lambda: NEAREST),
        Entry("box", "Averages blocks: binning by a whole factor", lambda: BOX),
        Entry("area", "Keeps totals at any scale: counts, pixel art", lambda: AREA),
        Entry("linear", "Soft and quick, never overshoots", lambda: LINEAR, aliases=("bilinear",)),
        Entry("hermite", "Crisper than linear, never overshoots", lambda: HERMITE),
        Entry("gaussian", "Blurs evenly: noise, halftones", gaussian, sigma=Number(0.5, 0.1, 32)),
    ],
    "Quadratic": [
        Entry("quadratic", "Near Catmull-Rom, from three taps", quadratic, r=Number(1, 0, 2)),
        Entry("quadratic-bspline", "Smooth and a little blurred", lambda: quadratic(0.5)),
        Entry("mks2013", "Magic Kernel Sharp: crisp thumbnails", lambda: magic_kernel_sharp(2013)),
        Entry("mks2021", "Magic Kernel Sharp, with no boost", lambda: magic_kernel_sharp(2021)),
    ],
    "Cubic": [
        Entry("catmull-rom", "Sharp, with faint halos", lambda: CATMULL_ROM, aliases=("bicubic",)),
        Entry("mitchell", "Balances blur and halos: graphics", lambda: cubic(1 / 3, 1 / 3)),
        Entry("robidoux", "A little softer than Mitchell", robidoux),
        Entry("cubic-bspline", "Very smooth and blurred", lambda: cubic(1, 0)),
        Entry(
            "cubic",
            "Any cubic: b blurs, c sharpens",
            cubic,
            b=Number(0, -2, 3),
            c=Number(0.5, -3, 3),
        ),
        Entry("keys", "Interpolating cubics: a lower a is sharper", keys, a=Number(-0.5, -3, 3)),
        Entry("poly3", "Sharpens, like OpenCV's cubic", lambda: keys(-0.75)),
    ],
    "Panorama Tools": [
        Entry("spline16", "Smoother than poly3 at the same cost", lambda: natural_spline(2)),
        Entry("spline36", "Sharp and clean: the default for warps", lambda: natural_spline(3)),
        Entry("spline64", "Slightly sharper than spline36", lambda: natural_spline(4)),
    ],
    "Windowed sinc": [
        Entry("lanczos2", "Much like Catmull-Rom", lambda: lanczos(2)),
        Entry("lanczos3", "Sharp photos: the default for zoom", lambda: LANCZOS3),
        Entry("lanczos4", "Sharper, with more ringing", lambda: lanczos(4)),
        Entry("lanczos", "Any number of lobes", lanczos, a=_LOBES),
        Entry("sinc256", "Keeps detail through many rotations", lambda: lanczos(8)),
        Entry("sinc1024", "Keeps still more, and rings far", lambda: lanczos(16)),
        Entry("welch", "A little sharper than Lanczos", welch, a=_LOBES),
        Entry("hann", "A little softer than Lanczos", hann, a=_LOBES),
        Entry("hamming", "Like hann; with a=1, Pillow's HAMMING", hamming, a=_LOBES),
        Entry("blackman", "Softer, with little ringing", blackman, a=_LOBES),
        Entry("kaiser", "A higher beta rings less", kaiser, a=_LOBES, beta=Number(6.5, 0, 30)),
    ],
    "Prefiltered": [
        Entry("cubic-spline", "Smooth data; SciPy's order 3", lambda: cardinal_spline(3)),
        Entry("quintic-spline", "Very smooth data; SciPy's order 5", lambda: cardinal_spline(5)),
        Entry("omoms3", "The most accurate with four taps", omoms3),
    ],
    "Adaptive": [
        Entry(
            "conic-blend",
            "Enlarging: tightens at edges, relaxes elsewhere",
            _from_file("conic_blend", "ConicBlend"),
            threshold=Number(None, 0, 1e12),
            large=Number(1.61, 0, 1000),
            small=Number(0.0032, 0, 1000),
        ),
        Entry("conic", "One tension everywhere; 1 is Catmull-Rom", conic, w=Number(1, 0, 1000)),
        Entry(
            "quasi-linear",
            "Enlarging: crisper than linear, never overshoots",
            _from_file("quasi_linear", "QuasiLinear"),
            curve=Choice(("cubic", "arc")),
        ),
    ],
    "Fitted": [
        _piecewise_cubic("2d-5pcc", "Enlarging: fitted to the picture, in each direction"),
        _piecewise_cubic("2d-3pcc", "Enlarging: fitted, the same across and down"),
        _piecewise_cubic("1d-1pcc", "Enlarging: Keys' cubic with a fitted a"),
        Entry(
            "learned",
            "Enlarging: the sharpest edges, from a small network",
            _from_file("learned.method", "Learned"),
            weights=Choice(("auto", "clean", "jpeg")),
        ),
    ],
    "Rotation only": [
        Entry(
            "fourier",
            "Rotating only: loses next to nothing, but rings at hard edges",
            _from_file("fourier", "Fourier"),
        ),
    ],
}

BY_NAME = {
    name: entry
    for entries in FAMILIES.values()
    for entry in entries
    for name in (entry.name, *entry.aliases)
}
