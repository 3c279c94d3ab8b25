"""How much a warp enlarges, as one number for the whole picture."""

import numpy as np

from resamp.geometry.transforms import Placement

_PROBES_ALONG = 9


def typical_scale(placement: Placement) -> float:
    """The median scale of the parts that do not shrink, each in the direction that grows least.

    It is 1 if no part is seen to grow.
    """
    height, width = placement.shape
    y = np.linspace(0, max(height - 2, 0), _PROBES_ALONG).round()[:, None]
    x = np.linspace(0, max(width - 2, 0), _PROBES_ALONG).round()[None]
    with np.errstate(all="ignore"):
        here, across, down = (
            np.stack(placement.to_source(*points), axis=-1)
            for points in ((x, y), (x + 1, y), (x, y + 1))
        )
        jacobians = np.stack([across - here, down - here], axis=-1).reshape(-1, 2, 2)
    jacobians = jacobians[np.isfinite(jacobians).all(axis=(1, 2))]
    steps = np.linalg.svd(jacobians, compute_uv=False)[:, 0]
    growing = steps[(steps > 0) & (steps <= 1)]
    return float(1 / np.median(growing)) if len(growing) else 1.0
