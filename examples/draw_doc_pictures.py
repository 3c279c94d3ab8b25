"""Draw the pictures in the docs: python examples/draw_doc_pictures.py docs/pictures

Needs the `plot` extra.
"""

import subprocess
import sys
from pathlib import Path

from draw_chart import chart


def resamp(folder: Path, arguments: str, kernels: str = "") -> None:
    """Run a command in the folder, with a -k for each kernel."""
    options = [word for kernel in kernels.split() for word in ("-k", kernel)]
    command = [sys.executable, "-m", "resamp", *arguments.split(), *options]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    chart().save(folder / "chart.png")
    resamp(folder, "stress --sheet stress.png", "linear catmull-rom spline36 sinc256")
    enlargers = (
        "nearest linear quadratic catmull-rom lanczos3 conic-blend quasi-linear 2d-5pcc omoms3"
    )
    resamp(folder, "compare chart.png --factor 3 --sheet compare.png", enlargers)
    resamp(folder, "kernels --plot kernels.png")
