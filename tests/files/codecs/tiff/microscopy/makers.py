"""ImageJ and OME-TIFF files, and what tifffile reads from ours."""

import io
from xml.etree import ElementTree

import numpy as np
import tifffile
from files.codecs.tiff.makers import written
from files.support import noise, through

NAMESPACE = "http://www.openmicroscopy.org/Schemas/OME/2016-06"
RAMP = np.arange(256, dtype=np.uint8)
RED, GREEN = (np.array([RAMP * (n == lit) for n in range(3)]) for lit in (0, 1))
CELLS = noise(2, 4, 2, 12, 20, dtype=np.uint16)  # TZCYX


def imagej(array=CELLS, axes="TZCYX", pixel=(0.25, 0.25), settings=(), **metadata):
    metadata = {"axes": axes, "unit": "um", **metadata}
    resolution = (1 / pixel[0], 1 / pixel[1])
    return written(array, imagej=True, resolution=resolution, metadata=metadata, **dict(settings))


def crowded_imagej(array=CELLS, **settings):
    return imagej(
        array,
        settings=settings,
        spacing=2.0,
        finterval=1.5,
        tunit="min",
        mode="composite",
        LUTs=[RED, GREEN],
        Ranges=(0.0, 2570.0, 257.0, 65535.0),
        Labels=["<DAPI> & µ", "GFP\nsecond line"] * 8,
        Info="Objective = 63×",  # noqa: RUF001
        Properties={"stain": "Höchst"},
    )


def numbered(count, shape=(6, 8)):
    """Flat planes, each of which holds its own number."""
    return np.arange(count, dtype=np.uint16)[:, None, None] * np.ones(shape, np.uint16)


def image(inside="<TiffData/>", number=0, before="", after="", **attributes):
    """An `Image` element, by default of one 8x6 plane."""
    usual = {"DimensionOrder": "XYZCT", "Type": "uint16", "SizeX": 8, "SizeY": 6}
    attributes = usual | {f"Size{axis}": 1 for axis in "ZCT"} | attributes
    listed = " ".join(f'{name}="{value}"' for name, value in attributes.items())
    pixels = f'<Pixels ID="Pixels:{number}" {listed}>{inside}</Pixels>'
    return f'<Image ID="Image:{number}" Name="well {number}">{before}{pixels}{after}</Image>'


def document(body, uuid="urn:uuid:1"):
    return f'<?xml version="1.0"?><OME xmlns="{NAMESPACE}" UUID="{uuid}">{body}</OME>'


def described(planes, text, **settings):
    """A page for each plane, the first with this description."""
    out = io.BytesIO()
    with tifffile.TiffWriter(out) as file:
        for number, plane in enumerate(planes):
            own = None if number else text.encode() if isinstance(text, str) else text
            file.write(plane, description=own, metadata=None, **settings)
    return out.getvalue()


def crowded_ome():
    planes = "".join(
        f'<Plane TheZ="{z}" TheC="{c}" TheT="0" PositionX="7" PositionY="9"'
        f' PositionZ="{10 + 2 * z}" PositionZUnit="µm" ExposureTime="{c + 1}"/>'
        for c in range(2)
        for z in range(4)
    )
    body = image(
        '<Channel ID="Channel:0:0" Name="&lt;DAPI&gt; &amp; &quot;µ&quot;" Color="65535"/>'
        '<Channel ID="Channel:0:1" Name="GFP&#10;绿"/>'
        '<TiffData PlaneCount="8"><UUID FileName="old.ome.tif">urn:uuid:1</UUID></TiffData>'
        + planes,
        before='<InstrumentRef ID="Instrument:0"/>',
        after='<AnnotationRef ID="Annotation:0"/>',
        SizeZ=4,
        SizeC=2,
        SignificantBits=12,
        PhysicalSizeX=0.25,
        PhysicalSizeY=250,
        PhysicalSizeYUnit="nm",
        PhysicalSizeZ=2,
        TimeIncrement=1.5,
    )
    instrument = (
        '<Instrument ID="Instrument:0"><Objective ID="Objective:0" LensNA="1.4"/></Instrument>'
    )
    note = "<Value>a &lt;b&gt;&#13;&#10;c ]]&gt;</Value>"
    note = f'<CommentAnnotation ID="Annotation:0">{note}</CommentAnnotation>'
    text = document(f"{instrument}{body}<StructuredAnnotations>{note}</StructuredAnnotations>")
    return described(numbered(8), text, resolution=(40000, 40000), resolutionunit="CENTIMETER")


def run(cli, source, command="zoom -s 0.5"):
    """The result as tifffile opens it, and the notices."""
    data, notices = through(cli, source, command, "tif")
    return tifffile.TiffFile(io.BytesIO(data)), notices


def elements(file, name):
    """Those of this name in a file's OME-XML."""
    return list(ElementTree.fromstring(file.ome_metadata).iter(f"{{{NAMESPACE}}}{name}"))


def values(file, name, attribute):
    return [each.get(attribute) for each in elements(file, name)]
