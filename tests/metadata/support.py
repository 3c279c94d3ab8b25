"""EXIF and XMP as other programs write them, and reading them back independently."""

from fractions import Fraction
from xml.etree import ElementTree

import numpy as np
from PIL import Image, PngImagePlugin


def camera_exif(orientation=1, order="<"):
    exif = Image.Exif()
    exif.endian = order
    exif.update({271: "Acme", 274: orientation})
    exif[34665] = {36867: "2020:01:02 03:04:05", 40962: 32, 40963: 24, 33434: 0.125}
    exif[34853] = {1: "N", 2: (51.0, 30.0, 7.5)}
    return exif.tobytes()


# Prefixes are not the customary ones, since only the URI may count.
NAMESPACES = {
    "r": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "mwg": "http://www.metadataworkinggroup.com/schemas/regions/",
    "area": "http://ns.adobe.com/xmp/sType/Area#",
    "dim": "http://ns.adobe.com/xap/1.0/sType/Dimensions#",
    "ms": "http://ns.microsoft.com/photo/1.2/",
    "msi": "http://ns.microsoft.com/photo/1.2/t/RegionInfo#",
    "msr": "http://ns.microsoft.com/photo/1.2/t/Region#",
    "ext": "http://iptc.org/std/Iptc4xmpExt/2008-02-29/",
    "t": "http://ns.adobe.com/tiff/1.0/",
    "e": "http://ns.adobe.com/exif/1.0/",
    "basic": "http://ns.adobe.com/xap/1.0/",
    "note": "http://ns.adobe.com/xmp/note/",
    "raw": "http://ns.adobe.com/camera-raw-settings/1.0/",
    "pano": "http://ns.google.com/photos/1.0/panorama/",
    "depth": "http://ns.google.com/photos/1.0/depthmap/",
    "second": "http://ns.google.com/photos/1.0/image/",
    "camera": "http://ns.google.com/photos/1.0/camera/",
    "box": "http://ns.google.com/photos/1.0/container/",
    "tiff": "http://example.org/not-tiff/",
}


def packet(body="", **simple):
    """XMP with this body, and with `t_ImageWidth=3` as the attribute `t:ImageWidth="3"`."""
    spaces = " ".join(f'xmlns:{prefix}="{uri}"' for prefix, uri in NAMESPACES.items())
    attributes = " ".join(f'{key.replace("_", ":", 1)}="{value}"' for key, value in simple.items())
    return (
        '<?xpacket begin="\ufeff"?><x:xmpmeta xmlns:x="adobe:ns:meta/">'
        f"<r:RDF {spaces}><r:Description {attributes}>{body}</r:Description></r:RDF>"
        '</x:xmpmeta>  <?xpacket end="w"?>'
    ).encode()


def stated(xmp, name):
    """Every value of a property, in either form, as ElementTree reads them."""
    prefix, local = name.split(":")
    key, values = f"{{{NAMESPACES[prefix]}}}{local}", []
    for element in ElementTree.fromstring(xmp).iter():
        if element.tag == key:
            values += [item.text for item in element.iter() if not len(item)]
        if key in element.attrib:
            values.append(element.get(key))
    return values


def numbers(xmp, *names):
    return [float(Fraction(value)) for name in names for value in stated(xmp, name)]


def through(cli, command, pixels=None, suffix="png", **settings):
    """Run a command on a picture that Pillow saves. Gives the result and the notices."""
    pixels = np.zeros((80, 120), np.uint8) if pixels is None else pixels
    Image.fromarray(pixels).save(f"in.{suffix}", **_as_pillow_wants(suffix, settings))
    lines = cli(f"{command} in.{suffix} out.{suffix}").lines
    with Image.open(f"out.{suffix}") as out:
        out.load()
    return out, [line.split(": ", 2)[2] for line in lines]


def _as_pillow_wants(suffix, settings):
    if suffix != "png":
        return settings
    info = settings.setdefault("pnginfo", PngImagePlugin.PngInfo())
    if xmp := settings.pop("xmp", None):
        info.add(b"iTXt", b"XML:com.adobe.xmp" + bytes(5) + xmp)
    return settings
