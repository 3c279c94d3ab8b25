"""Zoom, rotate and warp images exactly, with every good kernel."""

__version__ = "0.1.0"
