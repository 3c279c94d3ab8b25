"""Kernels and their frequency responses beside the ideal, after Dodgson's figures 2, 5 and 6."""

import io

import numpy as np

from resamp.errors import ResampError
from resamp.kernels.kernel import Kernel
from resamp.lab.listing import frequency_response

FORMATS = ("png", "svg", "pdf", "jpg", "jpeg", "webp", "tif", "tiff")


def plot(kernels: dict[str, Kernel], format: str) -> bytes:
    """A figure of three panels: the kernels, their pass bands and their stop bands."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise ResampError("--plot needs the `plot` extra: pip install matplotlib") from None
    figure = Figure(figsize=(13, 4.4), layout="constrained")
    shape, passing, stopping = figure.subplots(1, 3)
    reach = max(2.5, *(min(kernel.radius, 6) for kernel in kernels.values()))
    x, low, high = np.linspace(-reach, reach, 1201), np.linspace(0, 1, 401), np.linspace(0, 3, 1201)
    shape.plot(x, np.sinc(x), "k:", label="ideal (sinc)")
    passing.plot([0, 0.5, 0.5, 1], [1, 1, 0, 0], "k:")
    stopping.plot([0, 0.5, 0.5], [0, 0, -100], "k:")
    for number, (name, kernel) in enumerate(kernels.items()):
        style = f"C{number % 10}" + ("-", "--", "-.")[number // 10 % 3]
        shape.plot(x, kernel(x), style, label=name)
        passing.plot(low, frequency_response(kernel, low), style)
        gains = np.abs(frequency_response(kernel, high))
        stopping.plot(high, 20 * np.log10(np.maximum(gains, 1e-9)), style, linewidth=1.1)
    shape.set(title="Kernel", xlabel="distance (samples)", ylabel="weight", xlim=(-reach, reach))
    passing.set(title="Pass band", xlabel="cycles per sample", ylabel="gain", xlim=(0, 1))
    stopping.set(title="Stop band", xlabel="cycles per sample", ylabel="gain (dB)")
    stopping.set(xlim=(0, 3), ylim=(-90, 5))
    for axes in figure.axes:
        axes.grid(alpha=0.3)
    figure.legend(loc="outside lower center", ncols=min(len(kernels) + 1, 7), frameon=False)
    stream = io.BytesIO()
    figure.savefig(stream, format=format, dpi=100)
    return stream.getvalue()
