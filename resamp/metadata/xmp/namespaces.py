"""The namespaces that we act on. A property is named here by its customary prefix."""

_ADOBE, _GOOGLE = "ns.adobe.com/", "ns.google.com/photos/"
_MICROSOFT = "ns.microsoft.com/photo/1.2"

_PREFIXES = {
    "www.w3.org/1999/02/22-rdf-syntax-ns": "rdf",
    _ADOBE + "xap/1.0": "xmp",
    _ADOBE + "xmp/note": "xmpNote",
    _ADOBE + "tiff/1.0": "tiff",
    _ADOBE + "exif/1.0": "exif",
    "cipa.jp/exif/1.0": "exifEX",
    _ADOBE + "photoshop/1.0": "photoshop",
    _ADOBE + "camera-raw-settings/1.0": "crs",
    _ADOBE + "hdr-gain-map/1.0": "hdrgm",
    _ADOBE + "xmp/sType/Area": "stArea",
    _ADOBE + "xap/1.0/sType/Dimensions": "stDim",
    "www.metadataworkinggroup.com/schemas/regions": "mwg-rs",
    "iptc.org/std/Iptc4xmpExt/2008-02-29": "Iptc4xmpExt",
    _MICROSOFT: "MP",
    _MICROSOFT + "/t/RegionInfo": "MPRI",
    _MICROSOFT + "/t/Region": "MPReg",
    "ns.apple.com/faceinfo/1.0": "apple-fi",
    _GOOGLE + "1.0/panorama": "GPano",
    _GOOGLE + "1.0/depthmap": "GDepth",
    _GOOGLE + "1.0/image": "GImage",
    _GOOGLE + "1.0/audio": "GAudio",
    _GOOGLE + "1.0/focus": "GFocus",
    _GOOGLE + "1.0/camera": "GCamera",
    _GOOGLE + "1.0/container": "Container",
    _GOOGLE + "1.0/container/item": "Item",
    _GOOGLE + "dd/1.0/device": "Device",
}
_OLDER_PREFIXES = {"xap": "xmp", "GContainer": "Container"}


def customary_prefix(prefix: str, uri: str | None) -> str:
    """Our prefix for a namespace, or its URI if it has none. An undeclared prefix is trusted."""
    if uri is None:
        return _OLDER_PREFIXES.get(prefix, prefix)
    # Writers differ in the scheme and in the closing mark.
    return _PREFIXES.get(uri.split("://")[-1].rstrip("/#"), f"{{{uri}}}")
