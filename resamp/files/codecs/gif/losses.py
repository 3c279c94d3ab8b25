"""What a picture's pixels can lose as GIF, and when that is worth a notice."""

from collections.abc import Iterable, Iterator

from resamp.arrays import Array
from resamp.errors import Notice
from resamp.files.formats import GIF
from resamp.files.palettes.packing import is_partly_transparent, packed
from resamp.image.picture import Picture

ALPHA_CUT = "made partly transparent pixels opaque or clear, as GIF requires"
REDUCED = "reduced the colours to the 256 that GIF holds"


def packed_frames(picture: Picture, losses: set[str]) -> Iterator[Array]:
    """Compute each RGB or RGBA frame, with its alpha cut. If that changes it, `losses` says so."""
    for frame in picture.frames:
        pixels = frame.array()
        if is_partly_transparent(pixels):
            losses.add(ALPHA_CUT)
        yield packed(pixels, cut_alpha=True)


def is_moved_gif(picture: Picture) -> bool:
    """Whether the picture has a GIF's own colours, as after a quarter turn or `nearest`."""
    return picture.source_format == GIF.name and not picture.blended


def tell_of_losses(picture: Picture, losses: Iterable[str], notice: Notice) -> None:
    """Give the notices, unless the picture is a GIF that loses only what resampling gave it."""
    if picture.source_format != GIF.name or is_moved_gif(picture):
        for loss in sorted(losses):
            notice(loss)
