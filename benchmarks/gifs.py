"""Halve GIFs with resamp and with libvips, and compare the bytes and the PSNR of the results.

    python -m benchmarks.gifs [--keep FOLDER] [MORE.gif ...]

Each side's PSNR is measured against its own halved frames before they were quantised, so that
neither is marked down for resampling in another way. libvips has its default settings. It also
encodes resamp's frames, which compares the two writers on the very same pixels.
"""

import argparse
import math
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image, ImageSequence

from benchmarks.animations import drawn
from resamp.arrays import Array

_HALF_OPAQUE = 128
_DELAY = 100  # milliseconds
_HEAD = (
    "| GIF | resamp | libvips | Ratio | libvips on resamp's frames | Ratio |\n"
    "|---|--:|--:|--:|--:|--:|"
)


class Score(NamedTuple):
    """A result's size, its PSNR, and the share of its still pixels that change colour."""

    size: int
    psnr: float
    flicker: float

    @staticmethod
    def of(path: Path, unquantised: Array, delay: int | None = None) -> "Score":
        """Judge the pixels that are visible both in the GIF and in the (frames, y, x, 4) given."""
        shown = _frames(path, delay)
        is_visible = (shown[..., 3] > 0) & (unquantised[..., 3] >= _HALF_OPAQUE)
        error = np.square((shown.astype(float) - unquantised)[is_visible, :3]).mean()
        is_still = (unquantised[1:] == unquantised[:-1]).all(axis=-1) & is_visible[1:]
        flickers = (shown[1:] != shown[:-1]).any(axis=-1) & is_still
        psnr = 10 * math.log10(255**2 / error) if error else math.inf
        return Score(path.stat().st_size, psnr, flickers.sum() / max(is_still.sum(), 1))

    def __str__(self) -> str:
        quality = "exact" if math.isinf(self.psnr) else f"{self.psnr:.1f} dB"
        return f"{self.size / 1000:.1f} kB, {quality}, {self.flicker:.1%}"


def compared(source: Path, folder: Path) -> tuple[Score, Score, Score]:
    """resamp's score, libvips's, and libvips's on resamp's frames. The files stay in the folder."""
    import pyvips

    ours, theirs, on_ours = (folder / f"{source.stem}-{n}.gif" for n in ("resamp", "vips", "same"))
    lossless = ours.with_suffix(".png")
    for output in (ours, lossless):
        command = [sys.executable, "-m", "resamp", "zoom", "-s", "0.5", str(source), str(output)]
        output.unlink(missing_ok=True)
        subprocess.run(command, check=True, capture_output=True)
    our_frames = _frames(lossless)
    count, height, width, _ = our_frames.shape

    halved = pyvips.Image.thumbnail(f"{source}[n=-1]", width, height=height, size="force")
    halved = halved.copy_memory()
    _save(halved, theirs, height)
    their_frames = (halved if halved.hasalpha() else halved.addalpha()).numpy()

    same = pyvips.Image.new_from_array(np.vstack(list(our_frames)), interpretation="srgb")
    _save(same, on_ours, height)

    return (
        Score.of(ours, our_frames),
        Score.of(theirs, their_frames.reshape(count, height, width, 4), _DELAY),
        Score.of(on_ours, our_frames, _DELAY),
    )


def _row(name: str, own: Score, *peers: Score) -> str:
    cells = [name, str(own), *(f"{peer} | {own.size / peer.size:.2f}" for peer in peers)]
    return f"| {' | '.join(cells)} |"


def _save(frames: Any, path: Path, height: int) -> None:
    """libvips merges equal frames. An even delay lets us count them again, and costs no bytes."""
    import pyvips

    timed = frames.copy()
    timed.set_type(pyvips.GValue.array_int_type, "delay", [_DELAY] * (frames.height // height))
    timed.gifsave(str(path), page_height=height)


def _frames(path: Path, delay: int | None = None) -> Array:
    """The frames as Pillow shows them. One that lasts several times `delay` is repeated."""
    frames = []
    with Image.open(path) as image:
        for frame in ImageSequence.Iterator(image):
            pixels = np.asarray(frame.convert("RGBA"))
            frames += [pixels] * (frame.info["duration"] // delay if delay else 1)
    return np.stack(frames)


def main() -> None:
    """Print the table, for the drawn animations and any that are named."""
    parser = argparse.ArgumentParser(description=(__doc__ or "").splitlines()[0])
    parser.add_argument("gifs", nargs="*", type=Path, help="further GIFs to halve")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="leave all the files here")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        print(_HEAD)
        for source in (*arguments.gifs, *drawn(folder)):
            print(_row(source.stem, *compared(source, folder)), flush=True)


if __name__ == "__main__":
    main()
