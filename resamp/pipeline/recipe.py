"""Everything that a batch does to each file, as a value that can travel to another machine."""

from dataclasses import dataclass

from resamp.colour.parsing import Backdrop
from resamp.files.options import WriteOptions
from resamp.pipeline.operations import Operation


@dataclass(frozen=True)
class Recipe:
    """The fields are the commands' options of the same names."""

    operation: Operation
    kernel: str
    edge: str
    background: Backdrop | None
    linear: bool
    antialias: bool
    anti_ring: bool
    plain_alpha: bool
    exact: bool
    depth: str | None
    max_pixels: int
    writing: WriteOptions
