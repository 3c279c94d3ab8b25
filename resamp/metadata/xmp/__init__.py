"""XMP, which is edited in place so that the rest of its text stays as it was."""
