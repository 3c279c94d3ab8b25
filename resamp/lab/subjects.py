"""The images and kernels under test, from whatever a caller has."""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from resamp.arguments import as_image
from resamp.arrays import Array, full_scale
from resamp.core.pixels import Pixels
from resamp.core.sampling import Sampling
from resamp.core.source import Source
from resamp.errors import ResampError
from resamp.files.options import MAX_PIXELS
from resamp.kernels.base import Method
from resamp.kernels.convolution import LINEAR

Image: TypeAlias = Array | str | os.PathLike[str]
Images: TypeAlias = Image | Iterable[Image] | Mapping[str, Image]
Kernels: TypeAlias = str | Method | Iterable[str | Method] | Mapping[str, str | Method]


@dataclass(frozen=True)
class Subject:
    """A named (height, width, channels) image. `inks` says that its first channels are CMYK."""

    name: str
    image: Array
    alpha: bool = False
    inks: bool = False

    @property
    def peak(self) -> float:
        """The range of its dtype; for floats 1, or their own range if they go beyond 0 to 1."""
        if self.image.dtype.kind == "f":
            low, high = float(self.image.min()), float(self.image.max())
            return max(high, 1) - min(low, 0) if low >= -0.5 and high <= 1.5 else high - low or 1
        negative = self.image.dtype.kind == "i" and self.image.min() < 0
        return full_scale(self.image.dtype) * (1 + negative) + negative

    def cut(self, top: int, left: int, height: int, width: int) -> "Subject":
        """A region of it."""
        return replace(self, image=self.image[top : top + height, left : left + width])

    def source(self) -> Source:
        """It as the core sees it."""
        return Source.of(
            self.image, Pixels(self.image, Sampling(LINEAR, alpha=self.alpha)), "mirror"
        )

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
    given: list[Any] = [images] if isinstance(images, np.ndarray | str | os.PathLike) else [*images]
    return [
        (os.fspath(one) if isinstance(one, str | os.PathLike) else f"image {number}", one)
        for number, one in enumerate(given, 1)
    ]


def load(
    name: str, image: Image, alpha: bool, notice: Callable[[str], object] = warnings.warn
) -> Subject:
    """Read a file, which says for itself whether it has alpha, or wrap an array."""
    with about(name):
        if isinstance(image, str | os.PathLike):
            from resamp.files.read import read
            from resamp.image.picture import Model

            # Nothing is written, so what decoding leaves out of the metadata is no loss.
            picture = read(Path(image), max_pixels=MAX_PIXELS, notice=lambda _: None)
            if len(picture.frames) > 1:
                notice(f"{name}: using the first of {len(picture.frames)} frames")
            return Subject(name, picture.arrays()[0], picture.alpha, picture.model == Model.CMYK)
        array = as_image(image)
        return Subject(name, array, alpha and array.shape[2] > 1)


def named_kernels(kernels: Kernels) -> dict[str, str | Method]:
    """Specs go by their text, and kernel objects by their key or their number."""
    if isinstance(kernels, Mapping):
        return dict(kernels)
    given = [kernels] if isinstance(kernels, str | Method) else kernels
    return {k if isinstance(k, str) else f"kernel {n}": k for n, k in enumerate(given, 1)}
