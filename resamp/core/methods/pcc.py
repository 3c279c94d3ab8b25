"""Shi and Reichenbach's two-dimensional piecewise cubics, as sums of separable terms."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from resamp.core.engines.plans import Tile
from resamp.core.method import AdaptiveMethod, GridReader, PointReader
from resamp.core.methods.pcc_fitting import best_values
from resamp.core.resize.separable import Separable
from resamp.core.source import Source
from resamp.core.warp.convolution import PointConvolution
from resamp.errors import ResampError
from resamp.geometry.sizes import Span
from resamp.kernels.convolution import CATMULL_ROM, keys
from resamp.kernels.kernel import Kernel
from resamp.kernels.pcc import BASIS, PARAMETERS, matrix, mix

# With no scene to fit to, the picture is fitted to its own reduction by this much. A reduction by
# 2 would leave too few distinct offsets to hold the kernel in shape.
_OWN_REDUCTION = {"filtered": 3, "point": 4}


@dataclass(frozen=True)
class Pcc(AdaptiveMethod):
    """A member of `family`. With no `values` it is still to be fitted, assuming `sampling`."""

    family: str
    values: tuple[float, ...] | None = None
    sampling: str = "filtered"

    @property
    def kernel(self) -> Kernel:
        return CATMULL_ROM

    @property
    def impulse_response(self) -> Kernel | None:
        return keys(self.values[0]) if self.values and len(self.values) == 1 else None

    @property
    def spec(self) -> str:
        """The text that names this kernel."""
        pairs = zip(PARAMETERS[self.family], self.values or (), strict=False)
        # Adding zero turns -0.0 into 0.
        return f"{self.family}:" + ",".join(f"{key}={value + 0:.9g}" for key, value in pairs)

    def settled(self, frames: Iterable[Source], samples: int) -> "Pcc":
        return self.fitted(frames, _OWN_REDUCTION[self.sampling], self.sampling)

    def fitted(self, scenes: Iterable[Source], factor: int, sampling: str) -> "Pcc":
        if self.values is not None:
            return self
        return replace(self, values=best_values(scenes, self.family, factor, sampling))

    def on_grid(self, source: Source, rows: Span, columns: Span) -> GridReader:
        first, *others = (
            Separable(source, rows, columns, down, across, antialias=False)
            for across, down in self._terms
        )

        def total(top: int, out: Tile) -> None:
            bottom = top + len(out.array)
            values = first.rows(top, bottom)
            for term in others:
                values += term.rows(top, bottom)
            source.engine.put(values, out)

        return total if others else first.draw

    def at_points(self, source: Source) -> PointReader:
        first, *others = (PointConvolution(source, *term) for term in self._terms)
        return lambda *points: sum((term(*points) for term in others), first(*points))

    @cached_property
    def _terms(self) -> list[tuple[Kernel, Kernel]]:
        """Pairs of kernels, across and down, whose products sum to this one."""
        assert self.values is not None
        if separable := self.impulse_response:
            return [(separable, separable)]
        columns = zip(matrix(self.values).T, BASIS, strict=True)
        return [(mix(across), down) for across, down in columns if across.any()]


def from_parameters(family: str, sampling: str, **given: float | None) -> Pcc:
    """The method for a spec, which gives all of the family's values or none."""
    values = tuple(value for value in given.values() if value is not None)
    if 0 < len(values) < len(given):
        raise ResampError(f"{family} takes all of {', '.join(given)}, or none to fit itself")
    return Pcc(family, values or None, sampling)
