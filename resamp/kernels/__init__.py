"""The formulas of the convolution kernels. No images and no files."""
