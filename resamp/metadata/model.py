"""Everything beside the pixels that travels from one file to the next."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

from resamp.colour.curves import HDR_CURVES
from resamp.metadata.exif import Exif
from resamp.metadata.parts import Part
from resamp.metadata.quantisation import Quantisation
from resamp.metadata.stack import Description
from resamp.metadata.xmp.editing import stated_orientation

if TYPE_CHECKING:
    from resamp.metadata.maps.facts import MapFacts

COMMENT = "Comment"
# These say what the pixels mean, so their loss is told even under --strip.
NODATA, MASK = Part("the nodata value", content=True), Part("the mask", content=True)

# Numbers from ITU-T H.273. Viewers show a still with one of the video curves as if it were sRGB.
_UNSPECIFIED, _SRGB_PRIMARIES, _SRGB_CURVE, _VIDEO_CURVES = (0, 2), 1, 13, (1, 6)
_FULL_RANGE_RGB = b"\0\1"  # the last two bytes of `cICP`


class Resource(NamedTuple):
    """One of Photoshop's image resources."""

    number: int
    name: bytes
    data: bytes


class Nodata(NamedTuple):
    """Samples, or a palette's indices, of this `value` are missing. In the file it was `stated`."""

    value: float
    stated: float


@dataclass(frozen=True)
class Metadata:
    """`dpi` is (across, down). `colour_chunks` are PNG's, by name; `text` is (keyword, text)."""

    icc: bytes = b""
    colour_chunks: dict[bytes, bytes] = field(default_factory=dict)
    dpi: tuple[float, float] | None = None
    aspect: tuple[int, int] | None = None  # PNG's pixel density without a unit
    exif: Exif = field(default_factory=Exif)
    xmp: bytes = b""
    iptc: bytes = b""
    text: tuple[tuple[str, str], ...] = ()
    parts: tuple[Part, ...] = ()
    photoshop: tuple[Resource, ...] = ()  # held by the formats that hold IPTC
    # The JPEG reader sets this once the picture is upright. Losing it costs no notice.
    quantisation: Quantisation | None = None
    nodata: Nodata | None = None
    alpha_is_mask: bool = False  # The file kept it apart, as one bit for each pixel.
    ones_are_white: bool = False  # A 1-bit TIFF stored white as 1, as masks do and faxes do not.
    map: "MapFacts | None" = None
    description: Description | None = None  # every frame of an ImageJ or OME file has it

    @property
    def orientation(self) -> int:
        """The EXIF orientation from 1 to 8; XMP is asked only when EXIF does not say."""
        value = self.exif.orientation or stated_orientation(self.xmp) or 1
        return value if 1 <= value <= 8 else 1

    @property
    def comments(self) -> list[str]:
        """The text, for formats that have no keywords."""
        return [text if key == COMMENT else f"{key}: {text}" for key, text in self.text]

    def with_losses(self, losses: Iterable[Part]) -> "Metadata":
        """The metadata with these further parts, each once, to be reported."""
        return replace(self, parts=(*self.parts, *dict.fromkeys(losses)))

    def stripped(self) -> "Metadata":
        """Only what says how the colours look, what is missing, and what a stack's axes are."""
        return Metadata(
            self.icc,
            self.colour_chunks,
            parts=tuple(p for p in self.parts if p.content),
            quantisation=self.quantisation,
            nodata=self.nodata,
            alpha_is_mask=self.alpha_is_mask,
            ones_are_white=self.ones_are_white,
            description=self.description and replace(self.description, stripped=True),
        )

    def exif_block(self) -> bytes:
        """The EXIF as bytes; empty if there is none."""
        return self.exif.to_bytes() if self.exif.tags else b""


def exif_from(block: bytes | None) -> Exif:
    """Parse a file's EXIF block, which may be absent."""
    return Exif.parse(block) if block else Exif()


def coded_colour(primaries: int, transfer: int, profile: bytes = b"") -> dict[bytes, bytes]:
    """The colour chunks for these ITU-T H.273 numbers; none for sRGB or what is shown as it.

    Beside a `profile` the numbers count only if they say HDR, which few profiles can.
    """
    if profile and transfer not in HDR_CURVES:
        return {}
    primaries = _SRGB_PRIMARIES if primaries in _UNSPECIFIED else primaries
    transfer = _SRGB_CURVE if transfer in _UNSPECIFIED else transfer
    if primaries == _SRGB_PRIMARIES and transfer in (_SRGB_CURVE, *_VIDEO_CURVES):
        return {}
    return {b"cICP": bytes([primaries, transfer]) + _FULL_RANGE_RGB}


def text_from(data: bytes) -> str:
    """Decode a comment of undeclared encoding."""
    try:
        return data.rstrip(b"\0").decode()
    except UnicodeDecodeError:
        return data.rstrip(b"\0").decode("latin-1")
