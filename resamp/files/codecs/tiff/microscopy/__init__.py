"""The descriptions of ImageJ and OME-TIFF, which give a file's pages axes and a scale."""
