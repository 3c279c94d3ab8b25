"""Making metadata follow the pixels. What cannot follow is marked as lost."""

from dataclasses import replace

from resamp.geometry.movement import Movement
from resamp.metadata.model import Metadata
from resamp.metadata.parts import Part, TrueWhile
from resamp.metadata.quantisation import Quantisation

STALE = "would no longer be true"


def followed(metadata: Metadata, movement: Movement) -> Metadata:
    """The metadata of the picture after the movement."""
    parts = tuple(_followed_part(part, movement) for part in metadata.parts)
    return replace(
        metadata, parts=parts, quantisation=_followed_quantisation(metadata.quantisation, movement)
    )


def _followed_quantisation(stored: Quantisation | None, movement: Movement) -> Quantisation | None:
    if stored is None or not movement.only_rearranges:
        return None
    return stored.transposed() if movement.exchanges_axes else stored


def _followed_part(part: Part, movement: Movement) -> Part:
    if not part.format or part.true_while is TrueWhile.ALWAYS:
        return part
    holds = (
        movement.keeps_frame if part.true_while is TrueWhile.FRAME_KEPT else movement.is_identity
    )
    return part if holds else part.lost(STALE)
