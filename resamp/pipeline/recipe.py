"""Everything that is to be done to a picture, as a value that can travel to another machine."""

from dataclasses import dataclass, field

from resamp.choices import Depth, Edge, NodataChoice
from resamp.colour.parsing import Backdrop
from resamp.core.method import Method
from resamp.core.methods.specs import KernelArgument, as_method
from resamp.files.options import MAX_PIXELS, WriteOptions
from resamp.pipeline.operations import Operation


@dataclass(frozen=True)
class Recipe:
    """The commands' options, under the same names. From `sharpen` on, they are for files."""

    operation: Operation
    kernel: KernelArgument
    edge: Edge
    background: Backdrop | None = None
    antialias: bool = True
    anti_ring: bool = False
    linear: bool = False
    plain_alpha: bool = False
    sharpen: float = 0
    depth: Depth | None = None
    axes: str | None = None
    nodata: NodataChoice = None
    exact: bool = False
    max_pixels: int = MAX_PIXELS
    writing: WriteOptions = field(default_factory=WriteOptions)

    def __post_init__(self) -> None:
        self.operation.check(self.method)

    @property
    def method(self) -> Method:
        """The method that `kernel` names."""
        return as_method(self.kernel)

    @property
    def only_moves_pixels(self) -> bool:
        """Whether the resampling does no arithmetic."""
        return self.method.copies or self.operation.only_moves_pixels

    @property
    def keeps_samples(self) -> bool:
        """Whether no arithmetic is done on samples, so that they may be a palette's indices."""
        return self.only_moves_pixels and not self.sharpen
