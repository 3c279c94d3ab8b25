"""What GeoTIFF and GDAL add to TIFF. Only a file that has some of it imports these modules."""
