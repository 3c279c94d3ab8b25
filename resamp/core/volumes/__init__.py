"""Zooming in depth as well: each plane of the result is a picture, made from several slices."""
