"""Making metadata follow the pixels. What cannot follow is marked as lost."""

from dataclasses import replace

from resamp.geometry.movement import Movement
from resamp.metadata.model import Metadata
from resamp.metadata.parts import Part, TrueWhile

STALE = "would no longer be true"


def followed(metadata: Metadata, movement: Movement) -> Metadata:
    """The metadata of the picture after the movement."""
    parts = tuple(_followed_part(part, movement) for part in metadata.parts)
    return replace(metadata, parts=parts)


def _followed_part(part: Part, movement: Movement) -> Part:
    if not part.format or part.true_while is TrueWhile.ALWAYS:
        return part
    holds = (
        movement.keeps_frame if part.true_while is TrueWhile.FRAME_KEPT else movement.is_identity
    )
    return part if holds else part.lost(STALE)
