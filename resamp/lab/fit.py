"""Fitting a piecewise cubic to sharp scenes."""

import operator
from collections.abc import Iterable

from resamp.core.methods.pcc_fitting import fit_pcc
from resamp.errors import ResampError
from resamp.kernels.pcc import PARAMETERS, SAMPLINGS, Pcc
from resamp.lab.subjects import Images, Subject, load, named_images

MOST_FACTOR = 64


def fit(
    scenes: Images,
    *,
    kernel: str = "2d-5pcc",
    factor: int = 4,
    sampling: str = "filtered",
    alpha: bool = False,
) -> str:
    """The spec of the `kernel` that best restores the scenes from their reductions by `factor`.

    `scenes` are arrays or paths, alone or in a list. `kernel` is "2d-5pcc", "2d-3pcc" or
    "1d-1pcc". `sampling` is "filtered", or "point" to keep every n-th pixel.
    """
    check_reduction(factor, sampling)
    if kernel.lower() not in PARAMETERS:
        raise ResampError(f"only {', '.join(PARAMETERS)} can be fitted, not {kernel!r}")
    named = named_images(scenes)
    if not named:
        raise ResampError("there is no scene to fit to")
    return fit_subjects((load(*one, alpha) for one in named), kernel.lower(), factor, sampling).spec


def check_reduction(factor: int, sampling: str) -> None:
    """Refuse a reduction that cannot be made."""
    if not hasattr(factor, "__index__") or not 2 <= operator.index(factor) <= MOST_FACTOR:
        raise ResampError(f"factor must be a whole number from 2 to {MOST_FACTOR}, not {factor!r}")
    if sampling not in SAMPLINGS:
        raise ResampError(f"sampling must be filtered or point, not {sampling!r}")


def fit_subjects(scenes: Iterable[Subject], family: str, factor: int, sampling: str) -> Pcc:
    """Fit to one scene after another, so that only one is in memory."""
    return fit_pcc((scene.source() for scene in scenes), family, factor, sampling)
