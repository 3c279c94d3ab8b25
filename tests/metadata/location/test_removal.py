"""--strip-gps. Every location here has the word SECRET in it, and every credit the name Ann."""

import base64
import hashlib
import io
import json
import shutil
import struct
import subprocess
import zlib
from pathlib import Path
from xml.etree import ElementTree

import pytest
import tifffile
from files.codecs.jpeg.makers import photo, segment, xmp
from files.codecs.tiff.maps.makers import KEYS, SCALE, TIEPOINT, gdal_tag, nodata_tag, tagged
from files.codecs.tiff.microscopy.makers import described, document, image, imagej, numbered
from files.support import opened, saved, smooth, through, with_chunks
from PIL import Image, IptcImagePlugin, PngImagePlugin

from resamp.files.formats import FORMATS

GPS, PHOTO, COPYRIGHT = 34853, 34665, 33432
SECONDS = 0x1234567  # of latitude, and easy to find among a file's bytes
VIDEO = b"\0\0\0\x18ftypmp42\0\0\0\0isommp42\0\0\0\x0e\xa9xyzSECRET"
SPACES = (
    'xmlns:e="http://ns.adobe.com/exif/1.0/" xmlns:ps="http://ns.adobe.com/photoshop/1.0/"'
    ' xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:d="http://www.dji.com/drone-dji/1.0/"'
    ' xmlns:core="http://iptc.org/std/Iptc4xmpCore/1.0/xmlns/"'
    ' xmlns:ext="http://iptc.org/std/Iptc4xmpExt/2008-02-29/"'
)
RIGHTS = "<dc:rights><rdf:Alt><rdf:li>Ann</rdf:li></rdf:Alt></dc:rights>"
XMP = xmp(
    f'{SPACES} e:GPSLatitude="SECRET" ps:City="SECRET" d:RtkStdHgt="SECRET" core:Location="SECRET"',
    "<ps:State>SECRET</ps:State><ps:Country>SECRET</ps:Country><ps:LegacyIPTCDigest>SECRET"
    '</ps:LegacyIPTCDigest><ext:LocationShown><rdf:Bag><rdf:li ext:Name="SECRET"/></rdf:Bag>'
    '</ext:LocationShown><a:Pantry rdf:parseType="Resource"><e:GPSAltitude>SECRET</e:GPSAltitude>'
    f"</a:Pantry>{RIGHTS}",
)


def dataset(number, value):
    return struct.pack(">3BH", 0x1C, 2, number, len(value)) + value


def resource(number, data):
    return b"8BIM" + struct.pack(">H2xI", number, len(data)) + data + bytes(len(data) % 2)


def photoshop(*resources):
    return segment(0xED, b"Photoshop 3.0\0" + b"".join(resources))


def exif(**photo_tags):
    tags = Image.Exif()
    tags[COPYRIGHT] = "Ann"
    tags[PHOTO] = {34855: 100} | {int(code[1:]): value for code, value in photo_tags.items()}
    tags[GPS] = {1: "N", 2: (51.0, 30.0, float(SECONDS)), 28: b"SECRET"}
    return tags.tobytes()


CREDIT = dataset(116, b"Ann")
IPTC = b"".join(dataset(n, b"SECRET") for n in (26, 27, 90, 92, 95, 100, 101)) + CREDIT


def tagged_photo():
    extra = photoshop(resource(1028, IPTC), resource(1061, hashlib.md5(IPTC).digest()))
    return photo(extra, exif=exif(), xmp=XMP)


def tagged_png():
    info = PngImagePlugin.PngInfo()
    for kind, block in (("exif", exif()), ("xmp", XMP), ("8bim", resource(1028, IPTC))):
        info.add_text(f"Raw profile type {kind}", f"\n{kind}\n{len(block):8}\n{block.hex()}\n")
    for key in ("exif:GPSLatitude", "cell:cellid", "drone-dji:RtkStdHgt", "exif:NativeDigest"):
        info.add_text(key, "SECRET")
    info.add_itxt("Location", "SECRET", "en", "SECRET")
    return saved(smooth(), "PNG", pnginfo=info)


def tagged_pages():
    tags = Image.Exif()
    tags.load(exif())
    info = {COPYRIGHT: "Ann", GPS: tags.get_ifd(GPS), 700: XMP, 34377: resource(1028, IPTC)}
    return saved([smooth(), smooth(30, 20)], "TIFF", tiffinfo=info)


SOURCES = {
    "jpg": tagged_photo(),
    "copies.jpg": photo(photoshop(resource(1058, exif()[6:]), resource(1060, XMP))),
    "png": tagged_png(),
    "tif": tagged_pages(),
    "webp": saved(smooth(), "WEBP", exif=exif(), xmp=XMP),
    "avif": saved(smooth(), "AVIF", exif=exif(), xmp=XMP),
}


