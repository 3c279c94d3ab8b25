"""What a test of several kernels on one image leaves behind."""

from dataclasses import replace
from typing import Any, TypeAlias

from resamp.arrays import Array
from resamp.lab.subjects import Subject

Row: TypeAlias = dict[str, Any]


class Trial:
    """A row and a crop for each kernel. `view` is the crops' top, left, height and width."""

    def __init__(self, subject: Subject, view: tuple[int, int, int, int]) -> None:
        top, left, height, width = view
        self._view = slice(top, top + height), slice(left, left + width)
        self.original = replace(subject, image=subject.image[self._view].copy())
        self.rows: list[Row] = []
        self.crops: dict[str, Array] = {}

    def add(self, kernel: str, result: Array, **figures: float | None) -> None:
        """Record one kernel's result."""
        self.rows.append({"image": self.original.name, "kernel": kernel, **figures})
        self.crops[kernel] = result[self._view].copy()


def ranked(rows: list[Row]) -> list[Row]:
    """The best PSNR first; None stands for infinity."""
    return sorted(rows, key=lambda row: -float("inf" if row["psnr"] is None else row["psnr"]))
