"""Fitting a piecewise cubic to sharp scenes."""

from collections.abc import Iterable

from resamp.checks import one_of, shown, whole_number
from resamp.core.methods.pcc import Pcc
from resamp.errors import ResampError
from resamp.kernels.pcc import PARAMETERS, SAMPLINGS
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
    factor, sampling = checked_reduction(factor, sampling)
    if not isinstance(kernel, str) or kernel.lower() not in PARAMETERS:
        raise ResampError(f"only {', '.join(PARAMETERS)} can be fitted, not {shown(kernel)}")
    named = named_images(scenes)
    if not named:
        raise ResampError("there is no scene to fit to")
    return fit_subjects((load(*one, alpha) for one in named), kernel.lower(), factor, sampling).spec


def checked_reduction(factor: int, sampling: str) -> tuple[int, str]:
    """Refuse a reduction that cannot be made."""
    return whole_number(factor, "factor", 2, MOST_FACTOR), one_of(sampling, SAMPLINGS, "sampling")


def fit_subjects(scenes: Iterable[Subject], family: str, factor: int, sampling: str) -> Pcc:
    """Fit to one scene after another, so that only one is in memory."""
    return Pcc(family).fitted(map(Subject.source, scenes), factor, sampling)
