"""Removing a place on Earth from a stack's description. A stage's position is no such place.

Programs that convert a photograph copy its EXIF into ImageJ's notes or OME's annotations.
"""

from typing import Any
from xml.etree.ElementTree import Element

from resamp.files.codecs.tiff.microscopy.imagej import ImageJ
from resamp.files.codecs.tiff.microscopy.ome import Ome
from resamp.files.codecs.tiff.microscopy.xml_tree import (
    children,
    descendants,
    name_of,
    parsed,
    prune,
    serialised,
)
from resamp.metadata.location.clues import MAY_HOLD_IT, loss_of, mentions_coordinates, names_a_place
from resamp.metadata.parts import Part

_NOTES = ("Info", "Labels", "Properties")
_FREE_TEXT = ("Description", "")  # A comment has no name.


def facts_without_location(facts: ImageJ | Ome, losses: list[Part]) -> ImageJ | Ome:
    """The description without the fields, notes and annotations that may tell a place."""
    if isinstance(facts, ImageJ):
        return _imagej(facts, losses)
    return facts._replace(xml=_ome(facts.xml, losses))


def _imagej(facts: ImageJ, losses: list[Part]) -> ImageJ:
    fields = {key: value for key, value in facts.fields.items() if not _tells(key, value)}
    block = {
        key: value
        for key, value in facts.block.items()
        if key not in _NOTES or not _tells(key, _as_lines(value))
    }
    if (len(fields), len(block)) != (len(facts.fields), len(facts.block)):
        losses.append(Part("some of ImageJ's notes").lost(MAY_HOLD_IT))
    return facts._replace(fields=fields, block=block)


def _ome(xml: bytes, losses: list[Part]) -> bytes:
    root = parsed(xml)
    notes = [each for group in children(root, "StructuredAnnotations") for each in group]
    notes += [each for name in _FREE_TEXT for each in descendants(root, name)]
    unwanted = set(filter(_element_tells, notes))
    if not unwanted:
        return xml
    names = {each.get("ID") for each in unwanted}
    prune(root, lambda e: e in unwanted or (name_of(e) == "AnnotationRef" and e.get("ID") in names))
    losses.append(Part("some of the OME annotations").lost(MAY_HOLD_IT))
    return serialised(root)


def _element_tells(element: Element) -> bool:
    """A pair's key is an attribute or an element of its own, and an attached file is unread."""
    for each in element.iter():
        key = (each.text or "") if name_of(each) == "Key" else each.get("K", name_of(each))
        attributes = (f"{name}={value}" for name, value in each.attrib.items())
        if name_of(each) == "BinData" or _tells(key, "\n".join([each.text or "", *attributes])):
            return True
    return False


def _as_lines(notes: Any) -> str:
    if isinstance(notes, dict):
        notes = [f"{key}={value}" for key, value in notes.items()]
    return notes if isinstance(notes, str) else "\n".join(map(str, notes))


def _tells(key: str, text: str) -> bool:
    return names_a_place(key) or mentions_coordinates(text) or loss_of(key, text) is not None
