"""The pictures that the recorded results were made from. Changing one spoils the record."""

from pathlib import Path

import numpy as np
from PIL import Image


def picture(height, width, channels, dtype=np.uint8):
    """Waves with a slanted edge through them, different in each channel. Floats run 0 to 1."""
    y, x, c = np.indices((height, width, channels))
    waves = np.sin(0.9 * x + 0.4 * y + 2 * c) * np.cos(0.3 * x - 0.7 * y + c)
    values = 0.3 + 0.27 * waves + 0.4 * (2 * x > y + width // 2 + c)
    if np.dtype(dtype).kind == "f":
        return values.astype(dtype)
    return np.rint(values * np.iinfo(dtype).max).astype(dtype)


def write_samples(folder):
    """Save the inputs that the tests' command lines name."""
    folder = Path(folder)
    for name, pixels in {
        "rgb.png": picture(12, 16, 3),
        "rgba.png": picture(12, 16, 4),
        "grey.png": picture(12, 16, 1)[..., 0],
        "deep.png": picture(12, 16, 1, np.uint16)[..., 0],
        "scene.png": picture(48, 48, 1)[..., 0],
    }.items():
        Image.fromarray(pixels).save(folder / name)
    # The stripes are fine enough to leave a trace if the decoder reduces the picture.
    stripes = 60 + 60 * np.cos(2.7 * np.arange(128))[:, None]
    photo = (picture(96, 128, 3) / 2 + stripes).astype(np.uint8)
    Image.fromarray(photo).save(folder / "photo.jpg", quality=95)
    np.save(folder / "float.npy", picture(12, 16, 2, np.float32))
    y, x = np.indices((9, 11))
    np.save(folder / "map.npy", np.dstack([x + np.sin(y), 0.9 * y + 0.1 * x]))
    (folder / "points.csv").write_text("1,1,0,0\n14,2,15,0\n13,10,15,11\n2,9,0,11\n7,6,8,5\n")
