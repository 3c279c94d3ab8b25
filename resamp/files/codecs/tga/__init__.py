"""Truevision TGA."""

from resamp.files.codecs.tga.codec import TgaReader, encode

__all__ = ["TgaReader", "encode"]
