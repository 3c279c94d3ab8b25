import io
import struct

import pytest
from PIL import Image, ImageCms, PngImagePlugin

from resamp.cli import run


def test_a_grey_pngs_gamma_becomes_a_grey_profile(tmp_path):
    chunks = PngImagePlugin.PngInfo()
    chunks.add(b"gAMA", struct.pack(">I", 100_000))
    Image.new("L", (9, 9), 128).save(tmp_path / "in.png", pnginfo=chunks)
    assert run(["zoom", "-s", "2", str(tmp_path / "in.png"), str(tmp_path / "out.jpg")]) == 0
    with Image.open(tmp_path / "out.jpg") as result:
        profile, srgb = io.BytesIO(result.info["icc_profile"]), ImageCms.createProfile("sRGB")
        shown = ImageCms.profileToProfile(result, profile, srgb, outputMode="RGB")
    # Half the light is 188 in sRGB.
    assert shown.getpixel((4, 4)) == pytest.approx((188, 188, 188), abs=1)
