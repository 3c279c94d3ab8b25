"""The libjxl inside imagecodecs, called directly, for what imagecodecs neither writes nor tells.

Some builds do not export its functions. Tests that use it are then skipped.
"""

import ctypes
from ctypes import byref, c_double, c_float, c_int, c_size_t, c_void_p
from types import SimpleNamespace

import numpy as np
import pytest
from imagecodecs import _jpegxl

LIBRARY = ctypes.CDLL(_jpegxl.__file__)
needed = pytest.mark.skipif(not hasattr(LIBRARY, "JxlEncoderCreate"), reason="libjxl is hidden")

TYPES = {"float32": 0, "uint8": 2, "uint16": 3, "float16": 5}
INFO, COLOUR, FRAME = 0x40, 0x100, 0x400
MODULAR, GROUP_ORDER, PROGRESSIVE_AC, PROGRESSIVE_DC, RESAMPLING = 11, 13, 17, 19, 2


def structure(names, **kinds):
    fields = [(name, kinds.get(name, c_int)) for name in names.split()]
    return type("Structure", (ctypes.Structure,), {"_fields_": fields})


Info = structure(
    "container width height bits exponent nits least_nits relative linear_below keeps_space"
    " has_preview animated orientation colours extras alpha_bits alpha_exponent premultiplied"
    " preview_width preview_height ticks seconds plays timecodes shown_width shown_height padding",
    nits=c_float,
    padding=c_int * 25,
)
Space = structure(
    "model white white_xy primaries xy curve gamma intent",
    white_xy=c_double * 2,
    xy=c_double * 6,
    gamma=c_double,
)
Frame = structure(
    "duration timecode name last cropped left top width height mode source alpha clamp keep"
)
Extra = structure("kind bits exponent shift name premultiplied ink sensor", ink=c_float * 4)
Layout = structure("channels dtype order align", align=c_size_t)


def call(name, *arguments):
    assert getattr(LIBRARY, f"Jxl{name}")(*arguments) == 0, name


def created(name, *arguments):
    function = getattr(LIBRARY, f"Jxl{name}Create")
    function.restype = c_void_p
    return c_void_p(function(*arguments))


def buffer_of(pixels):
    layout = Layout(np.atleast_3d(pixels).shape[2], TYPES[pixels.dtype.name])
    return byref(layout), pixels.ctypes.data_as(c_void_p), c_size_t(pixels.nbytes)


def encoded(*frames, lossless=True, space=None, profile=b"", extras=(), headers=(), **fields):
    """`extras` are (kind, plane). `headers`, `space` and `fields` set the structures above."""
    frames = [np.ascontiguousarray(np.atleast_3d(each)) for each in frames]
    options = fields.pop("options", {})
    (height, width, channels), dtype = frames[0].shape, frames[0].dtype
    encoder, info, has_alpha = created("Encoder", None), Info(), channels in (2, 4)
    bits, exponent = 8 * dtype.itemsize, {"float16": 5, "float32": 8}.get(dtype.name, 0)
    LIBRARY.JxlEncoderInitBasicInfo(byref(info))
    usual = {"height": height, "width": width, "bits": bits, "exponent": exponent}
    usual |= {"colours": channels - has_alpha, "extras": has_alpha + len(extras)}
    usual |= {"alpha_bits": bits * has_alpha, "alpha_exponent": exponent * has_alpha}
    for name, value in (usual | {"keeps_space": lossless} | fields).items():
        setattr(info, name, value)
    call("EncoderSetBasicInfo", encoder, byref(info))
    for number, kind in enumerate([0] * has_alpha + [kind for kind, _ in extras]):
        extra = Extra(kind, bits, exponent, premultiplied=info.premultiplied, ink=(1, 0, 0, 1))
        call("EncoderSetExtraChannelInfo", encoder, c_size_t(number), byref(extra))
    if profile:
        call("EncoderSetICCProfile", encoder, profile, c_size_t(len(profile)))
    else:
        srgb = {"model": channels < 3, "white": 1, "primaries": 1, "curve": 13}
        call("EncoderSetColorEncoding", encoder, byref(Space(**srgb | (space or {}))))
    settings = created("EncoderFrameSettings", encoder, None)
    call("EncoderSetFrameDistance", settings, c_float(0.3))
    call("EncoderSetFrameLossless", settings, lossless)
    for option, value in options.items():
        call("EncoderFrameSettingsSetOption", settings, option, ctypes.c_int64(value))
    for pixels, header in zip(frames, headers or [{}] * len(frames), strict=True):
        call("EncoderSetFrameHeader", settings, byref(Frame(**header)))
        call("EncoderAddImageFrame", settings, *buffer_of(pixels))
        for number, (_, plane) in enumerate(extras, has_alpha):
            call("EncoderSetExtraChannelBuffer", settings, *buffer_of(plane.copy()), number)
    LIBRARY.JxlEncoderCloseInput(encoder)
    out = ctypes.create_string_buffer(1 << 22)
    place, room = c_void_p(ctypes.addressof(out)), c_size_t(len(out))
    call("EncoderProcessOutput", encoder, byref(place), byref(room))
    LIBRARY.JxlEncoderDestroy(encoder)
    return out.raw[: len(out) - room.value]


def described(data):
    """The `info`, the colour `space` or `profile`, and the frames' `durations`."""
    decoder = created("Decoder", None)
    found = SimpleNamespace(info=Info(), space=Space(), profile=b"", durations=[])
    call("DecoderSubscribeEvents", decoder, INFO | COLOUR | FRAME)
    call("DecoderSetInput", decoder, data, c_size_t(len(data)))
    while event := LIBRARY.JxlDecoderProcessInput(decoder):
        if event == INFO:
            call("DecoderGetBasicInfo", decoder, byref(found.info))
        elif event == FRAME:
            call("DecoderGetFrameHeader", decoder, byref(frame := Frame()))
            found.durations.append(frame.duration)
        else:
            assert event == COLOUR
            if LIBRARY.JxlDecoderGetColorAsEncodedProfile(decoder, 0, byref(found.space)):
                call("DecoderGetICCProfileSize", decoder, 0, byref(size := c_size_t()))
                profile = ctypes.create_string_buffer(size.value)
                call("DecoderGetColorAsICCProfile", decoder, 0, profile, size)
                found.profile = profile.raw
    LIBRARY.JxlDecoderDestroy(decoder)
    return found
