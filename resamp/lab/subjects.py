"""The images and kernels under test, from whatever a caller has."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

import numpy as np

from resamp.arguments import as_image, mask_of
from resamp.arrays import Array, full_scale
from resamp.checks import one_or_many, shown, switch
from resamp.core.methods.specs import KernelArgument
from resamp.core.sampling import Sampling
from resamp.core.source import Source
from resamp.errors import FileNotice, ResampError
from resamp.files.options import MAX_PIXELS

Image: TypeAlias = Array | str | os.PathLike[str]
Images: TypeAlias = Image | Iterable[Image] | Mapping[str, Image]
Kernels: TypeAlias = KernelArgument | Iterable[KernelArgument] | Mapping[str, KernelArgument]

_MISSING_COUNT = "its missing samples are measured as if they were data"


@dataclass(frozen=True)
class Subject:
    """A named (height, width, channels) image. `inks` says that its first channels are CMYK."""

    name: str
    image: Array
    alpha: bool = False
    inks: bool = False
    view: tuple[int, int, int, int] | None = None  # what a sheet shows: top, left, height, width

    @property
    def peak(self) -> float:
        """The range that PSNR is relative to.

        For integers that is the dtype's range, whose negative half counts only if it is used. For
        floats it is 0 to 1, or their own range if they lie well outside that.
        """
        if self.image.dtype.kind == "f":
            low, high = float(self.image.min()), float(self.image.max())
            return max(high, 1) - min(low, 0) if low >= -0.5 and high <= 1.5 else high - low or 1
        negative = self.image.dtype.kind == "i" and self.image.min() < 0
        return full_scale(self.image.dtype) * (1 + negative) + negative

    def cut(self, top: int, left: int, height: int, width: int) -> "Subject":
        """A region of the image."""
        return replace(self, image=self.image[top : top + height, left : left + width])

    def source(self) -> Source:
        """The image as working values, mirrored at its borders."""
        return Source.of(self.image, Sampling(alpha=self.alpha))

    def visible(self, image: Array) -> Array:
        """An image like this one as float64, with colour weighted by how much of it shows."""
        values = image.astype(np.float64)
        if self.alpha:
            values[..., :-1] *= values[..., -1:] / full_scale(image.dtype)
        return values


@contextmanager
def about(name: str) -> Iterator[None]:
    """Put the image's name in front of any error."""
    try:
        yield
    except ResampError as error:
        raise ResampError(f"{name}: {error}") from None


def named_images(images: Images) -> list[tuple[str, Image]]:
    """Paths go by their text, and arrays by their key or their number."""
    if isinstance(images, Mapping):
        return list(images.items())
    if isinstance(images, np.ndarray | str | os.PathLike):
        images = [images]
    if not isinstance(images, Iterable):
        raise ResampError(f"images must be arrays or paths, not {shown(images)}")
    return [
        (os.fspath(one) if isinstance(one, str | os.PathLike) else f"image {number}", one)
        for number, one in enumerate(images, 1)
    ]


def load(name: str, image: Image, alpha: bool) -> Subject:
    """Read a file, which says for itself whether it has alpha, or wrap an array."""
    with about(name):
        if not isinstance(image, str | os.PathLike):
            array, mask = as_image(image), mask_of(image)
            subject = Subject(name, array, switch(alpha, "alpha") and array.shape[2] > 1)
            notices = [_MISSING_COUNT] if mask is not None and mask.any() else []
        else:
            subject, notices = read_subject(name, image)
    for notice in notices:
        warnings.warn(f"{name}: {notice}", stacklevel=2)
    return subject


def read_subject(name: str, path: str | os.PathLike[str]) -> tuple[Subject, list[str]]:
    """A file's first frame, and the notices that bear on a measurement of it."""
    from resamp.files.read import read
    from resamp.image.picture import Model

    if "\0" in os.fspath(path):
        raise ResampError("a path cannot hold a null character")
    notices: list[str] = []
    picture = read(Path(path), max_pixels=MAX_PIXELS, notice=notices.append)
    # Nothing is written, so only damage matters, and not what the metadata loses.
    notices = [notice for notice in notices if isinstance(notice, FileNotice)]
    if len(picture.frames) > 1:
        notices.append(f"using the first of {len(picture.frames)} frames")
    image, nodata = picture.arrays()[0], picture.nodata_of(0)
    if nodata is not None and (image == nodata.value).any():
        notices.append(_MISSING_COUNT)
    return Subject(name, image, picture.alpha, picture.model == Model.CMYK), notices


def named_kernels(kernels: Kernels | None, usual: Iterable[str]) -> dict[str, KernelArgument]:
    """Specs go by their text, and kernel objects by their key or their number."""
    if isinstance(kernels, Mapping):
        return dict(kernels) or named_kernels(None, usual)
    given = (
        []
        if kernels is None or (isinstance(kernels, str) and not kernels)
        else one_or_many(kernels)
    )
    return {
        kernel if isinstance(kernel, str) else f"kernel {number}": kernel
        for number, kernel in enumerate(given or usual, 1)
    }
