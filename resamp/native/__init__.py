"""The optional C extension: inner loops only. `c/` has its source."""
