"""EXIF's values of undefined type that hold numbers or UTF-16 in their block's byte order."""

import re

_UNICODE = b"UNICODE\0"
_TEXTS = (37510, 27, 28)  # the user's comment, and GPS's method and area
_TABLES = (34856, 41484)  # the sensor's response to light and to detail
_COLOUR_FILTER, _DEVICE_SETTINGS, _EXPOSURE_TIMES = 41730, 41995, 42082
_EXPOSURE_COUNTS = 56  # where two 16-bit counts stand among the ratios


def swapped(data: bytes, size: int) -> bytes:
    """Values of `size` bytes each, in the other byte order. A remainder stays as it is."""
    whole = len(data) - len(data) % size
    out = bytearray(data)
    for index in range(size):
        out[index:whole:size] = data[size - 1 - index : whole : size]
    return bytes(out)


def as_little_endian(code: int, data: bytes, order: str) -> bytes:
    """A value from a block of this order. Text may prove to be in the other, as Windows' is."""
    if code in _TEXTS and data.startswith(_UNICODE):
        text = data[len(_UNICODE) :]
        if re.fullmatch(rb"(?s)\xff\xfe.*|(?:[\t-~]\0){3,}\0*", text):
            order = "<"
        elif re.fullmatch(rb"(?s)\xfe\xff.*|(?:\0[\t-~]){3,}\0*", text):
            order = ">"
    return data if order == "<" else _other_order(code, data, ">")


def in_order(code: int, data: bytes, order: str) -> bytes:
    """A little-endian value, for a block of this order."""
    return data if order == "<" else _other_order(code, data, "<")


def _other_order(code: int, data: bytes, order: str) -> bytes:
    if code in _TEXTS and data.startswith(_UNICODE):
        return _UNICODE + swapped(data[len(_UNICODE) :], 2)
    if code == _DEVICE_SETTINGS:
        return swapped(data, 2)
    if code == _EXPOSURE_TIMES:
        start, end = _EXPOSURE_COUNTS, _EXPOSURE_COUNTS + 4
        return swapped(data[:start], 4) + swapped(data[start:end], 2) + swapped(data[end:], 4)
    if code not in (*_TABLES, _COLOUR_FILTER):
        return data
    # These start with their columns and rows. A table ends with a ratio for each cell.
    columns, rows = (
        int.from_bytes(data[at : at + 2], "little" if order == "<" else "big") for at in (0, 2)
    )
    ratios = max(len(data) - 8 * columns * rows * (code in _TABLES), 4)
    return swapped(data[:4], 2) + data[4:ratios] + swapped(data[ratios:], 4)