def traces(data):
    """The signs of a location in a file's bytes, and in PNG's compressed raw profiles."""
    if data.startswith(b"\x89PNG"):
        profiles = (text for key, text in opened(data).text.items() if key.startswith("Raw"))
        data += b"".join(bytes.fromhex(text.split(maxsplit=2)[2]) for text in profiles)
    signs = [b"SECRET", SECONDS.to_bytes(4, "big"), SECONDS.to_bytes(4, "little")]
    return [sign for sign in signs if sign in data.replace(b"S\0E\0C\0R\0E\0T", b"SECRET")]


def stripped(cli, source, extension="jpg", line="zoom -s 1"):
    data, notices = through(cli, source, f"{line} --strip-gps", extension)
    assert traces(data) == []
    return data, notices


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("extension", ["jpg", "png", "tif", "webp", "avif"])
def test_the_location_goes_and_the_copyright_stays(cli, source, extension):
    assert len(traces(through(cli, SOURCES[source], "zoom -s 0.5", extension)[0])) == 2
    data, _ = stripped(cli, SOURCES[source], extension, "zoom -s 0.5")
    file = opened(data)
    for page in range(getattr(file, "n_frames", 1)):
        file.seek(page)
        assert (file.getexif()[COPYRIGHT], GPS in file.getexif()) == ("Ann", False)
        assert "".join(ElementTree.fromstring(file.info["xmp"]).itertext()) == "Ann"


@pytest.mark.parametrize(
    "format", [each for each in FORMATS if each.writable], ids=lambda f: f.name
)
def test_no_format_keeps_it(cli, format):
    stripped(cli, SOURCES["png"], format.extensions[0])


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("line", ["zoom --size 900x --shrink-only", "rotate -a 90", "rotate -a 0"])
def test_it_holds_in_place_where_no_pixel_changes(cli, source, line):
    path = Path(f"photo.{source}")
    path.write_bytes(SOURCES[source])
    cli(f"{line} --strip-gps --in-place {path}")
    assert traces(path.read_bytes()) == []
    assert opened(path.read_bytes()).getexif()[COPYRIGHT] == "Ann"


def test_a_description_that_lists_the_exif_as_libvips_does_goes(cli):
    listing = "<property>\n  <name>exif-ifd3-GPSLatitude</name>\n  <value>SECRET</value></property>"
    _, notices = stripped(cli, saved(smooth(), "TIFF", description=listing), "tif")
    assert ["seems to state a location" in each for each in notices] == [True]


@pytest.mark.skipif(not shutil.which("exiftool"), reason="exiftool is not installed")
def test_exiftool_finds_the_copyright_and_no_position(cli):
    Path("in.jpg").write_bytes(tagged_photo())
    outputs = [f"out.{extension}" for extension in ("jpg", "png", "tif", "webp", "avif")]
    for name in outputs:
        cli(f"zoom -s 0.5 --strip-gps in.jpg {name}")
    command = ["exiftool", "-a", "-G1", "-ee", "-j", "-location:all", "-copyright"]
    before, *after = json.loads(subprocess.check_output([*command, "in.jpg", *outputs]))
    assert {"GPS:GPSLatitude", "IPTC:City", "XMP-photoshop:City"} <= before.keys()
    assert after == [{"SourceFile": name, "IFD0:Copyright": "Ann"} for name in outputs]


def test_what_was_asked_for_needs_no_notice_and_the_digest_stays_true(cli):
    data, notices = stripped(cli, tagged_photo())
    assert (IptcImagePlugin.getiptcinfo(opened(data)), notices) == ({(2, 116): b"Ann"}, [])
    assert opened(data).info["photoshop"][1061] == hashlib.md5(CREDIT).digest()
    assert opened(data).getexif().get_ifd(PHOTO) == {34855: 100}


def test_a_stale_digest_stays_stale(cli):
    source = photo(photoshop(resource(1028, IPTC), resource(1061, b"SECRET".ljust(16))))
    assert opened(stripped(cli, source)[0]).info["photoshop"][1061] == bytes(16)


def test_a_file_with_no_location_is_written_as_without_the_option(cli):
    contact = '<core:CreatorContactInfo core:CiAdrCity="Bath"/>'
    extra = photoshop(resource(1028, CREDIT)) + segment(0xFE, b"A city pier")
    source = photo(extra, xmp=xmp(SPACES, RIGHTS + contact))
    assert stripped(cli, source) == through(cli, source, "zoom -s 1", "jpg")


def test_extended_xmp_loses_it_too(cli):
    extension = xmp(SPACES, f"<ps:City>SECRET</ps:City><a:Long>{'word ' * 15000}</a:Long>")
    digest = hashlib.md5(extension).hexdigest().upper()
    head = b"http://ns.adobe.com/xmp/extension/\0" + digest.encode() + len(extension).to_bytes(4)
    pieces = [
        segment(0xE1, head + at.to_bytes(4) + extension[at : at + 60000]) for at in (0, 60000)
    ]
    note = f'xmlns:xmpNote="http://ns.adobe.com/xmp/note/" xmpNote:HasExtendedXMP="{digest}"'
    data, notices = stripped(cli, photo(*pieces, xmp=xmp(note)), "png")
    assert (opened(data).info["xmp"].count(b"word "), notices) == (15000, [])


