"""The files beside a picture in which other programs keep its position and its statistics."""

from collections.abc import Iterator
from pathlib import Path

from resamp.errors import FileNotice

# These follow the picture's whole name: GDAL's metadata, overviews and mask.
_AFTER_NAME = (".aux.xml", ".ovr", ".msk")
# These follow its stem: a world file, MapInfo's control points, and two forms of sensor model.
_AFTER_STEM = (".wld", ".tab", ".rpb", "_rpc.txt")


def stale_sidecars(path: Path, pixels_moved: bool, strips_gps: bool) -> Iterator[FileNotice]:
    """A notice for each file that still describes the picture which `path` has replaced."""
    # The world file of a.tif is a.tfw or a.tifw.
    suffix = path.suffix.lower()
    worlds = (f"{suffix[:2]}{suffix[-1]}w", f"{suffix}w") if suffix else ()
    positions = [(path.stem, ending) for ending in (*worlds, *_AFTER_STEM)]
    stale = [(path.name, ending) for ending in _AFTER_NAME]
    if pixels_moved:
        stale += positions
    for name in _present(path.parent, stale):
        yield FileNotice(f"{name} still describes the old pixels; update or delete it")
    if strips_gps:
        located = [(path.name, ".aux.xml"), (path.name, ".xmp"), (path.stem, ".xmp"), *positions]
        for name in _present(path.parent, located):
            yield FileNotice(f"{name} may still hold the location; --strip-gps leaves it alone")


def _present(folder: Path, names: list[tuple[str, str]]) -> Iterator[str]:
    """Those of the names, each a start and an ending in either case, that are there."""
    for start, ending in dict.fromkeys(names):
        spellings = (start + ending, start + ending.upper())
        if name := next((each for each in spellings if _is_there(folder / each)), None):
            yield name


def _is_there(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # The ending may have made the name too long.
        return False
