"""The two ends of the pipeline for a file: decoding as little as the recipe allows, and writing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, BinaryIO

from resamp.errors import Notice
from resamp.files.formats import TIFF, Format, Holds
from resamp.files.options import WriteOptions
from resamp.files.read import Header, ImageFile, check_pixels
from resamp.files.write import write
from resamp.geometry.movement import Movement
from resamp.geometry.sizes import Shape
from resamp.image.picture import Picture
from resamp.metadata.following import followed
from resamp.metadata.model import Metadata
from resamp.pipeline.background import matte
from resamp.pipeline.operations import Zoom
from resamp.pipeline.recipe import Recipe
from resamp.pipeline.resample import resample

if TYPE_CHECKING:
    from resamp.pipeline.depth import Deepening


def output_shapes(header: Header, recipe: Recipe) -> list[Shape]:
    """The size of each frame of the result. Refuses an input or output above the pixel limit."""
    check_pixels("input", header.sizes, recipe.max_pixels, header.weight)
    known = {size: recipe.operation.shape(size) for size in set(header.sizes)}
    shapes = [known[size] for size in header.sizes]
    if change := deepening(header, recipe):
        shapes = shapes[:1] * change.frames
    check_pixels("output", shapes, recipe.max_pixels)
    return shapes


def deepening(source: Header | Picture, recipe: Recipe) -> "Deepening | None":
    """What --z-scale does, if it was given. Refuses a header that has no depth to scale."""
    zoom = recipe.operation
    if not isinstance(zoom, Zoom) or zoom.z_scale is None:
        return None
    from resamp.pipeline.depth import Deepening, check_depth

    if isinstance(source, Header):
        check_depth(source)
    return Deepening.of(source.stack, source.sizes, zoom)


def changes_nothing(header: Header, length: int, recipe: Recipe) -> bool:
    """Whether a file of `length` bytes is already what the recipe asks for, in its own format."""
    limit = recipe.writing.max_bytes
    asks_for_change = (
        recipe.sharpen or recipe.depth or recipe.writing != WriteOptions(max_bytes=limit)
    )
    # Only a TIFF has a declaration for `none` to remove.
    asks_for_nodata = recipe.nodata is not None and (
        recipe.nodata != "none" or header.format is TIFF
    )
    if asks_for_change or asks_for_nodata or not header.upright or (limit and length > limit):
        return False
    if (change := deepening(header, recipe)) and change.frames != len(header.sizes):
        return False
    return all(map(recipe.operation.leaves_alone, set(header.sizes)))


def load(file: ImageFile, recipes: Sequence[Recipe], notice: Notice, may_stream: bool) -> Picture:
    """Decode or stream a file that `output_shapes` has accepted. Recipes differ only in size."""
    recipe = recipes[0]
    file.take_as_missing(recipe.nodata)
    keep_palette = recipe.keeps_samples
    # An adaptive method surveys a whole volume, and reads a pixel's channels one by one.
    is_surveyed = file.header.stack and recipe.method.adaptive
    as_slices = bool(is_surveyed or deepening(file.header, recipe))
    # With a wrapped edge, the first rows of the result need the last of the source.
    streams = recipe.operation.reads_downwards and (as_slices or recipe.edge != "wrap")
    picture = None
    if streams and may_stream:
        picture = file.stream(notice, keep_palette=keep_palette, as_slices=as_slices)
    if picture is None:
        reduction = min(_reduction(file.header, each) for each in recipes)
        picture = file.read(notice, keep_palette=keep_palette, reduction=reduction)
    return picture if _palette_has_depth(picture, recipe) else picture.expanded()


def _reduction(header: Header, recipe: Recipe) -> float:
    """How much the decoder may reduce by. It averages stored values, so some options forbid it."""
    if recipe.exact or recipe.linear or recipe.only_moves_pixels or not recipe.antialias:
        return 1
    if recipe.nodata not in (None, "none"):
        return 1
    # A reduced image ends in a partial pixel, from which only these edges carry on correctly.
    if recipe.edge not in ("mirror", "clamp"):
        return 1
    return recipe.operation.reduction(header.sizes[0])


def _palette_has_depth(picture: Picture, recipe: Recipe) -> bool:
    """Whether the picture's palette, if it has one, already gives the depth that was asked for."""
    if recipe.depth in (None, "1") or picture.palette is None:
        return True
    return recipe.depth == "8" and picture.palette.itemsize == 1 and not picture.bilevel


