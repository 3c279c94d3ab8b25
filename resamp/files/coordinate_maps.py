"""Files that give a warp the source position of every output pixel."""

from pathlib import Path

import numpy as np

from resamp.arrays import Array
from resamp.errors import FileError, os_cause


def read_map(path: Path) -> Array:
    """The array in a .npy file, mapped into memory. Nothing is ever unpickled."""
    try:
        array: Array = np.lib.format.open_memmap(path, "r")
    except OSError as error:
        raise FileError(os_cause(error)) from None
    except Exception:  # NumPy has no one class for a header that it cannot parse.
        raise FileError("not a whole .npy file of plain numbers (pickles are not read)") from None
    return array
