"""The options that take one of a few words, as types and as lists for checking and for help."""

from typing import Literal, TypeAlias, get_args

Edge: TypeAlias = Literal["mirror", "clamp", "wrap", "constant"]
Fit: TypeAlias = Literal["contain", "cover", "pad", "stretch"]
RotationCanvas: TypeAlias = Literal["expand", "same", "crop"]
WarpCanvas: TypeAlias = Literal["same", "expand"]
Depth: TypeAlias = Literal["1", "8", "16", "float"]
Chroma: TypeAlias = Literal["420", "444"]
Profile: TypeAlias = Literal["srgb"]
DpiChoice: TypeAlias = float | Literal["scale"] | None  # None keeps the file's own.
NodataChoice: TypeAlias = float | Literal["none"] | None  # None leaves it to the file.

EDGES: tuple[Edge, ...] = get_args(Edge)
FITS: tuple[Fit, ...] = get_args(Fit)
ROTATION_CANVASES: tuple[RotationCanvas, ...] = get_args(RotationCanvas)
WARP_CANVASES: tuple[WarpCanvas, ...] = get_args(WarpCanvas)
DEPTHS: tuple[Depth, ...] = get_args(Depth)
CHROMAS: tuple[Chroma, ...] = get_args(Chroma)
PROFILES: tuple[Profile, ...] = get_args(Profile)
AXES = "TZCYX"  # the letters of --axes: time, depth, channel, down and across

# PNG and BMP count whole pixels to the metre, and so hold no resolution far beyond these.
LEAST_DPI, MOST_DPI = 0.1, 1_000_000
