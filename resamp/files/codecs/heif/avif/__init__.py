"""AVIF."""

from resamp.files.codecs.heif.avif.read import AvifReader
from resamp.files.codecs.heif.avif.write import encode

__all__ = ["AvifReader", "encode"]
