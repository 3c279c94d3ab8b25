"""The errors that resamp raises on purpose."""


class ResampError(ValueError):
    """Bad input. The message is one line that names the cause."""


class FileError(ResampError):
    """A file cannot be read or written. Whoever reports it puts the file's name in front."""
