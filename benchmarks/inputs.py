"""Inputs at the size that a run asks for. Files are made once, and kept between runs."""

import hashlib
import math
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from PIL import Image

from benchmarks import pictures
from resamp.arrays import Array

_CACHE = Path(__file__).parents[1] / "build/bench"
_JPEG_QUALITY = 90
_DISTINCT_JPEGS = 12
_SHORTEST_SIDE = 64


@dataclass(frozen=True)
class Inputs:
    """`folder` is where a row's commands run. `times` multiplies the pixels, or the files."""

    folder: Path
    times: float

    def sides(self, width: int, height: int) -> tuple[int, int]:
        """A size with about `times` the pixels, in multiples of 8."""
        factor = max(math.sqrt(self.times), _SHORTEST_SIDE / min(width, height))
        return round(width * factor / 8) * 8, round(height * factor / 8) * 8

    def photo(self, width: int, height: int, first: int = 0) -> Array:
        """A photo in memory, as 8-bit RGB."""
        return pictures.photo(*self.sides(width, height), first)

    def add(self, name: str, key: str, write: Callable[[Path], object]) -> None:
        """Put the file or folder `name` in `folder`, calling `write` unless it is in the cache.

        `key` must tell apart everything that could be written under that name.
        """
        kept = _cache_folder() / f"{key}-{name}"
        if not kept.exists():
            with tempfile.TemporaryDirectory(dir=kept.parent) as unfinished:
                write(Path(unfinished, name))
                Path(unfinished, name).rename(kept)
        (self.folder / name).symlink_to(kept)

    def add_photo(self, name: str, width: int, height: int, first: int = 0) -> tuple[int, int]:
        """Add a photo in the format that `name` implies, and return its size."""
        size = self.sides(width, height)
        key = f"photo{first}-{size[0]}x{size[1]}"
        self.add(name, key, lambda path: _save(pictures.photo(*size, first), path))
        return size

    def add_screenshot(self, name: str, width: int, height: int) -> tuple[int, int]:
        """Add a screenshot, and return its size."""
        size = self.sides(width, height)
        key = f"screenshot-{size[0]}x{size[1]}"
        self.add(name, key, lambda path: _save(pictures.screenshot(*size), path))
        return size

    def add_jpegs(self, name: str, count: int, width: int, height: int) -> int:
        """Add a folder of 0.jpg, 1.jpg and so on, and return how many it holds.

        A larger run has more files, and a smaller run has smaller ones.
        """
        size = self.sides(width, height) if self.times < 1 else (width, height)
        count = round(count * max(self.times, 1))

        def write(folder: Path) -> None:
            folder.mkdir()
            for number in range(count):
                path = folder / f"{number}.jpg"
                if number < _DISTINCT_JPEGS:
                    _save(pictures.photo(*size, number), path)
                else:
                    shutil.copy(folder / f"{number % _DISTINCT_JPEGS}.jpg", path)

        self.add(name, f"{count}-jpegs-{size[0]}x{size[1]}", write)
        return count


def _save(image: Array, path: Path) -> None:
    Image.fromarray(image).save(path, quality=_JPEG_QUALITY)


def _cache_folder() -> Path:
    """Other photos, or other code to draw them, get another folder."""
    digest = hashlib.sha256()
    for path in (Path(pictures.__file__), *pictures.files()):
        digest.update(path.read_bytes())
    folder = _CACHE / digest.hexdigest()[:8]
    folder.mkdir(parents=True, exist_ok=True)
    return folder
