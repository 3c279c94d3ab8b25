"""Text files, in the encodings that people's editors and shells save them in."""

_UTF_16_ZEROS = 0.1  # the least share of its bytes, all on one side of their pairs


def decoded_text(data: bytes, errors: str = "replace") -> str:
    """The text, in the encoding that its byte order mark or its zero bytes suggest.

    With neither it is UTF-8, and `errors` says what becomes of the bytes that are not.
    """
    if data.startswith((b"\xff\xfe\0\0", b"\0\0\xfe\xff")):
        encoding = "utf-32"
    elif data.startswith((b"\xff\xfe", b"\xfe\xff")):
        encoding = "utf-16"
    elif abs(lead := data[::2].count(0) - data[1::2].count(0)) > len(data) * _UTF_16_ZEROS:
        encoding = "utf-16-be" if lead > 0 else "utf-16-le"
    else:
        return data.decode("utf-8-sig", errors)
    return data.decode(encoding, "replace")
