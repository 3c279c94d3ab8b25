"""The choices that a user makes about encoding."""

from typing import NamedTuple

from resamp.choices import Chroma, DpiChoice, Profile

MAX_PIXELS = 1_000_000_000


class WriteOptions(NamedTuple):
    """`None` leaves the choice to the format. `extension` tells PBM, PGM and PPM apart."""

    quality: int | None = None
    lossless: bool = False
    compression: int | None = None
    max_bytes: int | None = None
    strip: bool = False
    extension: str = ""
    progressive: bool = False
    chroma: Chroma | None = None
    colours: int | None = None
    profile: Profile | None = None
    dpi: DpiChoice = None
    strip_gps: bool = False
