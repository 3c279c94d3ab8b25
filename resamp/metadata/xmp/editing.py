"""Applying rules to a packet, which is parsed only if it mentions something that they act on."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from resamp.metadata.parts import STALE, Part
from resamp.metadata.xml_parser import UnreadableError
from resamp.metadata.xmp.packet import Packet, as_utf8


class Rule(NamedTuple):
    """`clue` is a pattern found in any packet that `edit` would change. `edit` names its losses."""

    clue: bytes
    edit: Callable[[Packet], Iterable[Part]]


def edited(data: bytes, *rules: Rule) -> tuple[bytes, list[Part]]:
    """The packet after the rules, and what was lost from it."""
    text = as_utf8(data)
    needed = [rule for rule in rules if text and re.search(rule.clue, text)]
    if not needed:
        return data, []
    try:
        packet = Packet(data)
    except UnreadableError:
        return b"", [Part("malformed XMP data").lost(STALE)]
    losses = [part for rule in needed for part in rule.edit(packet)]
    return packet.to_bytes(), losses


def stated_orientation(data: bytes) -> int | None:
    """The packet's `tiff:Orientation`, if it has one."""
    text = as_utf8(data)
    if b"Orientation" not in text:
        return None
    try:
        word = Packet(data).root.word("tiff:Orientation")
    except UnreadableError:
        found = re.search(rb"tiff:Orientation(?:\s*=\s*[\"']|>)\s*(\d)", text)
        return int(found[1]) if found else None
    return int(word) if re.fullmatch("[1-8]", word) else None


def _remove_orientation(packet: Packet) -> list[Part]:
    packet.remove(packet.root.all("tiff:Orientation"))
    return []


NO_ORIENTATION = Rule(rb"[:<]Orientation\b", _remove_orientation)
