"""Contenders, and timing them in turn."""

import ctypes
import re
import statistics
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from resamp.arrays import Array

Image.MAX_IMAGE_PIXELS = None


@dataclass(frozen=True)
class Result:
    """`psnr` is the agreement with the first contender; `size` is the bytes written, if any."""

    seconds: float
    mebibytes: float
    size: int | None
    psnr: float


@dataclass(frozen=True)
class Command:
    """A shell command, run in `folder`, that writes `output`. Memory is its largest process's."""

    line: str
    folder: Path
    output: str

    def run(self) -> None:
        """Do the work once."""
        subprocess.run(self.line, shell=True, cwd=self.folder, check=True, capture_output=True)

    def inspect(self) -> tuple[Array, float, int | None]:
        """Do it once more, for its pixels, peak MiB and bytes. The output is then removed."""
        timed = ["/usr/bin/time", "-f", "%M", "sh", "-c", self.line]
        done = subprocess.run(timed, cwd=self.folder, check=True, capture_output=True, text=True)
        path = self.folder / self.output
        with Image.open(path) as image:
            pixels = np.asarray(image.convert("RGB"))
        size = path.stat().st_size
        path.unlink()
        return pixels, int(done.stderr.split()[-1]) / 1024, size


@dataclass(frozen=True)
class Call:
    """A function that returns an image. Memory is what the process grows by, result included."""

    run: Callable[[], Any]

    def inspect(self) -> tuple[Array, float, int | None]:
        """Do the work for its pixels and peak MiB."""
        self.run()
        ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")
        before = _peak()
        image = self.run()
        grown = _peak() - before
        return np.asarray(image), grown, None


def _peak() -> float:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


@dataclass(frozen=True)
class Target:
    """The time of `who` is at most `most` times that of the fastest of `peers`."""

    who: str
    peers: tuple[str, ...]
    most: float


@dataclass(frozen=True)
class Race:
    """The same work for each contender, ours first. Results must agree to `agreement` dB.

    `figure` gives one more measurement as (what, value, most).
    """

    title: str
    contenders: dict[str, Command | Call]
    targets: list[Target] = field(default_factory=list)
    agreement: float = 30
    figure: Callable[[dict[str, Result]], tuple[str, float, float]] | None = None

    def run(self, rounds: int) -> dict[str, Result]:
        """Medians, with the contenders taking turns so that a busy machine slows all alike.

        A peer that refuses the work is left out.
        """
        facts, ours = {}, None
        for name, contender in self.contenders.items():
            try:
                pixels, mebibytes, size = contender.inspect()
            except subprocess.CalledProcessError:
                if name.startswith("resamp"):
                    raise
                continue
            ours = pixels if ours is None else ours
            facts[name] = mebibytes, size, _psnr(ours, pixels)
        times: dict[str, list[float]] = {name: [] for name in facts}
        for _ in range(rounds):
            for name, taken in times.items():
                start = time.perf_counter()
                self.contenders[name].run()
                taken.append(time.perf_counter() - start)
        return {name: Result(statistics.median(times[name]), *facts[name]) for name in facts}


def _psnr(ours: Array, theirs: Array) -> float:
    """On a sample of the pixels, away from the borders, which each tool treats its own way."""
    if ours.shape != theirs.shape:
        return 0
    a, b = (image[16:-16:3, 16:-16:3].astype(np.float32) for image in (ours, theirs))
    error = float(((a - b) ** 2).mean())
    return 10 * np.log10(255**2 / error) if error else np.inf
