"""The metadata of the JPEG that a JPEG XL file was recompressed from."""

import io
from contextlib import closing
from dataclasses import replace

import imagecodecs

from resamp.errors import FileError
from resamp.files.codecs.catalogue import open_reader
from resamp.files.codecs.common.damage import DamageError, library_decoding
from resamp.files.codecs.common.ledger import with_parts
from resamp.files.formats import JPEG
from resamp.metadata.model import Metadata
from resamp.metadata.parts import Part


def with_jpeg_metadata(metadata: Metadata, data: bytes) -> Metadata:
    """The metadata with what the file's boxes leave to the restored JPEG: all but EXIF and XMP."""
    try:
        with library_decoding():
            jpeg = imagecodecs.jpegxl_decode_jpeg(data, numthreads=1)
        with closing(open_reader(io.BytesIO(jpeg), JPEG)) as reader:
            old = reader.stored_metadata
    except (DamageError, FileError):
        return with_parts(metadata, [Part("any IPTC data and comments of the original JPEG")])
    return replace(
        with_parts(metadata, old.parts),
        dpi=old.dpi,
        aspect=old.aspect,
        iptc=old.iptc,
        photoshop=old.photoshop,
        text=old.text,
    )
