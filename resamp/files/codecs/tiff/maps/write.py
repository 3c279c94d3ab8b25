"""The tags for a page's nodata value, coordinates and band facts."""

from collections.abc import Iterator

from resamp.arrays import full_scale
from resamp.errors import ResampError
from resamp.files.codecs.tiff import tags
from resamp.files.codecs.tiff.maps.geotiff import entries_of
from resamp.files.codecs.tiff.structure import ASCII
from resamp.image.nodata import as_sample, as_text
from resamp.image.picture import Picture
from resamp.metadata.directories import Entry
from resamp.metadata.maps.facts import Bands
from resamp.metadata.model import NODATA
from resamp.metadata.parts import STALE, Part


def map_entries(page: Picture, inverts: bool, losses: list[Part]) -> Iterator[tuple[int, Entry]]:
    """What no longer fits the samples joins `losses`. A fax usually `inverts` each bit."""
    nodata, facts = page.metadata.nodata, page.metadata.map
    if nodata:
        try:
            value = as_sample(nodata.value, page.frames[0].dtype).item()
        except ResampError:
            losses.append(NODATA.lost(STALE))
        else:
            text = as_text(1 - value if inverts else value)
            yield tags.GDAL_NODATA, Entry(ASCII, text.encode() + b"\0")
    if facts is None:
        return
    indexed = page.palette is not None
    bands = Bands(1 if indexed else page.bands, indexed, page.inverted)
    facts, lost = facts.fitted(bands, 1 if indexed else full_scale(page.frames[0].dtype))
    losses += lost
    if inverts:
        facts, lost = facts.renumbered(-1, 1)
        losses += lost
    if facts.place:
        yield from entries_of(facts.place)
    if facts.gdal.items:
        yield tags.GDAL_METADATA, Entry(ASCII, facts.gdal.to_bytes() + b"\0")
