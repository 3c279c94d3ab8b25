"""Draw a small colour test chart: python examples/draw_chart.py chart.png"""

import sys

import numpy as np
from PIL import Image, ImageDraw, ImageFont


def chart() -> Image.Image:
    """Rings that grow finer, a star of wedges, colour ramps and text, 192x128."""
    y, x = np.indices((96, 96)) - 47.5
    rings = 0.5 + 0.5 * np.cos(np.pi * (x * x + y * y) / 160)
    star = np.clip(0.5 + np.sin(12 * np.arctan2(y, x)) * np.hypot(x, y) / 12, 0, 1)
    top = np.hstack(
        [rings[..., None] * [1, 1, 1], star[..., None] * [0.9, 0.6, -0.2] + [0.1, 0.2, 0.5]]
    )
    hues = 0.6 + 0.4 * np.cos(np.linspace(0, 2 * np.pi, 192)[:, None] + [0, 2.1, 4.2])
    image = Image.fromarray(np.rint(255 * np.vstack([top, [hues] * 32])).astype(np.uint8))
    ImageDraw.Draw(image).text((96, 111), "resamp 0123", "black", ImageFont.load_default(22), "mm")
    return image


if __name__ == "__main__":
    chart().save(sys.argv[1])
