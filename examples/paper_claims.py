"""Measure the enlarging kernels on a folder of PNG photos: python examples/paper_claims.py FOLDER

Prints the table in docs/choosing-a-kernel.md: mean PSNR in dB against Catmull-Rom at x4, on the
top-left 384x384 of each photo in grey.
"""

import sys
from pathlib import Path

import numpy as np
from PIL import Image

import resamp

KERNELS = """nearest linear quadratic quadratic:r=0.8 mitchell quasi-linear quasi-linear:curve=arc
conic-blend lanczos3 robidoux blackman kaiser hann hamming welch mks2021 mks2013
cubic-spline omoms3 1d-1pcc 2d-3pcc 2d-5pcc"""

paths = sorted(Path(sys.argv[1]).glob("*.png"))
photos = [np.asarray(Image.open(path).convert("L"))[:384, :384] for path in paths]


def gain(kernel: str, sampling: str, fit_to: str = "input") -> str:
    """The mean gain over Catmull-Rom."""
    rows = resamp.compare(photos, [kernel, "catmull-rom"], sampling=sampling, fit_to=fit_to)
    psnr = np.array([row["psnr"] for row in rows])
    return f"{(psnr[::2] - psnr[1::2]).mean():+.2f}"


print("| Kernel | filtered | point |\n|---|--:|--:|")
for kernel in KERNELS.split():
    print(f"| `{kernel}` | {gain(kernel, 'filtered')} | {gain(kernel, 'point')} |")
for kernel in ("1d-1pcc", "2d-3pcc", "2d-5pcc"):
    gains = " | ".join(gain(kernel, sampling, "scene") for sampling in ("filtered", "point"))
    print(f"| `{kernel}`, fitted to the scene | {gains} |")
print(f"| `wiener` | | {gain('wiener', 'point')} |")
