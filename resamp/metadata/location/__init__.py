"""Removing the location from metadata, and whatever is not understood and so may hold one."""
