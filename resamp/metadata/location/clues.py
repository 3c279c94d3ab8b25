"""Telling a location by the name of its field, or by how coordinates are written in text."""

import re

from resamp.metadata.parts import Part

MAY_HOLD_IT = "may hold a location"
TEXT_WITH_LOCATION = Part("some text").lost("seems to state a location")
_ENCODED_DATA = Part("data encoded as text").lost(MAY_HOLD_IT)

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_PLACE_WORDS = frozenset(
    {"lat", "lon", "lng", "gnss", "geo", "coordinates", "utm", "mgrs", "easting", "northing"}
    | {"location", "locations", "locality", "place", "landmark", "street", "postcode"}
    | {"city", "municipality", "county", "province", "country", "continent"}
)
_WITHIN_NAME = re.compile(
    r"gps|latitude|longt?itude|altitude|geo(?:tag|loc|code|hash|spatial|graph|ref)"
    r"|sub-?location|(?:world|rating)region|(?:\A|:)(?:state|coverage|spatial)\Z"
)
# All that these say is on the flight, the telephone mast or the map.
_NAMESPACES = re.compile(
    r"drone|\bdji\b|parrot|skydio|autel|yuneec|sensefly|\bcell\b|georss|wgs84_pos|opengis", re.I
)
# A place could be found from these digests of EXIF and IPTC, by trying values.
_DIGESTS = ("NativeDigest", "LegacyIPTCDigest")
# A pixel, a property of film, and the postal addresses that go with a credit.
_NO_PLACE = re.compile(r"subjectlocation|isospeedlatitude|ciadr|licensor")

# Each of these finds the name of a field within text.
_LABELS = (
    # Before its value: at the start of a line, in a list, or in JSON or XML.
    re.compile(
        rb"""(?mx)
        (?: ^[ \t]{0,40} | [<"';,] [ ]? | [ ] (?= \w{1,30}:\w{1,30}= ) )
        ( [A-Za-z][\w:-]{1,60} ) (?: ["'] | \[\d{1,3},\d{1,3}\] )? [ ]? [:=>]
        """
    ),
    # In a table whose colons are lined up, where it may have several words.
    re.compile(rb"(?m)^(?:\[[\w-]{1,30}\] {1,30})?([A-Za-z][\w /-]{1,60})  : "),
    # As a value itself, as in <name>City</name> or key="latitude".
    re.compile(rb"""(?i)\b(?:name|key)["']? ?[:=>] ?["']?([a-z][\w:-]{1,60})["'<]"""),
)
_COORDINATES = re.compile(
    rb"""(?x)
    # lat=51.5
    (?i: (?: (?<![a-z]) (?:lat|lon|lng) | latitude | longt?itude | geo: | gps[ _]?[a-z]{0,11} )
        (?: [\s"'\\:=>] | %3D ){0,8} (?:[nsew]\s?)? [-+]? \d{1,3} [.,/\ ] \s? \d )
    # 51 deg 30' N
    | \d \s? (?:\xc2?\xb0|deg) [\d\s.,'"\x80-\xff]{0,30} [NS] (?![a-z])
    # N51.507 W0.127, or N 51 30.4 W 0 7.7, with any signs for degrees and minutes
    | [NS] \s? \d{1,2} [\s.,:\x80-\xff] [\d\s.,:'"\x80-\xff]{3,40} [EW] \s? \d
    # 51.507N 0.127W, or 51:30:26N 0:07:39W
    | \d \. \d{3,20} [\s,]? [NS] [\s,]{1,3} \d
    | \d [\s.,:] \d{1,20} \s? [NS] [\s,;]{1,3} \d [\d\s.,:]{3,30} [EW] (?![A-Za-z])
    # A line as a receiver sends it
    | \$G[A-Z] (?:GGA|RMC|GLL) ,
    # 51.5074, -0.1278 in either order, in a link too; but two fractions are no place
    | (?<![\d.]) (?! 0\.\d{1,20} \D{1,6} 0\. )
        (?:1[0-7]\d|\d{1,2}) \. \d{4,20} (?: [\s,;/+\xc2\xb0-] | %2[0Cc] ){1,6} \d{1,3} \. \d{4}
    """
)
# Base64 or hexadecimal that is longer than any identifier, or ImageMagick's list of bytes.
_ENCODED = re.compile(r"[A-Za-z0-9+/]{160}|(?:\d{1,3}, ){24}")


def is_all_on_places(namespace: str) -> bool:
    """Whether every field in an XMP namespace, given by its URI or its prefix, is on a place."""
    return bool(_NAMESPACES.search(namespace))


def names_a_place(name: str) -> bool:
    """Whether a field of this name, such as `GpsLatitude` or `exif:GPSInfo`, holds a location."""
    # ImageMagick copies XMP's properties into text, each under its prefix and name.
    prefix, _, local = name.rpartition(":")
    if is_all_on_places(prefix) or local in _DIGESTS:
        return True
    if _NO_PLACE.search(name.lower()):
        return False
    words = map(str.lower, _WORD.findall(name))
    return bool(_WITHIN_NAME.search(name.lower())) or not _PLACE_WORDS.isdisjoint(words)


def states_a_place(text: bytes | str) -> bool:
    """Whether a text, which may be in UTF-16, has coordinates or a line such as "City: Bath"."""
    data = (text.encode(errors="replace") if isinstance(text, str) else text).replace(b"\0", b"")
    labels = (label.decode() for pattern in _LABELS for label in pattern.findall(data))
    return bool(_COORDINATES.search(data)) or any(map(names_a_place, labels))


def mentions_coordinates(text: str) -> bool:
    """Whether a listing of fields, in whatever layout, has one of the words for coordinates."""
    return bool(re.search(r"(?i)gps|latitude|longitude", text))


def loss_of(name: str, text: str) -> Part | None:
    """Why a field must go although its name is not that of a place; None if it may stay."""
    if "makernote" in name.lower() or _ENCODED.search(re.sub(r"[\r\n]", "", text)):
        return _ENCODED_DATA
    return TEXT_WITH_LOCATION if states_a_place(text) else None
