"""Settings of other libraries. They hold for a whole process, so only our programs change them."""

import sys
import warnings
from threading import Event

_taken_over = Event()


def take_over() -> None:
    """Leave it to our notices to say what is odd, and to --max-pixels what is too large."""
    _taken_over.set()
    warnings.filterwarnings("ignore", module=r"PIL\.")
    warnings.filterwarnings("ignore", message=r"Reading `\.npy`")


def adjust() -> None:
    """Apply the settings that have to wait until a codec has imported its library."""
    if _taken_over.is_set() and (pillow := sys.modules.get("PIL.Image")):
        vars(pillow)["MAX_IMAGE_PIXELS"] = None
