"""From a file's description to the order of its frames, their axes, and what is carried."""

from dataclasses import replace
from typing import NamedTuple

from tifffile import PHOTOMETRIC

from resamp.files.codecs.tiff import tags
from resamp.files.codecs.tiff.descriptions import IMAGEJ, OF_MICROSCOPY, OME, program_of
from resamp.files.codecs.tiff.directories import Page
from resamp.files.codecs.tiff.ledger import CALIBRATION, stale_part
from resamp.files.codecs.tiff.microscopy.luts import as_measured, lut_of
from resamp.files.codecs.tiff.microscopy.series import MISFIT, Series, UnusableError, is_placeholder
from resamp.files.codecs.tiff.plain import Frame
from resamp.files.codecs.tiff.structure import Structure
from resamp.image.orientation import upright_size
from resamp.metadata.parts import Part
from resamp.metadata.stack import IMAGE_AXIS, Description, Stack


class _Reading(NamedTuple):
    """`order` has the frames' numbers, as the series list them."""

    description: Description
    series: list[Series]
    order: list[int]


def described(
    frames: list[Frame], texts: list[bytes], structure: Structure
) -> tuple[list[Frame], Stack | None]:
    """The frames in the order of their axes, by the first page's descriptions, and those axes.

    Micro-Manager writes both kinds of description, of which OME's says more.
    """
    found: _Reading | None = None
    losses: list[Part] = []
    for program in (OME, IMAGEJ):
        for text in (each for each in texts if program_of(each) == program):
            try:
                if found:
                    raise UnusableError("is the file's second")
                found = _read(program, text, [frame.page for frame in frames], structure, losses)
            except UnusableError as error:
                # The loss of the axes is told even under --strip, which promises to keep them.
                part = Part(f"the {program} description", content=not found and len(frames) > 1)
                losses.append(part.lost(str(error)))
    settled, stack = {OF_MICROSCOPY}, None
    if found:
        frames = _with_description([frames[n] for n in found.order], found.description, structure)
        stack = _upright(stack_of(found.series), frames[0].metadata.orientation)
        settled.add(CALIBRATION)
        if found.description.program == IMAGEJ:
            settled.add(stale_part(tags.STALE[tags.IMAGEJ_BLOCK[0]]))
    others = (_reporting(frame, [], settled) for frame in frames[1:])
    return [_reporting(frames[0], losses, settled), *others], stack


def _read(
    program: str, text: bytes, pages: list[Page], structure: Structure, losses: list[Part]
) -> _Reading:
    text = text.partition(b"\0")[0]
    if program == IMAGEJ:
        from resamp.files.codecs.tiff.microscopy.imagej import pixel_of, read_imagej

        imagej = read_imagej(text, pages, structure, losses)
        is_calibrated = any(pixel_of(imagej.fields, imagej.series.resolution))
        description = Description(program, imagej, is_calibrated=is_calibrated)
        return _Reading(description, [imagej.series], list(range(len(pages))))
    from resamp.files.codecs.tiff.microscopy.ome import read_ome

    if any(page.depth > 1 for page in pages):
        raise UnusableError(MISFIT)
    ome, order = read_ome(text, pages, structure)
    series = [image.series for image in ome.images]
    has_tags = not all(is_placeholder(each.resolution) for each in series)
    is_calibrated = has_tags or b"PhysicalSizeX" in text or b"PhysicalSizeY" in text
    return _Reading(Description(program, ome, is_calibrated=is_calibrated), series, order)


def _with_description(
    frames: list[Frame], description: Description, structure: Structure
) -> list[Frame]:
    """The frames, each with the description and its own LUT."""
    luts = [lut_of(frame.page, structure) for frame in frames]
    indexed = (lut for lut, f in zip(luts, frames, strict=True) if _is_indexed(f))
    if any(lut is None for lut in indexed):  # One true palette makes all the pages colour.
        luts = [None] * len(frames)
    changed = []
    for frame, lut in zip(frames, luts, strict=True):
        page, form = as_measured(frame.page, frame.form, lut is not None)
        own = description if lut is None else replace(description, lut=lut)
        changed.append(Frame(page, frame.plane, form, replace(frame.metadata, description=own)))
    return changed


def _is_indexed(frame: Frame) -> bool:
    return frame.page.photometric == PHOTOMETRIC.PALETTE


def _reporting(frame: Frame, losses: list[Part], settled: set[Part]) -> Frame:
    """The frame with these losses, and without the `settled` ones that the ledger expected."""
    parts = (*losses, *(part for part in frame.metadata.parts if part not in settled))
    return frame._replace(metadata=replace(frame.metadata, parts=parts))


def _upright(stack: Stack | None, orientation: int) -> Stack | None:
    if stack is None or stack.voxel is None or upright_size((1, 2), orientation) == (1, 2):
        return stack
    deep, down, across = stack.voxel
    return stack._replace(voxel=(deep, across, down))


def stack_of(series: list[Series]) -> Stack | None:
    """The axes of several planes. Like images lie along a further one, and unlike ones share it."""
    stacks = [_squeezed(each.stack) for each in series]
    first = stacks[0]
    if len(stacks) == 1:
        return first if first.axes else None
    if len({each[:2] for each in stacks}) > 1 or IMAGE_AXIS in first.axes:
        planes = sum(each.planes for each in stacks)
        return Stack(IMAGE_AXIS, (planes,))
    voxel = first.voxel if len(set(stacks)) == 1 else None
    return Stack(IMAGE_AXIS + first.axes, (len(stacks), *first.sizes), voxel)


def _squeezed(stack: Stack) -> Stack:
    sizes = {axis: size for axis, size in zip(stack.axes, stack.sizes, strict=True) if size > 1}
    return Stack("".join(sizes), tuple(sizes.values()), stack.voxel)
