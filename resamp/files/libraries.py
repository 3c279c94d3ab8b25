"""Settings of other libraries, which hold for a whole process: for our programs only."""

import warnings


def hush() -> None:
    """Leave it to our own notices to say what is odd about a file."""
    warnings.filterwarnings("ignore", module=r"PIL\.")
    warnings.filterwarnings("ignore", message=r"Reading `\.npy`")


def lift_pixel_limit() -> None:
    """Leave it to --max-pixels to say what is too large."""
    from PIL import Image

    Image.MAX_IMAGE_PIXELS = None
