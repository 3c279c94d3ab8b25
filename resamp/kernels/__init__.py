"""What each method is: formulas, parameters and the catalogue. No images, no files."""
