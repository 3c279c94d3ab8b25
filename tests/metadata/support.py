"""EXIF as a camera writes it."""

from PIL import Image


def camera_exif(orientation=1, order="<"):
    exif = Image.Exif()
    exif.endian = order
    exif.update({271: "Acme", 274: orientation})
    exif[34665] = {36867: "2020:01:02 03:04:05", 40962: 32, 40963: 24, 33434: 0.125}
    exif[34853] = {1: "N", 2: (51.0, 30.0, 7.5)}
    return exif.tobytes()
