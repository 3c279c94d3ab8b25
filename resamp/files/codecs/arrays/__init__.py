"""Files that are arrays of more dimensions than a picture: NumPy files and plain TIFF stacks."""
