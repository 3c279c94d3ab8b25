"""Formats that are only read, and are known by their content alone."""