MOTION = 'xmlns:GCamera="http://ns.google.com/photos/1.0/camera/" GCamera:MotionPhoto="1"'
SOUND = 'xmlns:GAudio="http://ns.google.com/photos/1.0/audio/" GAudio:Data="SECRET"'
ENCODED = "SECRET" + base64.b64encode(photo()).decode()
PNG = saved(smooth(), "PNG")
WEBP = saved(smooth(), "WEBP", xmp=xmp()) + b"abcd\6\0\0\0SECRET"
UNREAD = {
    "maker note": ("jpg", photo(exif=exif(t37500=b"Nikon\0\2SECRET"))),
    "EXIF tags of unknown": ("jpg", photo(exif=exif(t700=XMP))),
    "some text": ("jpg", photo(exif=exif(t37510="lat=51.5 SECRET".encode("utf-16-le")))),
    "video": ("jpg", photo(xmp=xmp(MOTION)) + VIDEO),
    "APP12": ("jpg", photo(segment(0xEC, b"[picture info]\r\nSpot=SECRET"))),
    "malformed XMP": ("jpg", photo(xmp=XMP[:-20])),
    "XMP data, which": ("jpg", photo(xmp=xmp("", "SECRET"))),
    "comments or stray": ("jpg", photo(xmp=xmp("", "<!-- SECRET --><?old SECRET?>") + b"SECRET")),
    "sound": ("jpg", photo(xmp=xmp(SOUND))),
    "encoded": ("jpg", photo(xmp=xmp(f'a:Original="{ENCODED}"'))),
    "seems to state": ("jpg", photo(segment(0xFE, b"SECRET 51.5074, -0.1278"))),
    "malformed IPTC": ("jpg", photo(photoshop(resource(1028, CREDIT + b"\x1c\2\x5a\0\x40SECRET")))),
    "preview": ("jpg", photo(photoshop(resource(1028, dataset(202, b"SECRET"))))),
    "abCd chunk": ("png", with_chunks(PNG, abCd=b"SECRET")),
    "block stored as text": (
        "png",
        with_chunks(PNG, tEXt=b"Raw profile type x\0\nx\n6\n" + b"SECRET".hex().encode()),
    ),
    "text, which": ("png", with_chunks(PNG, zTXt=b"Note\0\0" + zlib.compress(b"City: SECRET"))),
    "abcd chunk": ("webp", b"RIFF" + (len(WEBP) - 8).to_bytes(4, "little") + WEBP[8:]),
    "TIFF tag 65000": ("tif", tagged(smooth(), (65000, "s", 0, "SECRET"))),
}


@pytest.mark.parametrize("words", UNREAD)
def test_what_may_hold_a_location_is_dropped_with_a_notice(cli, words):
    extension, source = UNREAD[words]
    data, (notice,) = stripped(cli, source, extension)
    assert words in notice and "location" in notice
    assert b"MotionPhoto" not in data and b"SECRET".hex().encode() not in data


def test_a_map_loses_its_place_and_keeps_its_measurements(cli):
    items = gdal_tag(
        '<Item name="NITF_IGEOLO">SECRET</Item><Item name="CORNER_UL_LAT">SECRET</Item>'
        '<Item name="UNITTYPE" sample="0" role="unittype">metre</Item>'
        '<Item name="AUTHOR">Ann</Item>'
    )
    source = tagged(smooth()[..., 0], SCALE, TIEPOINT, KEYS, nodata_tag(7), items)
    data, notices = stripped(cli, source, "tif")
    tags = tifffile.TiffFile(io.BytesIO(data)).pages[0].tags
    assert [tag.code for tag in tags if tag.code > 30000] == [42112, 42113]
    assert [item.text for item in ElementTree.fromstring(tags[42112].value)] == ["metre", "Ann"]
    assert "dropped the GeoTIFF coordinates, which would give the location away" in notices


def test_imagej_loses_the_notes_on_a_place_and_keeps_its_calibration(cli):
    source = imagej(Info="[GPS] GPS Latitude:\tSECRET", Properties={"stain": "DAPI"})
    data, (notice,) = stripped(cli, source, "tif")
    stated = tifffile.TiffFile(io.BytesIO(data)).imagej_metadata
    assert (stated["unit"], stated["Properties"]) == ("um", {"stain": "DAPI"})
    assert "ImageJ's notes" in notice


def test_ome_loses_the_annotations_on_a_place_and_keeps_the_others(cli):
    notes = (
        '<MapAnnotation ID="Annotation:0"><Value><M K="Latitude">SECRET</M></Value></MapAnnotation>'
        '<CommentAnnotation ID="Annotation:1"><Value>Ann</Value></CommentAnnotation>'
    )
    body = image(after='<AnnotationRef ID="Annotation:0"/>', PhysicalSizeX=2)
    text = document(f"{body}<StructuredAnnotations>{notes}</StructuredAnnotations>")
    data, (notice,) = stripped(cli, described(numbered(1), text), "tif")
    assert b">Ann<" in data and b'PhysicalSizeX="2' in data and b"Annotation:0" not in data
    assert "OME annotations" in notice
