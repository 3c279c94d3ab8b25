"""Rotating and warping: reading the source at scattered points, tile by tile."""
