"""Recognising the images that resamp cannot read, so that a folder run can name them."""

import re
from pathlib import Path
from typing import NamedTuple

from resamp.files.formats import FORMATS, TIFF
from resamp.files.sniffing import sniff

_HEAD_BYTES = 1024  # room for what precedes an SVG file's first element
_MOST_NAMES = 20


class _Kind(NamedTuple):
    label: str
    extensions: str
    signature: bytes | None = None


# An extension that other kinds of file often have, such as .hdr or .img, is left to the signature.
_KINDS = (
    _Kind(
        "camera raw",
        "3fr ari arw bay cr2 cr3 crw dcr dng erf fff gpr iiq k25 kdc mef mos mrw nef nrw orf ori"
        " pef raf raw rw2 rwl sr2 srf srw x3f",
        rb"FUJIFILMCCD-RAW|IIR[OS]\x08\0|MMOR\0\0|IIU\0.\0\0\0|\0MRM|FOVb|II.{4}HEAPCCDR"
        rb"|....ftypcrx |II\*\0....CR\x02",
    ),
    _Kind("JPEG XR", "jxr wdp hdp", rb"II\xbc[\0\1]"),
    _Kind("SVG", "svg svgz", rb"(?:\xef\xbb\xbf)?\s*(?:<[?!][^>]*>\s*)*<svg[\s>]"),
    _Kind("PDF", "pdf", rb"%PDF-\d"),
    _Kind("PostScript", "eps epsf ps ai", rb"%!PS-Adobe|\xc5\xd0\xd3\xc6"),
    _Kind("OpenEXR", "exr", rb"v/1\x01"),
    _Kind("Radiance HDR", "rgbe", rb"#\?(?:RADIANCE|RGBE)"),
    _Kind("PAM", "pam", rb"P7\s+(?:#|WIDTH|HEIGHT|DEPTH|MAXVAL|TUPLTYPE)"),
    _Kind("PFM", "pfm", rb"P[Ff]\s+\d+\s+\d+\s+[-+]?\d"),
    _Kind("GIMP", "xcf", rb"gimp xcf "),
    _Kind("layered painting", "kra ora pdn pspimage afphoto procreate ase aseprite"),
    _Kind("Windows metafile", "wmf emf wmz emz", rb"\xd7\xcd\xc6\x9a|\x01\0\0\0.{36} EMF"),
    _Kind("icon or cursor", "icns cur ani", rb"icns\0|RIFF....ACON"),
    _Kind("DjVu", "djvu djv", rb"AT&TFORM"),
    _Kind("DPX or Cineon", "dpx cin", rb"SDPX\0|XPDS.{2}\0\0|\x80\x2a\x5f\xd7"),
    _Kind("texture", "ktx ktx2 astc pvr basis", rb"\xabKTX [12]"),
    _Kind("X Window image", "xbm xpm xwd", rb"/\* XPM \*/"),
    _Kind("Sun raster", "ras", rb"\x59\xa6\x6a\x95"),
    _Kind("IFF", "ilbm lbm", rb"FORM....(?:ILBM|PBM )"),
    _Kind("MNG or JNG", "mng jng", rb"(?:\x8aMNG|\x8bJNG)\r\n\x1a\n"),
    _Kind("microscope or scanner", "czi nd2 lif oib oir dm3 dm4 mrc nii nrrd", rb"ZISRAWFILE"),
    _Kind(
        "other image",
        "bpg flif jls jxs jbig jbg jb2 pict pct pcd wbmp miff dib dcx ecw sid xisf",
        rb"BPG\xfb|farbfeld|id=ImageMagick|\x97JB2\r\n",
    ),
)
_BY_EXTENSION = {extension: kind.label for kind in _KINDS for extension in kind.extensions.split()}
_COMPANIONS = {name: each.label for each in FORMATS if each.companion for name in each.extensions}


def description_of(path: Path) -> str | None:
    """What to call files like this one, which is not being read. None if it is no image."""
    try:
        with path.open("rb") as stream:
            head = stream.read(_HEAD_BYTES)
    except OSError:
        head = b""
    # Hidden files, such as those that macOS leaves on cards, borrow the names of images.
    extension = "" if path.name.startswith(".") else path.suffix[1:].lower()
    signed = (k.label for k in _KINDS if k.signature and re.match(k.signature, head, re.DOTALL))
    if label := next(signed, None) or _BY_EXTENSION.get(extension):
        return f"{label} files, which resamp cannot read"
    if sniff(head) is TIFF:
        return "TIFF files with other extensions, which may be camera raw"
    if extension in _COMPANIONS:
        return f"files that are named as {_COMPANIONS[extension]} but cannot be read as such"
    return None


def notice_for(description: str, names: list[str]) -> str:
    """One line for all of a folder's files of one description."""
    more = len(names) - _MOST_NAMES
    listed = ", ".join(names[:_MOST_NAMES]) + (f" and {more:,} more" if more > 0 else "")
    return f"passed over {description}: {listed}"
