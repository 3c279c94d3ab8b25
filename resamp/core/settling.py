"""What a method decides from the whole image, it decides here, once."""

from collections.abc import Sequence
from dataclasses import replace

from resamp.arrays import Array
from resamp.core.pixels import Pixels
from resamp.core.sampling import Sampling
from resamp.core.source import Source
from resamp.kernels.conic import ConicBlend
from resamp.kernels.pcc import Pcc

# A reduction by 2 leaves too few distinct offsets to hold the kernel in shape.
_OWN_REDUCTION = {"filtered": 3, "point": 4}


def settle(sampling: Sampling, frames: Sequence[Array]) -> Sampling:
    """Fill in a missing threshold or missing fitted values, from all the frames together."""
    method = sampling.method
    sources = (Source.of(frame, Pixels(frame, sampling), "mirror") for frame in frames)
    if isinstance(method, ConicBlend) and method.threshold is None:
        from resamp.core.methods.conic_blend import automatic_threshold

        threshold = automatic_threshold(sources, sum(frame.size for frame in frames))
        method = replace(method, threshold=threshold)
    elif isinstance(method, Pcc) and method.values is None:
        from resamp.core.methods.pcc_fitting import fit_pcc

        method = fit_pcc(sources, method.family, _OWN_REDUCTION[method.sampling], method.sampling)
    return replace(sampling, method=method)
