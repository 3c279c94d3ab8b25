"""Score `learned` on photos that it has never seen: python examples/score_learned.py SET5 KODAK

Each argument is a folder of PNG photos. Prints the table in docs/choosing-a-kernel.md, by the
protocol of the super-resolution papers: reduce, round to 8 bits, enlarge, and take the PSNR of the
luma with a border of the factor left out.
"""

import io
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

import resamp

Photo = NDArray[np.uint8]

KERNELS = ("quadratic", "catmull-rom", "conic-blend", "lanczos3", "learned")
LUMA_WEIGHTS = np.array([65.481, 128.553, 24.966]) / 255


def photos_in(folder: str) -> list[Photo]:
    paths = sorted(Path(folder).glob("*.png"))
    if not paths:
        sys.exit(f"{folder} holds no PNG photos")
    return [np.asarray(Image.open(path).convert("RGB")) for path in paths]


def through_jpeg(photo: Photo, quality: int) -> Photo:
    file = io.BytesIO()
    Image.fromarray(photo).save(file, "JPEG", quality=quality)
    return np.asarray(Image.open(file))


def psnr(photo: Photo, kernel: str, factor: int, reduction: str, quality: int | None) -> float:
    """How well the kernel restores the photo from a reduction, which may be saved as JPEG."""
    height, width = (side - side % factor for side in photo.shape[:2])
    photo = photo[:height, :width]
    small = resamp.zoom(photo, 1 / factor, kernel=reduction)
    if quality:
        small = through_jpeg(small, quality)
    error = (resamp.zoom(small, factor, kernel=kernel) - photo.astype(float)) @ LUMA_WEIGHTS
    return float(10 * np.log10(255**2 / np.mean(error[factor:-factor, factor:-factor] ** 2)))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    set5, kodak = map(photos_in, sys.argv[1:])
    trials = {
        "Set5 x2": (set5, 2, "catmull-rom", None),
        "Set5 x4": (set5, 4, "catmull-rom", None),
        "Set5 x4, reduced with `box`": (set5, 4, "box", None),
        "Kodak x4": (kodak, 4, "catmull-rom", None),
        "Kodak x2, from JPEG of quality 75": (kodak, 2, "catmull-rom", 75),
    }
    print("| Luma PSNR, dB |", *(f"`{name}` |" for name in KERNELS), "Least gain on `lanczos3` |")
    print("|---|" + "--:|" * (len(KERNELS) + 1))
    for title, (photos, *trial) in trials.items():
        scores = {name: np.array([psnr(each, name, *trial) for each in photos]) for name in KERNELS}
        means = (f"{scores[name].mean():.2f} |" for name in KERNELS)
        print(f"| {title} |", *means, f"{(scores['learned'] - scores['lanczos3']).min():+.2f} |")
