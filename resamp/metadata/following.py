"""Making metadata follow the pixels. What cannot follow is marked as lost."""

import re
from collections.abc import Iterator
from dataclasses import replace

from resamp.geometry.movement import Movement
from resamp.geometry.sizes import Shape
from resamp.metadata import measures
from resamp.metadata.exif import ORIENTATION
from resamp.metadata.fields import ExifFields, TextFields, XmpFields
from resamp.metadata.model import Metadata
from resamp.metadata.parts import STALE, Part, TrueWhile
from resamp.metadata.photoshop_geometry import followed_resources
from resamp.metadata.quantisation import Quantisation
from resamp.metadata.resolution import LOST_ASPECT, LOST_RESOLUTION, printed, whole_numbers
from resamp.metadata.xmp.attachments import google_pictures
from resamp.metadata.xmp.editing import NO_ORIENTATION, Rule, edited
from resamp.metadata.xmp.packet import Packet

# ImageMagick's copies of PNG's own chunks.
_SIZE_KEY, DENSITY_KEY = "png:IHDR.width,height", "png:pHYs"
_DENSITY = r"x_res=(\d{1,10}), y_res=(\d{1,10})"


def made_upright(metadata: Metadata, turn: Movement) -> Metadata:
    """The metadata once the stored pixels have made this turn, with no orientation left."""
    exif = metadata.exif.without(ORIENTATION)
    dpi = metadata.dpi if metadata.dpi and min(metadata.dpi) > 0 else exif.dpi
    metadata = with_xmp_edited(replace(metadata, exif=exif, dpi=dpi), NO_ORIENTATION)
    return _followed(metadata, turn, from_stored=True)


def followed(metadata: Metadata, movement: Movement) -> Metadata:
    """The metadata of the upright picture after the movement. `resized` sets the sizes."""
    return _followed(metadata, movement, from_stored=False)


def resized(metadata: Metadata, shape: Shape) -> Metadata:
    """The metadata with every size of the picture that it states set to this one."""
    exif, text = ExifFields(metadata.exif), TextFields(metadata.text)
    measures.resize(exif, shape)
    measures.resize(text, shape)
    size = f"{shape[1]}, {shape[0]}"
    texts = tuple((key, size if key == _SIZE_KEY else old) for key, old in text.text)

    def resize(packet: Packet) -> list[Part]:
        measures.resize(XmpFields(packet), shape)
        return []

    # A size that is plainly right already is no reason to parse the packet.
    clue = b"|".join(
        rb"[:<](?:%b)\b(?!(?:=[\"']|>)%d[\"'<]|>\s*<)" % (names, side)
        for names, side in (
            (b"ImageLength|PixelYDimension", shape[0]),
            (b"ImageWidth|PixelXDimension", shape[1]),
        )
    )
    return with_xmp_edited(replace(metadata, exif=exif.exif, text=texts), Rule(clue, resize))


def with_xmp_edited(metadata: Metadata, *rules: Rule) -> Metadata:
    """The metadata with these rules applied to its XMP, and their losses among its parts."""
    packet, losses = edited(metadata.xmp, *rules)
    return replace(metadata, xmp=packet).with_losses(losses)


def _followed(metadata: Metadata, movement: Movement, from_stored: bool) -> Metadata:
    if movement.is_identity:
        return metadata
    exif, text = ExifFields(metadata.exif), TextFields(metadata.text)
    losses = [*measures.follow(exif, movement), *measures.follow(text, movement)]
    dpi, aspect = metadata.dpi, metadata.aspect
    if dpi and min(dpi) > 0 and not (dpi := printed(dpi, movement)):
        losses.append(LOST_RESOLUTION)
    if aspect and min(aspect) > 0:
        ratio = printed(aspect, movement)
        aspect = whole_numbers(ratio) if ratio else None
        losses += [] if ratio else [LOST_ASPECT]
    resources, lost_resources = followed_resources(metadata.photoshop, movement)
    moved = replace(
        metadata,
        dpi=dpi,
        aspect=aspect,
        exif=exif.exif,
        text=tuple(_followed_density(text.text, movement)),
        photoshop=resources,
        quantisation=_followed_quantisation(metadata.quantisation, movement),
        description=metadata.description and metadata.description.moved(movement),
        parts=tuple(_followed_part(part, movement) for part in metadata.parts),
    )
    if metadata.map:
        facts, lost_facts = metadata.map.followed(movement)
        moved = replace(moved, map=facts).with_losses(lost_facts)
    moved = moved.with_losses(losses + lost_resources)
    return with_xmp_edited(moved, *_xmp_rules(movement, from_stored)) if moved.xmp else moved


def _xmp_rules(movement: Movement, from_stored: bool) -> Iterator[Rule]:
    from resamp.metadata.xmp.camera_raw import camera_raw
    from resamp.metadata.xmp.panorama import panorama
    from resamp.metadata.xmp.regions import regions

    clue = rb"FocalPlane[XY]Resolution|Subject(?:Area|Location)"
    if not (movement.keeps_axes and movement.scales_evenly):
        clue += rb"|[XY]Resolution"
    yield Rule(clue, lambda packet: measures.follow(XmpFields(packet), movement))
    yield regions(movement, from_stored)
    yield google_pictures(movement)
    if not movement.keeps_frame:
        yield camera_raw(movement)
    if not from_stored:
        yield panorama(movement)


def _followed_part(part: Part, movement: Movement) -> Part:
    if not part.format or part.true_while not in (TrueWhile.FRAME_KEPT, TrueWhile.UNMOVED):
        return part
    holds = part.true_while is TrueWhile.FRAME_KEPT and movement.keeps_frame
    return part if holds else part.lost(STALE)


def _followed_density(
    texts: tuple[tuple[str, str], ...], movement: Movement
) -> Iterator[tuple[str, str]]:
    """The texts. A copy of the density goes when the density does, whose loss is told."""
    for key, text in texts:
        found = re.match(_DENSITY, text) if key == DENSITY_KEY else None
        if not found or not (int(found[1]) and int(found[2])):
            yield key, text
        elif new := printed((int(found[1]), int(found[2])), movement):
            yield key, f"x_res={round(new[0])}, y_res={round(new[1])}{text[found.end() :]}"


def _followed_quantisation(stored: Quantisation | None, movement: Movement) -> Quantisation | None:
    if stored is None or not movement.only_rearranges:
        return None
    return stored.transposed() if movement.exchanges_axes else stored
