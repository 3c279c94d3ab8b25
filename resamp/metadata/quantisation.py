"""How coarsely a JPEG stored each component, so that it can be stored in the same way again."""

from typing import NamedTuple

BLOCK = 8  # JPEG codes squares of this many samples a side
_CHROMA = (1, 2)  # their places among the components; luma is first, and black ink last


class Component(NamedTuple):
    """Its blocks `across` and `down` in one coded unit, and its quantisation table, row by row."""

    across: int
    down: int
    table: tuple[int, ...]


class Quantisation(NamedTuple):
    """`luma_and_chroma` says that colour was coded as YCbCr or YCCK, and not as RGB or CMYK."""

    components: tuple[Component, ...]
    luma_and_chroma: bool

    def transposed(self) -> "Quantisation":
        """The same for the picture with its axes exchanged, so that 4:2:2 becomes 4:4:0."""
        components = tuple(
            Component(down, across, tuple(step for x in range(BLOCK) for step in table[x::BLOCK]))
            for across, down, table in self.components
        )
        return self._replace(components=components)

    def with_chroma(self, full: bool) -> "Quantisation":
        """The same tables, for 4:4:4 or else 4:2:0. Halving chroma needs colour coded as chroma."""
        if len(self.components) == 1:
            return self
        blocks = (1 if full or index in _CHROMA else 2 for index in range(len(self.components)))
        components = (
            Component(n, n, c.table) for n, c in zip(blocks, self.components, strict=True)
        )
        return Quantisation(tuple(components), self.luma_and_chroma or not full)