def _with_metadata_moved(picture: Picture, recipe: Recipe, notice: Notice) -> Picture:
    """The picture with the metadata that its result is to have."""
    follow: Callable[[Metadata, Movement], Metadata] = followed
    if recipe.writing.dpi == "scale":
        from resamp.metadata.restating import followed_at_printed_size

        follow = partial(followed_at_printed_size, notice=notice)
    movements = {size: recipe.operation.movement(size) for size in set(picture.sizes)}
    pages = tuple(
        replace(page, metadata=follow(page.metadata, movements[size]))
        for page, size in zip(picture.pages, picture.sizes, strict=False)
    )
    metadata = follow(picture.metadata, movements[picture.sizes[0]])
    is_turn_or_left_alone = recipe.operation.only_moves_pixels or recipe.operation.leaves_alone(
        picture.sizes[0]
    )
    # `zoom -s 1` is how a file is coded anew, with the format's usual settings.
    is_coded_anew = movements[picture.sizes[0]].is_identity and not is_turn_or_left_alone
    if is_coded_anew or recipe.sharpen:
        metadata = replace(metadata, quantisation=None)
    return replace(picture, metadata=metadata, pages=pages)


def _becomes_srgb(picture: Picture, recipe: Recipe, format: Format) -> bool:
    if recipe.writing.profile or not picture.may_differ_from_srgb:
        return bool(recipe.writing.profile)
    from resamp.files.convert.srgb import needs_srgb

    return needs_srgb(picture, format, recipe.depth)


@dataclass(frozen=True)
class Result:
    """A resampled picture whose pixels are still to be computed, and how to write it."""

    picture: Picture
    recipe: Recipe
    matte: tuple[float, float, float]

    @staticmethod
    def of(picture: Picture, recipe: Recipe, format: Format, notice: Notice) -> "Result":
        """Plan the resampling of a decoded picture, which is to be written in this format."""
        moved, change = _with_metadata_moved(picture, recipe, notice), deepening(picture, recipe)

        def resampled(source: Picture, recipe: Recipe) -> Picture:
            result = resample(source, recipe, notice, volumes=change.volumes if change else None)
            return change.described(result, notice) if change else result

        if _becomes_srgb(picture, recipe, format):
            from resamp.pipeline.colour import resampled_in_srgb

            result = resampled_in_srgb(moved, recipe, format, resampled, notice)
        else:
            result = resampled(moved, recipe)
        is_in_place = recipe.operation.movement(picture.sizes[0]).is_identity and not recipe.sharpen
        result = replace(result, blended=not (recipe.keeps_samples or is_in_place))
        return Result(result, recipe, matte(picture, recipe.background))

    def watched(self, advance: Callable[[int, int], object]) -> "Result":
        """The same, calling `advance` with the rows of each band and of all frames together."""
        total = sum(height for height, _ in self.picture.sizes)
        frames = [each.watched(lambda rows: advance(rows, total)) for each in self.picture.frames]
        return replace(self, picture=replace(self.picture, frames=frames))

    def write(self, stream: BinaryIO, format: Format, extension: str, notice: Notice) -> None:
        """Compute and encode it. `extension` chooses among the format's kinds."""
        # A PBM, PGM or PPM has the depth that its name asks for.
        could_stay = Holds.BILEVEL in format.holds and extension not in ("pbm", "pgm", "ppm")
        if self.picture.was_bilevel and could_stay and self.recipe.depth is None:
            notice("wrote a 1-bit picture with 8 bits; --depth 1 keeps it black and white")
        write(
            self.picture,
            stream,
            format,
            self.recipe.writing._replace(extension=extension),
            notice=notice,
            matte=self.matte,
            depth_asked=self.recipe.depth is not None,
            one_bit=self.recipe.depth == "1",
        )
