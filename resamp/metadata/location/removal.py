"""What --strip-gps does to each kind of metadata."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from resamp.metadata import photoshop
from resamp.metadata.location.clues import (
    MAY_HOLD_IT,
    TEXT_WITH_LOCATION,
    loss_of,
    names_a_place,
    states_a_place,
)
from resamp.metadata.location.exif import exif_without_location
from resamp.metadata.location.iptc import iptc_without_location, new_digest
from resamp.metadata.location.xmp import xmp_without_location
from resamp.metadata.model import Metadata, Resource
from resamp.metadata.parts import Part

if TYPE_CHECKING:
    from resamp.metadata.maps.facts import MapFacts

_GIVES_IT_AWAY = "would give the location away"
# How the names of satellite products and weather grids say where a map lies.
_ON_A_MAP = re.compile(
    r"corner|bound|extent|bbox|footprint|north|south|wkt|igeolo|transform|wrs_"
    r"|(?<![a-z])(?:east|west|tile|scene|granule|product_(?:id|uri)|ul|lr|[xy]m(?:in|ax))(?![a-z])"
)


def without_location(metadata: Metadata, format_name: str) -> Metadata:
    """The metadata for a file of this format. What held more than a location is a loss."""
    losses: list[Part] = []
    iptc = iptc_without_location(metadata.iptc, losses)
    description = metadata.description
    return replace(
        metadata,
        exif=exif_without_location(metadata.exif, losses),
        xmp=metadata.xmp and xmp_without_location(metadata.xmp, losses),
        iptc=iptc,
        photoshop=tuple(_resources(metadata, iptc, losses)),
        text=tuple(_text(metadata, losses)),
        parts=tuple(_judged(p) if p.format == format_name else p for p in metadata.parts),
        map=metadata.map and _map(metadata.map, losses),
        description=description and replace(description, hides_location=True),
    ).with_losses(losses)


def _resources(metadata: Metadata, iptc: bytes, losses: list[Part]) -> Iterator[Resource]:
    """Only resources of known meaning are left by now, and no copy of EXIF or XMP is among them."""
    for resource in metadata.photoshop:
        if resource.number == photoshop.IPTC_DIGEST and iptc != metadata.iptc:
            yield resource._replace(data=new_digest(resource.data, metadata.iptc, iptc))
        elif states_a_place(resource.data) or states_a_place(resource.name):
            losses.append(TEXT_WITH_LOCATION)
        else:
            yield resource


def _text(metadata: Metadata, losses: list[Part]) -> Iterator[tuple[str, str]]:
    for key, text in metadata.text:
        if names_a_place(key):
            continue
        if loss := loss_of(key, text):
            losses.append(loss)
        else:
            yield key, text


def _judged(part: Part) -> Part:
    is_safe = part.understood and not states_a_place(part.data)
    return part if is_safe else part.lost(MAY_HOLD_IT)


def _map(facts: "MapFacts", losses: list[Part]) -> "MapFacts":
    from resamp.metadata.maps.georeference import COORDINATES

    if facts.place:
        losses.append(Part(COORDINATES).lost(_GIVES_IT_AWAY))
    kept = []
    for item in facts.gdal.items:
        name = item.attributes.get("name", "")
        if names_a_place(name) or _ON_A_MAP.search(name.lower()) or loss_of(name, item.text):
            losses.append(Part("some of GDAL's metadata").lost(MAY_HOLD_IT))
        else:
            kept.append(item)
    return replace(facts, place=None, gdal=replace(facts.gdal, items=tuple(kept)))
