"""The two kinds of contender: a shell command, and a call in this process."""

import ctypes
import re
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from resamp.arrays import Array

Image.MAX_IMAGE_PIXELS = None

_KIB_PER_MIB = 1024
_RESET_PEAK = "5"  # what Linux's clear_refs takes to reset a process's peak memory


class CommandError(Exception):
    """A command exited with an error."""


@dataclass(frozen=True)
class Trial:
    """What one close look at a contender shows. `size` is the bytes written, if any."""

    pixels: Array
    seconds: float
    mebibytes: float
    size: int | None = None


@dataclass(frozen=True)
class Command:
    """A shell command, run in `folder`, that writes `output`. Memory is its largest process's."""

    line: str
    folder: Path
    output: str

    def time(self) -> float:
        """Do the work once, and return the seconds that it took."""
        return self._run()[0]

    def inspect(self) -> Trial:
        """Do the work and read the output, then remove it: the next contender must make its own."""
        seconds, messages = self._run("/usr/bin/time", "-f", "\n%M")
        path = self.folder / self.output
        with Image.open(path) as image:
            pixels = np.asarray(image if image.mode == "I;16" else image.convert("RGB"))
        size = path.stat().st_size
        path.unlink()
        return Trial(pixels, seconds, int(messages.split()[-1]) / _KIB_PER_MIB, size)

    def _run(self, *wrapper: str) -> tuple[float, str]:
        words = [*wrapper, "sh", "-c", self.line]
        start = time.perf_counter()
        done = subprocess.run(words, cwd=self.folder, capture_output=True, text=True)
        seconds = time.perf_counter() - start
        if done.returncode:
            raise CommandError(f"{self.line}\n{done.stderr.strip()}")
        return seconds, done.stderr


@dataclass(frozen=True)
class Call:
    """A function that returns an image. Memory is what the process grows by, result included.

    `to_array` reads the pixels of the result, and is not timed. A very slow call is run `once`.
    """

    run: Callable[[], Any]
    to_array: Callable[[Any], Array] = np.asarray
    once: bool = False

    def time(self) -> float:
        """Do the work once, and return the seconds that it took."""
        start = time.perf_counter()
        self.run()
        return time.perf_counter() - start

    def inspect(self) -> Trial:
        """Do the work twice, since the first call may load code and start threads."""
        if not self.once:
            self.run()
        ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text(_RESET_PEAK)
        before = _peak_mebibytes()
        start = time.perf_counter()
        image = self.run()
        seconds = time.perf_counter() - start
        grown = _peak_mebibytes() - before
        return Trial(self.to_array(image), seconds, grown)


Contender = Command | Call


def _peak_mebibytes() -> float:
    status = Path("/proc/self/status").read_text()
    return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / _KIB_PER_MIB
