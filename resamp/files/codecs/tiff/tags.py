"""The TIFF tags that carry metadata."""

from resamp.metadata.exif import DESCRIPTION, GPS, ORIENTATION, PHOTO

XMP, IPTC, ICC = 700, 33723, 34675
SOFTWARE, SUB_IMAGES = 305, 330
# GeoTIFF's pixel scale, tie points, transformation and keys.
GEOGRAPHIC = (33550, 33922, 34264, 34735)

# The tags that are not about storage, and so stay true of a resampled page.
DESCRIPTIVE = frozenset(
    {DESCRIPTION, ORIENTATION, SOFTWARE, PHOTO, GPS}
    | {269, 285}  # the names of the document and of the page
    | {271, 272, 316}  # the camera's make and model, and the computer
    | {282, 283, 296}  # the resolutions and their unit
    | {306, 315, 33432}  # the date, the artist and the copyright
    | {18246, 18249, *range(40091, 40096)}  # Windows' ratings, title, comment, author and keywords
)
