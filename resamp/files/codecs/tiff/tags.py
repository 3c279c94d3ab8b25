"""What each TIFF tag means to us: storage, something to carry, or something that goes stale."""

from resamp.metadata.directories import GPS, PHOTO
from resamp.metadata.exif import DESCRIPTION, ORIENTATION

SUBFILE_TYPE, WIDTH, HEIGHT, BITS, COMPRESSION, PHOTOMETRIC = 254, 256, 257, 258, 259, 262
FILL_ORDER, STRIP_OFFSETS, SAMPLES, ROWS_PER_STRIP, STRIP_LENGTHS = 266, 273, 277, 278, 279
X_RESOLUTION, Y_RESOLUTION, GROUP_3_OPTIONS, RESOLUTION_UNIT = 282, 283, 292, 296
PAGE_NUMBER, TRANSFER_FUNCTION, SOFTWARE, WHITE_POINT, PRIMARIES = 297, 301, 305, 318, 319
PLANAR, PREDICTOR, COLOUR_MAP, EXTRA_SAMPLES, SAMPLE_FORMAT = 284, 317, 320, 338, 339
TILE_OFFSETS, TILE_LENGTHS, SUB_IMAGES, INK_SET = 324, 325, 330, 332
JPEG_STREAM, JPEG_STREAM_LENGTH = 513, 514
YCBCR_WEIGHTS, YCBCR_SUBSAMPLING, REFERENCE_BLACK_WHITE = 529, 530, 532
XMP, STK_PLANES, IPTC, PHOTOSHOP, LSM, ICC = 700, 33629, 33723, 34377, 34412, 34675
GDAL_METADATA, GDAL_NODATA = 42112, 42113
PIXEL_SCALE, TIEPOINTS, TRANSFORMATION = 33550, 33922, 34264
GEO_KEYS, GEO_DOUBLES, GEO_TEXT = 34735, 34736, 34737
IMAGEJ_BLOCK = (50838, 50839)  # the lengths of its pieces, and their bytes
MIN_SAMPLE, MAX_SAMPLE, POSITION = (280, 340), (281, 341), (286, 287)
_FAX_PARAMETERS, _INTEROPERABILITY = 400, 40965

REDUCED, MASK = 1, 4  # flags of the subfile type

# The tags that point to data, each with the tag that has the lengths; and those to directories.
LENGTHS_OF = {
    STRIP_OFFSETS: STRIP_LENGTHS,
    TILE_OFFSETS: TILE_LENGTHS,
    JPEG_STREAM: JPEG_STREAM_LENGTH,
    288: 289,  # free space
}
DIRECTORIES = frozenset({SUB_IMAGES, PHOTO, GPS, _INTEROPERABILITY, _FAX_PARAMETERS})

# These say only how the old file stored its pixels.
STRUCTURAL = frozenset(
    {*LENGTHS_OF, *LENGTHS_OF.values(), SUBFILE_TYPE, 255, SUB_IMAGES}
    | {WIDTH, HEIGHT, BITS, COMPRESSION, PHOTOMETRIC, FILL_ORDER, SAMPLES, ROWS_PER_STRIP}
    | {PLANAR, PREDICTOR, COLOUR_MAP, EXTRA_SAMPLES, SAMPLE_FORMAT}
    | {322, 323, 346, 559}  # the size of tiles, and other layouts
    | {263, 264, 265}  # dithering
    | {GROUP_3_OPTIONS, 293, 326, 327, 328, *range(_FAX_PARAMETERS, 406), 435}  # fax coding
    | {347, 437, *range(512, 522), 50674}  # JPEG's tables and LERC's settings
    | {YCBCR_WEIGHTS, YCBCR_SUBSAMPLING, 531, REFERENCE_BLACK_WHITE}
    | {32995, 32996, 32997, 32998}  # SGI's alpha, sample type and volumes
    | {20752, 20753, 20754, 59932, 59933}  # Windows' copy of the resolution, and its padding
)

