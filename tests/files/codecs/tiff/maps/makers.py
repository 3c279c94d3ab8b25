"""Maps for tests, written tag by tag or by GDAL."""

import io
import warnings
from contextlib import contextmanager

import numpy as np
import tifffile
from files.codecs.tiff.makers import written
from files.support import noise

SCALE = (33550, "d", 3, (10, 10, 0))
TIEPOINT = (33922, "d", 6, (0, 0, 0, 500000, 4000000, 0))
TURNED = (34264, "d", 16, (8, 6, 0, 500000, 6, -8, 0, 4000000, 0, 0, 0, 0, 0, 0, 0, 1))
CONTROL_POINTS = (33922, "d", 18, (1, 1, 0, 10, 50, 0, 20, 2, 0, 11, 50, 0, 3, 20, 0, 10, 49, 0))
KEYS = (34735, "H", 16, (1, 1, 0, 3, 1024, 0, 1, 1, 1025, 0, 1, 2, 3072, 0, 1, 32633))


def nodata_tag(value):
    return 42113, "s", 0, str(value)


def gdal_tag(items):
    return 42112, "s", 0, f"<GDALMetadata>{items}</GDALMetadata>".encode()


def tagged(image, *tags, **settings):
    return written(image, extratags=tags, metadata=None, **settings)


def annotated(*position):
    scale = gdal_tag('<Item name="SCALE" sample="0" role="scale">0.5</Item>')
    image = noise(30, 30, dtype=np.uint16) >> 4
    return tagged(image, *position, KEYS, nodata_tag(7), scale, bitspersample=12)


def masked(image, valid, *tags, mask_rows=None, **settings):
    out = io.BytesIO()
    with tifffile.TiffWriter(out, shaped=False) as file:
        file.write(image, extratags=tags, **settings)
        file.write(valid, subfiletype=4, photometric="mask", rowsperstrip=mask_rows)
    return out.getvalue()


@contextmanager
def gdal(name, *arguments, **settings):
    """Open a file with rasterio, which need not lie anywhere on Earth."""
    import rasterio

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with rasterio.open(name, *arguments, **settings) as file:
            yield file


def by_gdal(name, image, *, raster_type="Area", then=None, **settings):
    """A map of 10 m pixels in UTM zone 33, unless the settings say otherwise."""
    from rasterio import Affine

    bands = np.moveaxis(np.atleast_3d(image), -1, 0)
    count, height, width = bands.shape
    place = {"crs": "EPSG:32633", "transform": Affine(10, 0, 500000, 0, -10, 4000000)}
    settings = {"dtype": image.dtype, **place, **settings}
    with gdal(name, "w", "GTiff", width, height, count, **settings) as file:
        file.update_tags(AREA_OR_POINT=raster_type)
        file.write(bands)
        if then:
            then(file)
