"""Choosing how the colours that a file declares become sRGB."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from resamp.arrays import Array
from resamp.colour import icc
from resamp.colour.converters import Converter, Formula, by_formula, by_tables, plain_inks
from resamp.colour.declared_curves import (
    curve_and_primaries,
    means_srgb,
    overrides_profile,
    stated_peak,
)
from resamp.colour.primaries import matrix_of_chromaticities, matrix_of_colourants

# Profiles are compared on a grid of colours. The many makes of sRGB differ by less than this.
_TRIAL_STEPS, _UNSEEN = 9, 3 / 255
_REMEMBERED = 8  # A batch has few profiles, and some take tens of milliseconds to prepare.


class Conversion(NamedTuple):
    """`convert` is None where samples stay as they are.

    `fault` says what is wrong with the file's statement of its colours, if that was passed over.
    """

    convert: Converter | None = None
    is_hdr: bool = False
    fault: str = ""


UNKNOWN_CODES = "its colour space (cICP) is one that resamp cannot convert"
_DAMAGED = "its colour profile is damaged"
_UNFIT = "its colour profile is for another kind of pixel"
_IMPOSSIBLE = "its declared primaries are impossible"


def conversion_of(profile: bytes, chunks: dict[bytes, bytes], channels: int) -> Conversion:
    """The conversion of grey, RGB or CMYK, which have 1, 3 and 4 `channels`."""
    return _conversion(profile, tuple(chunks.items()), channels)


def looks_the_same(profile: bytes, other: bytes = b"") -> bool:
    """Whether two grey or RGB profiles give the same colours. An empty one stands for sRGB."""
    one, two = (conversion_of(each, {}, 3) for each in (profile, other))
    return not (one.fault or two.fault) and _agree(one.convert, two.convert)


@lru_cache(_REMEMBERED)
def _conversion(
    profile: bytes, pairs: tuple[tuple[bytes, bytes], ...], channels: int
) -> Conversion:
    chunks = dict(pairs)
    if channels == len("CMYK"):
        return _of_inks(profile) if profile else Conversion(plain_inks)
    if not profile:
        return _of_chunks(chunks)
    # A profile beside `cICP` is for programs that do not know those codes.
    if overrides_profile(chunks) and not (coded := _of_chunks(chunks)).fault:
        return coded
    codes = icc.hdr_codes(profile)
    if codes and not (coded := _of_chunks(chunks | {b"cICP": codes})).fault:
        return coded
    found = _of_profile(profile, stated_peak(chunks), channels)
    if found.fault and not (spare := _of_chunks(chunks)).fault:
        return spare._replace(fault=found.fault)
    return found


def _of_inks(profile: bytes) -> Conversion:
    fault = _fault_of(profile, ("CMYK",))
    if not fault and (convert := by_tables(profile)):
        return Conversion(convert)
    return Conversion(plain_inks, fault=fault or _DAMAGED)


def _of_chunks(chunks: dict[bytes, bytes]) -> Conversion:
    if (declared := curve_and_primaries(chunks)) is None:
        return Conversion(fault=UNKNOWN_CODES)
    curve, primaries = declared
    if means_srgb(curve, primaries):
        return Conversion()
    if (matrix := matrix_of_chromaticities(primaries)) is None:
        return Conversion(fault=_IMPOSSIBLE)
    formula = Formula((curve,), matrix, stated_peak(chunks))
    return Conversion(by_formula(formula), formula.is_hdr)


def _fault_of(profile: bytes, spaces: tuple[str, ...]) -> str:
    if not icc.is_profile(profile):
        return _DAMAGED
    return "" if icc.space_of(profile) in spaces else _UNFIT


def _of_profile(profile: bytes, peak: float | None, channels: int) -> Conversion:
    if fault := _fault_of(profile, ("GRAY", "RGB")):
        return Conversion(fault=fault)
    curves, is_grey = icc.tone_curves(profile), icc.space_of(profile) == "GRAY"
    convert, is_hdr = None, False
    if icc.needs_tables(profile) or not curves:
        convert = by_tables(profile)
    elif (matrix := np.eye(3) if is_grey else _matrix_of(profile)) is not None:
        formula = Formula(curves, matrix, peak)
        convert, is_hdr = by_formula(formula), formula.is_hdr
    if convert is None:
        return Conversion(fault=_DAMAGED)
    convert = _for_any_channels(convert, is_grey)
    return Conversion(None if _agree(convert, None, channels) else convert, is_hdr)


def _matrix_of(profile: bytes) -> Array | None:
    colourants = icc.colourants(profile)
    return None if colourants is None else matrix_of_colourants(colourants)


def _for_any_channels(convert: Converter, is_grey: bool) -> Converter:
    """A grey profile holds for each channel of RGB, and grey is an RGB profile's neutral."""

    def fitted(samples: Array, dtype: np.dtype[Any]) -> Array:
        if is_grey:
            return convert(samples.reshape(-1, 1), dtype).reshape(samples.shape)
        if samples.shape[1] == 1:
            return convert(samples.repeat(3, axis=1), dtype)[:, 1:2]
        return convert(samples, dtype)

    return fitted


def _agree(one: Converter | None, other: Converter | None, channels: int = 3) -> bool:
    steps = np.linspace(0, 1, _TRIAL_STEPS)
    colours = np.stack(np.meshgrid(*[steps] * channels), axis=-1).reshape(-1, channels)
    shown = [each(colours, colours.dtype).clip(0, 1) if each else colours for each in (one, other)]
    return bool(np.abs(shown[0] - shown[1]).max() <= _UNSEEN)
