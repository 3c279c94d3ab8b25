"""Arrays in, rasters out: the resampling itself."""
