"""Draw the pictures in the docs: python examples/draw_doc_pictures.py docs/pictures

Needs the `plot` extra.
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
from draw_chart import chart
from PIL import Image, ImageDraw, ImageFont

from resamp import zoom


def resamp(folder: Path, arguments: str, kernels: str = "") -> None:
    """Run a command in the folder, with a -k for each kernel."""
    options = [word for kernel in kernels.split() for word in ("-k", kernel)]
    command = [sys.executable, "-m", "resamp", *arguments.split(), *options]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)


def side_by_side(kernels: str) -> Image.Image:
    """The chart's star and lettering, enlarged by 4 with each kernel, under its name."""
    crop, pitch, heading = (100, 36, 62, 90), 256, 28
    sheet = Image.new("RGB", (pitch * len(kernels.split()), heading + 4 * crop[3]), "white")
    for index, kernel in enumerate(kernels.split()):
        enlarged = zoom(np.asarray(chart()), 4, crop=crop, kernel=kernel)
        sheet.paste(Image.fromarray(enlarged), (index * pitch, heading))
        ImageDraw.Draw(sheet).text((index * pitch, 4), kernel, "black", ImageFont.load_default(16))
    return sheet


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    chart().save(folder / "chart.png")
    resamp(folder, "stress --sheet stress.png", "linear catmull-rom spline36 sinc256")
    enlargers = (
        "nearest linear quadratic catmull-rom lanczos3 conic-blend quasi-linear 2d-5pcc omoms3"
    )
    resamp(folder, "compare chart.png --factor 3 --sheet compare.png", enlargers)
    side_by_side("quadratic lanczos3 conic-blend learned").save(folder / "learned.png")
    resamp(folder, "kernels --plot kernels.png")
