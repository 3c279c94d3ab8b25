"""From a file's description to the order of its frames, their axes, and what is carried."""

from typing import NamedTuple

from resamp.files.codecs.tiff.descriptions import IMAGEJ, OME, program_of
from resamp.files.codecs.tiff.directories import Page
from resamp.files.codecs.tiff.microscopy.series import MISFIT, Series, UnusableError
from resamp.files.codecs.tiff.structure import Structure
from resamp.metadata.parts import Part
from resamp.metadata.stack import OTHER_AXIS, Description, Stack


class Reading(NamedTuple):
    """`order` has the frames' numbers, as `stack` lists them."""

    description: Description | None
    stack: Stack | None
    order: list[int]
    losses: list[Part]


def read_description(texts: list[bytes], pages: list[Page], structure: Structure) -> Reading:
    """What the first page's descriptions say. `pages` has an entry for each frame.

    Micro-Manager writes both kinds, of which OME's says more.
    """
    found = Reading(None, None, list(range(len(pages))), [])
    for program in (OME, IMAGEJ):
        for text in (each for each in texts if program_of(each) == program):
            try:
                if found.description:
                    raise UnusableError("is the file's second")
                found = _reading(program, text, pages, structure, found.losses)
            except UnusableError as error:
                found.losses.append(Part(f"the {program} description").lost(str(error)))
    return found


def _reading(
    program: str, text: bytes, pages: list[Page], structure: Structure, losses: list[Part]
) -> Reading:
    text = text.partition(b"\0")[0]
    if program == IMAGEJ:
        from resamp.files.codecs.tiff.microscopy.imagej import read_imagej

        imagej = read_imagej(text, pages, structure, losses)
        order = list(range(len(pages)))
        return Reading(Description(program, imagej), stack_of([imagej.series]), order, losses)
    from resamp.files.codecs.tiff.microscopy.ome import read_ome

    if any(page.depth > 1 for page in pages):
        raise UnusableError(MISFIT)
    ome, order = read_ome(text, pages, structure)
    stack = stack_of([image.series for image in ome.images])
    return Reading(Description(program, ome), stack, order, losses)


def stack_of(series: list[Series]) -> Stack | None:
    """The axes of several planes. Like images lie along a further one, and unlike ones share it."""
    stacks = [_squeezed(each.stack) for each in series]
    first = stacks[0]
    if len(stacks) == 1:
        return first if first.axes else None
    if len({each[:2] for each in stacks}) > 1 or OTHER_AXIS in first.axes:
        planes = sum(each.planes for each in stacks)
        return Stack(OTHER_AXIS, (planes,))
    voxel = first.voxel if len(set(stacks)) == 1 else None
    return Stack(OTHER_AXIS + first.axes, (len(stacks), *first.sizes), voxel)


def _squeezed(stack: Stack) -> Stack:
    sizes = {axis: size for axis, size in zip(stack.axes, stack.sizes, strict=True) if size > 1}
    return Stack("".join(sizes), tuple(sizes.values()), stack.voxel)
