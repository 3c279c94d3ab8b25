"""What becomes of a map's marks and coordinates outside TIFF, which alone can hold them."""

from dataclasses import replace

from resamp.errors import Notice
from resamp.files.formats import AVIF, GIF, TIFF, Format, Holds
from resamp.files.options import WriteOptions
from resamp.image.picture import Model, Picture
from resamp.metadata.model import MASK, NODATA, Metadata
from resamp.metadata.parts import Part


def without_map(metadata: Metadata) -> Metadata:
    """The metadata with its nodata value and its map as parts that only a TIFF could carry."""
    parts = [Part(name) for name in metadata.map.names] if metadata.map else []
    parts += [NODATA] if metadata.nodata else []
    bare = replace(metadata, nodata=None, map=None)
    return bare.with_losses(part._replace(format=TIFF.name) for part in parts)


def without_unfit_mask(picture: Picture, format: Format) -> Picture:
    """A mask stays as alpha, unless it would pass for a band, or take the place of one."""
    is_picture = Holds.BANDS not in format.holds and picture.bands in (picture.model, Model.RGB)
    if format is TIFF or is_picture or not picture.metadata.alpha_is_mask:
        return picture
    metadata = picture.metadata.with_losses([MASK._replace(format=TIFF.name)])
    return replace(picture.without_alpha(), metadata=metadata)


def tell_of_blurring(
    before: Picture, after: Picture, format: Format, options: WriteOptions, notice: Notice
) -> None:
    """Say if missing samples will not have their value in the file, or not they alone."""
    if format is TIFF or before.metadata.nodata is None:
        return
    is_reduced = bool(options.colours) and after.palette is not before.palette
    if before.palette is None or after.palette is None or is_reduced:
        is_recoloured = after.frames[0] is not before.frames[0]
        is_cut = format is AVIF and after.frames[0].dtype.itemsize > 1 and after.bits > 12
        is_quantised = (
            after.palette is not None if is_reduced else format is GIF and after.bands > 1
        )
        if (before.palette is None and is_recoloured) or is_cut or is_quantised:
            notice(
                f"{format.label} needs a change of depth or colour, after which missing samples "
                "may no longer be told from the rest"
            )
    if "quality" in format.options and not options.lossless:
        notice(f"lossy {format.label} blurs the missing samples into the rest; use TIFF")
