"""ImageJ's description and block, brought up to date.

Its lines are edited and never built from decoded text, so a unit keeps its bytes and its escapes.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from tifffile import imagej_metadata_tag

from resamp.files.codecs.tiff.descriptions import states_pixel_size
from resamp.files.codecs.tiff.microscopy.calibration import (
    LOST_PIXEL_SIZE,
    Pixel,
    decimal,
    followed_pixel,
    number,
)
from resamp.files.codecs.tiff.microscopy.imagej import COUNTS, ImageJ, has_unit, pixel_of
from resamp.files.codecs.tiff.microscopy.outcome import Outcome
from resamp.metadata.directories import Entry
from resamp.metadata.parts import STALE, Part

_FUNCTION = re.compile(r"cf|c\d{1,2}|vunit|zeroclip")  # from a sample to the value that it means
_STRAIGHT_LINE = "0"
_KEPT_BY_STRIP = {"ImageJ", "SCIFIO", "images", *COUNTS.values(), "order", "hyperstack", "mode"}
_LIMITS = ("min", "max")
_DRAWINGS = {"ROI": "selection", "Overlays": "overlay", "Plot": "plot"}


class ImageJWriter:
    """Edits copies of the fields and the block. `resolution` is what the TIFF tags are to say."""

    def __init__(self, facts: ImageJ, outcome: Outcome, strip: bool, losses: list[Part]) -> None:
        self._fields, self._block = dict(facts.fields), dict(facts.block)
        self._outcome, self._losses = outcome, losses
        self.resolution: Pixel = (None, None)
        if strip:
            self._strip()
        else:
            self._follow_pixel()
            self._follow_origin()
            self._drop_drawings()
        self._count()
        if outcome.is_resliced:
            self._follow_depth()
            self._follow_labels()
        self._follow_values()

    def text(self) -> bytes:
        """The description."""
        return "".join(f"{key}={value}\n" for key, value in self._fields.items()).encode("latin-1")

    def block_entries(self) -> Iterator[tuple[int, Entry]]:
        """The tags that hold the block, if anything is left of it."""
        made: tuple[Any, ...] = imagej_metadata_tag(self._block, "<")
        yield from ((code, Entry(kind, data)) for code, kind, _, data, _ in made)

    def _lose(self, name: str) -> None:
        self._losses.append(Part(f"ImageJ's {name}").lost(STALE))

    def _remove(self, *keys: str) -> bool:
        """Take fields out, and say whether there were any."""
        return bool([self._fields.pop(key) for key in keys if key in self._fields])

    def _strip(self) -> None:
        self._fields = {
            key: value
            for key, value in self._fields.items()
            if key in _KEPT_BY_STRIP or key in _LIMITS or _FUNCTION.fullmatch(key)
        }
        self._block = {key: self._block[key] for key in ("LUTs", "Ranges") if key in self._block}

    def _count(self) -> None:
        fields, outcome = self._fields, self._outcome
        if outcome.planes > 1 or "images" in fields:
            fields["images"] = str(outcome.planes)
        if outcome.is_resliced:
            fields[COUNTS["Z"]] = str(outcome.depth)
        if int(fields.get(COUNTS["C"], 1)) != outcome.read.size("C"):  # It counts the samples.
            fields[COUNTS["C"]] = str(outcome.samples)

    def _follow_pixel(self) -> None:
        fields, outcome = self._fields, self._outcome
        pixel = followed_pixel(pixel_of(fields, outcome.read.resolution), outcome.movement)
        if pixel is None:
            self._losses.append(LOST_PIXEL_SIZE)
        width, height = self.resolution = pixel or (None, None)
        if not has_unit(fields):
            return
        # The other two units are that of the width, unless they are stated.
        depth_unit = fields.get("zunit", fields["unit"])
        if width and height:
            fields["unit"] = width.unit
            if height.unit != width.unit or "yunit" in fields:
                fields["yunit"] = height.unit
        else:
            self._remove("unit", "yunit")
        if depth_unit != fields.get("unit") and ("spacing" in fields or outcome.depth > 1):
            fields["zunit"] = depth_unit

    def _follow_origin(self) -> None:
        """The origin is a point in the picture, in pixels from its corner."""
        fields, movement, keys = self._fields, self._outcome.movement, ("xorigin", "yorigin")
        if movement is None or fields.keys().isdisjoint(keys):
            return
        origin = [number(fields.get(key, "0")) for key in keys]
        if movement.matrix is None or None in origin:
            self._remove(*keys)
            self._lose("origin")
        else:
            landed = movement.landing(np.array([origin]))[0].round(9)
            fields.update(zip(keys, map(decimal, landed), strict=True))

    def _drop_drawings(self) -> None:
        if self._outcome.is_unmoved:
            return
        for key, name in _DRAWINGS.items():
            if self._block.pop(key, None):
                self._lose(name)
        if self._remove(*(key for key in self._fields if states_pixel_size(key.encode()))):
            self._lose("further fields on the pixel size")

    def _follow_depth(self) -> None:
        fields, ratio = self._fields, self._outcome.depth_ratio
        # ImageJ leaves out a spacing of one unit.
        implied = "1" if has_unit(fields) or "zunit" in fields else None
        if spacing := number(fields.get("spacing", implied)):
            fields["spacing"] = decimal(spacing * ratio)
        elif self._remove("spacing"):
            self._lose("slice spacing")
        # This origin counts slices from the middle of the first.
        if (origin := number(fields.get("zorigin"))) is not None:
            fields["zorigin"] = decimal((origin + 0.5) / ratio - 0.5)
        elif self._remove("zorigin"):
            self._lose("origin")

    def _follow_labels(self) -> None:
        """Labels that are the same at every depth, as the names of channels are, stay true."""
        labels, stack = self._block.pop("Labels", None), self._outcome.read.stack
        if labels and len(labels) == stack.planes:
            grid, axis = np.array(labels, object).reshape(stack.sizes), stack.axes.index("Z")
            top = grid.take([0], axis)
            if (grid == top).all():
                self._block["Labels"] = top.repeat(self._outcome.depth, axis).ravel().tolist()
                return
        if labels:
            self._lose("slice labels")

    def _follow_values(self) -> None:
        """Display ranges and the calibration function speak of the samples' numbers."""
        fields, block, outcome = self._fields, self._block, self._outcome
        function, gain = [key for key in fields if _FUNCTION.fullmatch(key)], outcome.gain
        if outcome.samples != outcome.read.samples:
            of_block = [block.pop(key) for key in ("LUTs", "Ranges") if key in block]
            if self._remove(*_LIMITS, *function) or of_block:
                self._lose("LUTs, display ranges and calibration function")
        elif gain != 1:
            for key in _LIMITS:
                if (limit := number(fields.get(key))) is not None:
                    fields[key] = decimal(limit * gain)
            if "Ranges" in block:
                block["Ranges"] = tuple(limit * gain for limit in block["Ranges"])
            if fields.get("cf") == _STRAIGHT_LINE and (slope := number(fields.get("c1"))):
                fields["c1"] = decimal(slope / gain)
            elif self._remove(*function):
                self._lose("calibration function")
