"""Zoom, rotate and warp images exactly, with every good kernel.

The names in `__all__` are the public interface; the modules inside the package are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from resamp.api import rotate, warp, zoom
    from resamp.core.methods.specs import parse_kernel
    from resamp.errors import ResampError
    from resamp.geometry.curved import CoordinateMap, Lens, ThinPlateSpline
    from resamp.geometry.matrices import Affine, Perspective
    from resamp.geometry.transforms import Transform
    from resamp.kernels.kernel import Kernel
    from resamp.lab.compare import compare
    from resamp.lab.fit import fit
    from resamp.lab.listing import list_kernels
    from resamp.lab.stress import stress

__version__ = "0.2.0"

__all__ = [
    "Affine",
    "CoordinateMap",
    "Kernel",
    "Lens",
    "Perspective",
    "ResampError",
    "ThinPlateSpline",
    "Transform",
    "compare",
    "fit",
    "list_kernels",
    "parse_kernel",
    "rotate",
    "stress",
    "warp",
    "zoom",
]

# Each name is imported on first use, so that `resamp --help` does not wait for NumPy.
_HOMES = {
    "api": ("rotate", "warp", "zoom"),
    "errors": ("ResampError",),
    "geometry.curved": ("CoordinateMap", "Lens", "ThinPlateSpline"),
    "geometry.matrices": ("Affine", "Perspective"),
    "geometry.transforms": ("Transform",),
    "kernels.kernel": ("Kernel",),
    "core.methods.specs": ("parse_kernel",),
    "lab.compare": ("compare",),
    "lab.fit": ("fit",),
    "lab.listing": ("list_kernels",),
    "lab.stress": ("stress",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"resamp.{module}"), name)
        raise AttributeError(f"module 'resamp' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
