"""The network in PyTorch. `resamp/core/methods/learned/network.py` runs the same one in NumPy.

Channels come in fours, which are one filter and its three mirror images. Mirroring the picture
then only exchanges channels, so the result is mirrored exactly and nothing can shift.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional

CHANNELS = 24
HIDDEN_LAYERS = 10
FIRST_SIDE = 5
FACTORS = (2, 4)

# Bit 0 of an index into this says "mirrored across", and bit 1 "mirrored down".
_MIRRORED_AXES = ((), (-1,), (-2,), (-2, -1))
_MIRRORS = len(_MIRRORED_AXES)


class Network(nn.Module):
    """A trunk of convolutions with ReLU at the source's size, and a linear head for each factor.

    Each parameter is a stack of matrices, with a row for each filter that is not a mirror image.
    """

    def __init__(self) -> None:
        super().__init__()
        filters, taps = CHANNELS // _MIRRORS, CHANNELS * 9
        quadrants = sum(factor**2 for factor in FACTORS) // _MIRRORS
        first = torch.zeros(filters, FIRST_SIDE, FIRST_SIDE)
        first[:, 1:-1, 1:-1] = torch.randn(filters, 3, 3) / 3
        self.first = nn.Parameter(first.reshape(1, filters, -1))
        self.hidden = nn.Parameter(torch.randn(HIDDEN_LAYERS, filters, taps) * 0.3 / taps**0.5)
        self.heads = nn.Parameter(torch.zeros(1, quadrants, taps))
        self.linear = nn.Parameter(torch.zeros(1, quadrants, FIRST_SIDE**2))

    def filters(self) -> dict[str, Tensor]:
        """Every filter, as ([layers,] outputs, inputs, rows, columns), under its stored name."""
        hidden = _with_mirror_images(self.hidden.reshape(-1, CHANNELS, 3, 3))
        hidden = hidden.reshape(HIDDEN_LAYERS, CHANNELS, CHANNELS, 3, 3)
        skip = functional.pad(torch.eye(CHANNELS)[:, :, None, None], (1, 1, 1, 1))
        filters = {"first": _with_mirror_images(_zero_sum(self.first)), "hidden": hidden + skip}
        heads = _with_mirror_images(self.heads.reshape(-1, CHANNELS, 3, 3))
        linear = _with_mirror_images(_zero_sum(self.linear))
        start = 0
        for factor in FACTORS:
            order = start + _raster_order(factor)
            filters[f"head{factor}"], filters[f"linear{factor}"] = heads[order], linear[order]
            start += factor**2
        return filters

    def forward(self, patches: dict[int, Tensor]) -> dict[int, Tensor]:
        """Enlarge (count, rows, columns) patches by each one's factor, less the first layer's rim.

        Deeper layers see zeros beyond the patch, so the outermost results are poor.
        """
        filters = self.filters()
        features = functional.conv2d(torch.cat(list(patches.values()))[:, None], filters["first"])
        features = features.contiguous(memory_format=torch.channels_last).relu()
        for layer in filters["hidden"]:
            features = functional.conv2d(features, layer, padding=1).relu_()
        rim = FIRST_SIDE // 2
        enlarged = {}
        parts = torch.split(features, [len(group) for group in patches.values()])
        for (factor, group), part in zip(patches.items(), parts, strict=True):
            detail = functional.conv2d(part, filters[f"head{factor}"], padding=1)
            detail = detail + functional.conv2d(group[:, None], filters[f"linear{factor}"])
            phases = detail + group[:, None, rim:-rim, rim:-rim]
            enlarged[factor] = functional.pixel_shuffle(phases, factor)[:, 0]
        return enlarged


def _zero_sum(rows: Tensor) -> Tensor:
    return (rows - rows.mean(-1, keepdim=True)).reshape(-1, 1, FIRST_SIDE, FIRST_SIDE)


def _with_mirror_images(filters: Tensor) -> Tensor:
    """Follow each filter with its mirror images, which read the mirrored channels."""
    inputs = torch.arange(filters.shape[1])
    images = [
        filters.flip(axes)[:, inputs ^ mirror if len(inputs) > 1 else inputs]
        for mirror, axes in enumerate(_MIRRORED_AXES)
    ]
    return torch.stack(images, 1).flatten(0, 1)


def _raster_order(factor: int) -> Tensor:
    """For each output within a source pixel, row by row, the filter that gives it."""
    half = factor // 2
    top_left = _MIRRORS * torch.arange(half * half).reshape(half, half)
    top = torch.cat([top_left, top_left.flip(1) + 1], 1)
    return torch.cat([top, top.flip(0) + 2]).flatten()
