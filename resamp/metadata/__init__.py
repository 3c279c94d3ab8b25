"""What a file says beside its pixels: EXIF, XMP, resolution and text."""
