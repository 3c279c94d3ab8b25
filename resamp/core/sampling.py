"""The choices that zoom, rotate and warp share, whatever the method."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from resamp.choices import Edge
from resamp.colour.curves import Curve


@dataclass(frozen=True)
class Sampling:
    """How to read an image between and beyond its samples.

    `background` is in the image's own units: one value, or one for each channel. `curves`, one
    or one for each colour channel, switch on linear light. `dtype` is the result's, scaled so
    that white stays white; None keeps the image's. `sharpen` is the amount of an unsharp mask,
    which the pipeline applies to what the core has drawn.
    """

    edge: Edge = "mirror"
    background: tuple[float, ...] = (0,)
    antialias: bool = True
    alpha: bool = False
    curves: tuple[Curve, ...] = ()
    anti_ring: bool = False
    dtype: np.dtype[Any] | None = None
    sharpen: float = 0
