"""What it means for a TIFF's frames and their metadata that its pages are an array."""

from dataclasses import replace
from typing import Any, NamedTuple

from resamp.errors import FileError
from resamp.files.codecs.arrays.tiff import PageArray, Pages, page_array, untold_fields
from resamp.files.codecs.common.reader import Layout
from resamp.files.codecs.tiff.descriptions import SHAPED
from resamp.files.codecs.tiff.plain import Frame
from resamp.image.picture import Model
from resamp.metadata.parts import Part

_OTHER_FIELDS = Part("the fields of tifffile's description other than its shape and axes")
_PROFILE = Part("the colour profile").lost("does not apply to single bands")


class Arranged(NamedTuple):
    """The array, and what describes each frame of its stack."""

    array: PageArray
    frames: list[Frame]
    layouts: list[Layout]


def arranged(
    frames: list[Frame], layouts: list[Layout], fields: dict[str, Any], axes: str | None
) -> Arranged | None:
    """The pages as an array, if tifffile's `fields` or the letters of --axes make them one."""
    page, layout = frames[0].page, layouts[0]
    if len({*layouts}) > 1 or len({each.page.samples for each in frames}) > 1:
        if axes:
            raise FileError("--axes needs pages of one size and kind, and these differ")
        return None
    pages = Pages(len(frames), page.height, page.width, page.samples, page.separate)
    if (array := page_array(pages, fields, axes)) is None:
        return None
    if fields and pages.as_array(fields["shape"]):
        lost = [_OTHER_FIELDS] * untold_fields(fields)
        frames = [_with_shape_understood(frame, lost) for frame in frames]
    if array.frames_are_pages:
        return Arranged(array, frames, layouts)
    if any(each.metadata.alpha_is_mask for each in frames):
        if axes:
            raise FileError("--axes cannot rearrange pages that have masks")
        return None
    (height, width, bands), count = array.named.frame, array.named.stack.planes
    if not array.keeps_pixels:
        frames, layout = [_as_grey(each, bands) for each in frames], layout._replace(channels=bands)
    # A frame that is cut from several pages has the metadata of the first.
    own = [each for each in frames for _ in range(page.samples)] if array.parts_pixels else []
    layouts = [layout._replace(height=height, width=width)] * count
    return Arranged(array, own or frames[:1] * count, layouts)


def _with_shape_understood(frame: Frame, lost: list[Part]) -> Frame:
    """The frame, of whose description by tifffile only what is `lost` is still to be told."""
    parts = frame.metadata.parts
    if Part(SHAPED) not in parts:
        return frame
    rest = (*(part for part in parts if part != Part(SHAPED)), *lost)
    return frame._replace(metadata=replace(frame.metadata, parts=rest))


def _as_grey(frame: Frame, bands: int) -> Frame:
    metadata = frame.metadata
    if metadata.icc and frame.form.model != Model.GREY:
        metadata = replace(metadata, icc=b"").with_losses([_PROFILE])
    form = frame.form._replace(model=Model.GREY, channels=bands, alpha_at=None)
    return frame._replace(form=form, metadata=metadata)
