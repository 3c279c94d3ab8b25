"""JPEG files that no encoder at hand writes."""

import base64
import struct

from files.support import noise, saved, smooth

# One block of grey noise at quality 90, as libjpeg's arithmetic coder wrote it.
ARITHMETIC_BLOCK = base64.b64decode(
    "rUphQb6CSXOrX0SXBmPDQka+h3a4jfpq3p/RLinfp75YEuy7PwrU4D7Lvrz6pjXBjrdlxGNB4Ogv1mEocD/yeA=="
)


def segment(marker, data):
    return struct.pack(">BBH", 0xFF, marker, len(data) + 2) + data


def photo(*segments, **settings):
    return saved(smooth(), "JPEG", extra=b"".join(segments), **settings)


def arithmetic(blocks):
    """A grey square of equal blocks, with a restart marker between each two."""
    plain = saved(noise(8, 8), "JPEG", quality=90)
    frame = struct.pack(">BHH4B", 8, 8 * blocks, 8 * blocks, 1, 1, 0x11, 0)
    head = plain[: plain.index(b"\xff\xc0")] + segment(0xC9, frame) + segment(0xDD, b"\0\1")
    runs = [ARITHMETIC_BLOCK + bytes([0xFF, 0xD0 + n % 8]) for n in range(blocks**2)]
    return head + segment(0xDA, b"\1\1\0\0\x3f\0") + b"".join(runs)[:-2] + b"\xff\xd9"


def xmp(attributes="", body=""):
    return (
        '<x:xmpmeta xmlns:x="adobe:ns:meta/">'
        '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:a="urn:a">'
        f'<rdf:Description rdf:about="" {attributes}>{body}</rdf:Description></rdf:RDF></x:xmpmeta>'
    ).encode()