# These stay true of a resampled page, and EXIF has a place for them in every format.
DESCRIPTIVE = frozenset(
    {DESCRIPTION, ORIENTATION, SOFTWARE, PHOTO, GPS, X_RESOLUTION, Y_RESOLUTION, RESOLUTION_UNIT}
    | {269, 285}  # the names of the document and of the page
    | {11, 271, 272, 316}  # the editing program, the camera's make and model, and the computer
    | {306, 315, 33432}  # the date, the artist and the copyright
    | {18246, 18249, *range(40091, 40096)}  # Windows' ratings, title, comment, author and keywords
    # TIFF/EP puts a photograph's exposure, date and history into the page's own directory.
    | {33434, 33437, 34850, 34852, 34855, 34858, 34859, 36867, 36868, *range(37377, 37388)}
    | {37393, 37394, 37395, 37397}
    | {50341, 50708, 50709, 50735, 50736}  # Print Image Matching, and the camera and its lens
)

# Each of these is the whole of one field of the metadata.
BLOCKS = frozenset({XMP, IPTC, PHOTOSHOP, ICC})
COLORIMETRY = frozenset({TRANSFER_FUNCTION, WHITE_POINT, PRIMARIES})
# These are a map's, and are brought up to date.
OF_MAPS = frozenset(
    {PIXEL_SCALE, TIEPOINTS, TRANSFORMATION, GEO_KEYS, GEO_DOUBLES, GEO_TEXT}
    | {GDAL_METADATA, GDAL_NODATA}
)


def _named(groups: dict[str, tuple[int, ...]]) -> dict[int, str]:
    return {code: name for name, codes in groups.items() for code in codes}


# These stay true, and only a TIFF can hold them.
CARRIED = _named(
    {
        "the page numbers": (PAGE_NUMBER,),
        "the name of the target printer": (337,),
        "the link to a high-resolution original": (351, 32781),
        "the details of the fax call": (34908, 34909, 34910, 34911),
    }
)

# These stay true as long as the samples keep their type, their bands and their meaning.
OF_SAMPLES = _named(
    {
        "the grey response curve": (290, 291),
        "the transfer function": (300, TRANSFER_FUNCTION, 342),
        "the white point and primaries": (WHITE_POINT, PRIMARIES),
        "the halftone hints": (321,),
        "the description of the inks": (INK_SET, 333, 334, 336),
        "the scale of the samples": (33445, 33446, 33452, 37439),
    }
)

RPC = "the sensor model (RPC)"
# These mark a file whose resolution is a measurement, and hold its pixel size or stage position.
INSTRUMENTS = _named(
    {
        "the MetaMorph STK metadata": (33628, STK_PLANES, 33630, 33631),
        "the Zeiss LSM metadata": (LSM,),
        "the electron microscope's metadata": (
            *(34118, 34119, 34680, 34681, 34682, 34683, 37706, 37707, 37708, 50431, 51023),
        ),
        "the Olympus metadata": (33471, 33560, 34361, 34362, 34363, 34386),
        "the Micro-Manager metadata": (51123,),
        "the Image-Pro or NIH Image metadata": (*range(50288, 50297), 43314),
    }
)
# Hamamatsu's slides have the first of these. Other programs use the rest for their own ends.
NDPI = range(65420, 65460)

# These state positions, sizes or statistics of the old pixels.
STALE = INSTRUMENTS | _named(
    {
        RPC: (50844,),
        "Intergraph's coordinates": (33918, 33919, 33920),
        "the embedded description of the map": (50909,),
        "the position on the page": (*POSITION, 33300, 33301),
        "the lowest and highest sample values": (*MIN_SAMPLE, *MAX_SAMPLE),
        "the TIFF clipping path": (343, 344, 345),
        "the annotations": (32932, 50255),
        "the recognised text and its positions": (37679, 37680, 37681),
        "the focal plane's resolution and the subject's position": (37390, 37391, 37392, 37396),
        "the renderer's matrices": (33305, 33306),
        "ImageJ's labels, colour tables and overlays": IMAGEJ_BLOCK,
    }
)

# These hold pictures of their own.
CONTENT = _named(
    {"the Photoshop layers": (37724,), "the SketchBook layers": (50784,), "the raw image": (50828,)}
)
