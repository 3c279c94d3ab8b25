"""Which engine works on an image."""

from resamp.core.engines.engine import Engine
from resamp.core.engines.plans import Conversion
from resamp.native.choice import chosen_instructions


def engine_for(conversion: Conversion) -> Engine:
    """The engine that RESAMP_ENGINE asks for now. Only NumPy keeps a NaN to its own footprint."""
    instructions = chosen_instructions()
    if instructions is None or not conversion.finite:
        return Engine(conversion)
    from resamp.core.engines.native import NativeEngine

    return NativeEngine(conversion, instructions)
