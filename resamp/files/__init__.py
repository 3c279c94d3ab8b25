"""Decoding, encoding, metadata and safe writes. No resampling."""
