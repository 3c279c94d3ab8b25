"""The options that `zoom`, `rotate` and `warp` share, and their typed values."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from resamp.choices import (
    DEPTHS,
    EDGES,
    PROFILES,
    Chroma,
    Depth,
    DpiChoice,
    Edge,
    NodataChoice,
    Profile,
)
from resamp.cli import value_types
from resamp.cli.value_types import choice
from resamp.colour.parsing import Backdrop
from resamp.files.options import MAX_PIXELS

if TYPE_CHECKING:
    from resamp.pipeline.operations import Operation


class ImageOptions(NamedTuple):
    """The values of the shared options, under the options' own names."""

    paths: tuple[str, ...]
    output: str | None
    in_place: bool
    recursive: bool

    kernel: str
    edge: Edge
    background: Backdrop | None
    nodata: NodataChoice
    linear: bool
    no_antialias: bool
    anti_ring: bool
    plain_alpha: bool
    exact: bool
    axes: str | None
    sharpen: float | None

    format: str | None
    quality: int | None
    lossless: bool
    compression: int | None
    max_bytes: int | None
    progressive: bool
    chroma: Chroma | None
    colours: int | None
    depth: Depth | None
    profile: Profile | None
    dpi: DpiChoice
    strip: bool
    strip_gps: bool
    keep_times: bool


class RunningOptions(NamedTuple):
    """The values of the options that hold for a whole run."""

    jobs: int | None
    skip_existing: bool
    dry_run: bool
    quiet: bool
    report: str | None
    max_pixels: int
    scheduler: str | None


class Work(NamedTuple):
    """What a command's own options ask for: an operation for each result of an input.

    `files_read` are those that the operations were made from.
    """

    operations: "Sequence[Operation]"
    files_read: Sequence[Path] = ()


class Request(NamedTuple):
    """All that a command line asks for."""

    work: Work
    options: ImageOptions
    running: RunningOptions


def _option(names: str, text: str, type: Any = None, **more: Any) -> click.Option:
    """A flag, unless it has a type."""
    kind = {"type": type, "show_default": True} if type else {"is_flag": True}
    return click.Option(names.split(), help=text, **kind, **more)


def shared_options(kernel: str, edge: Edge) -> dict[str, list[click.Option]]:
    """The options by their headings in the help, with these defaults."""
    return {
        "Paths": [
            _option(
                "-o --output",
                "A folder, or a template with {dir} {stem} {ext} {width} {height} {kernel}.",
                value_types.PATH,
                metavar="DIR|TEMPLATE",
            ),
            _option("--in-place", "Replace each input."),
            _option("-r --recursive", "Take subfolders too, and mirror them in the output."),
        ],
        "Sampling": [
            _option(
                "-k --kernel",
                "NAME or NAME:key=value,...; `resamp kernels` lists them.",
                value_types.KernelSpec(),
                default=kernel,
            ),
            _option(
                "--edge",
                "What lies beyond the border; constant is the background.",
                choice(*EDGES),
                default=edge,
            ),
            _option(
                "--background",
                "A name, hex, sample values such as 255,128,0, or transparent.",
                value_types.BACKGROUND,
            ),
            _option(
                "--nodata",
                "Samples of this value are missing; nan too. By default, what the file declares; "
                "none ignores that.",
                value_types.NODATA,
            ),
            _option("--linear", "Average light, not stored values."),
            _option("--no-antialias", "Do not widen the kernel where the image shrinks."),
            _option("--anti-ring", "Keep each value within its nearest samples: no halos."),
            _option("--plain-alpha", "Treat alpha as one more channel."),
            _option("--exact", "Decode JPEGs at full size, however much `zoom` shrinks them."),
            _option(
                "--axes",
                "The axes of a NumPy file or a plain TIFF stack, as in ZYX or TZCYX.",
                value_types.AXES,
            ),
            _option("--sharpen", "Sharpen the result; 0.5 is gentle.", value_types.SHARPENING),
        ],
        "Output": [
            _option(
                "--format",
                "png, jpeg, tiff, webp, avif, jxl, jp2, j2k, gif, bmp, tga, pnm or npy.",
                value_types.FORMAT,
            ),
            _option(
                "-q --quality",
                "For JPEG, WebP, AVIF, JPEG XL and JPEG 2000.",
                click.IntRange(1, 100),
                metavar="N",
            ),
            _option("--lossless", "For WebP, AVIF, JPEG XL and JPEG 2000."),
            _option("--compression", "For PNG and TIFF.", click.IntRange(0, 9), metavar="N"),
            _option(
                "--max-bytes",
                "Take the highest quality that fits, e.g. in 200k; -q caps it.",
                value_types.AMOUNT,
            ),
            _option("--progressive", "Write a JPEG that appears coarsely first as it loads."),
            _option(
                "--chroma", "Half or full colour detail, for JPEG and AVIF.", value_types.CHROMA
            ),
            _option(
                "--colours --colors",
                "A palette of at most N colours, for PNG and GIF.",
                click.IntRange(2, 256),
                metavar="N",
            ),
            _option(
                "--depth",
                "Change the depth; white stays white. 1 is black and white.",
                choice(*DEPTHS),
            ),
            _option(
                "--profile", "Convert any colour to sRGB, CMYK and HDR too.", choice(*PROFILES)
            ),
            _option(
                "--dpi",
                "Set the resolution, or scale it so that the printed size stays.",
                value_types.DPI,
            ),
            _option("--strip", "Remove metadata, but keep the colours right."),
            _option("--strip-gps", "Remove the location, and keep other metadata."),
            _option("--keep-times", "Give the output the input's modification time."),
        ],
        "Running": running_options(),
    }


def running_options() -> list[click.Option]:
    """The options that `batch` takes too."""
    return [
        _option("-j --jobs", "Cores to use; all by default.", click.IntRange(1), metavar="N"),
        _option("--skip-existing", "Pass over each output that exists."),
        _option("--dry-run", "List what would be written, and write nothing."),
        _option("--quiet", "Print errors only."),
        _option(
            "--report",
            "Write a line of JSON for each output; - is standard output.",
            value_types.PATH,
            metavar="FILE",
        ),
        _option(
            "--max-pixels",
            "Refuse a larger input or output, all frames counted.",
            value_types.AMOUNT,
            default=MAX_PIXELS,
        ),
        _option("--scheduler", "Send the files to a Dask cluster.", str, metavar="ADDRESS"),
    ]
