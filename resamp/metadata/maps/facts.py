"""All that a map says beside its nodata value, and what stays true when its samples change."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from resamp.geometry.movement import Movement
from resamp.metadata.maps.gdal_items import Item, Items
from resamp.metadata.maps.georeference import COORDINATES, Georeference
from resamp.metadata.parts import STALE, Part

GDAL_METADATA = "GDAL's metadata"

_OF_BANDS = Part("GDAL's band names, units and scales").lost(STALE)
_OF_NUMBERS = Part("GDAL's other metadata on sample values").lost(STALE)
_UNREADABLE_SCALE = Part("a band's scale and offset").lost("are not finite numbers")
# The names under which netCDF, HDF and satellite products say what samples' numbers mean.
_STATES_NUMBERS = re.compile(r"scale|offset|_?fill_?value|missing_value|valid_|_range|no_?data")
_ROLES_OF_NUMBERS = ("scale", "offset")


class Bands(NamedTuple):
    """What kind of samples a statement is about."""

    number: int
    indexed: bool
    inverted: bool


@dataclass(frozen=True)
class MapFacts:
    """They are true of these `bands`, in a dtype whose full scale is `white`."""

    place: Georeference | None
    gdal: Items
    bands: Bands
    white: float

    @property
    def names(self) -> list[str]:
        """What there is, in the words of a notice."""
        return [COORDINATES] * bool(self.place) + [GDAL_METADATA] * bool(self.gdal.items)

    def followed(self, movement: Movement) -> tuple["MapFacts", list[Part]]:
        """What is true after the movement, and what is lost."""
        place, losses = self.place.followed(movement) if self.place else (None, [])
        return replace(self, place=place), losses

    def renumbered(self, gain: float, shift: float = 0) -> tuple["MapFacts", list[Part]]:
        """The same once the samples have been multiplied by `gain`, and had `shift` added."""
        if (gain, shift) == (1, 0):
            return self, []
        facts, losses = self._without(_states_numbers, _OF_NUMBERS)
        gdal, are_read = facts.gdal.renumbered(gain, shift)
        facts = replace(facts, gdal=gdal, place=self.place and self.place.renumbered(gain, shift))
        return facts, losses + [_UNREADABLE_SCALE] * (not are_read)

    def recoloured(self) -> tuple["MapFacts", list[Part]]:
        """The same once the bands are no longer those that were described."""
        return self._without(lambda i: bool(i.word("sample")) or _states_numbers(i), _OF_BANDS)

    def fitted(self, bands: Bands, white: float) -> tuple["MapFacts", list[Part]]:
        """The same for the samples that are to be written. A change of depth keeps white white."""
        return self.renumbered(white / self.white) if bands == self.bands else self.recoloured()

    def _without(self, goes: Callable[[Item], bool], loss: Part) -> tuple["MapFacts", list[Part]]:
        kept = tuple(item for item in self.gdal.items if not goes(item))
        losses = [loss] if len(kept) < len(self.gdal.items) else []
        return replace(self, gdal=replace(self.gdal, items=kept)), losses


def _states_numbers(item: Item) -> bool:
    """Whether it speaks of the samples' numbers in a way that cannot be brought up to date."""
    is_known = item.word("role") in _ROLES_OF_NUMBERS and item.word("sample")
    return not is_known and bool(_STATES_NUMBERS.search(item.word("name")))
