import hashlib
import struct
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from resamp.geometry.movement import Movement
from resamp.metadata.following import followed
from resamp.metadata.model import Metadata
from resamp.metadata.photoshop import resource_block, with_resources

IPTC = b"\x1c\x02\x78\0\4pier"
# A picture 120 wide and 80 high makes a quarter turn clockwise, or is bent.
TURN = Movement((80, 120), (120, 80), np.array([[0.0, -1, 80], [1, 0, 0]]))
BEND = Movement((80, 120), (80, 120), curve=np.sqrt)


def resource(number, data, name=b""):
    head = b"8BIM" + struct.pack(">HB", number, len(name)) + name + bytes(1 - len(name) % 2)
    return head + struct.pack(">I", len(data)) + data + bytes(len(data) % 2)


def clipping_path(x, y):
    knot = struct.pack(">H6i", 1, *[round(y * 2**24), round(x * 2**24)] * 3)
    path = struct.pack(">H24xHH22x", 6, 0, 1) + knot
    return resource(2000, path, b"Cut") + resource(2999, b"\3Cut")


def resolution(across, down):
    return resource(1005, struct.pack(">IHHIHH", across << 16, 1, 1, down << 16, 1, 1))


def after(block, movement=None):
    metadata = with_resources(Metadata(), block)
    metadata = followed(metadata, movement) if movement else metadata
    return resource_block(metadata), [part.name.split(",")[0] for part in metadata.parts]


def test_what_is_true_is_written_back_and_the_rest_is_sorted():
    true = resource(1028, IPTC) + resource(1061, hashlib.md5(IPTC).digest()) + resource(1034, b"\1")
    no_guides = resource(1032, struct.pack(">4I", 1, 576, 576, 0))
    one_slice = resource(1050, struct.pack(">I16xI2sI", 6, 1, b"\0a", 1))
    rest = resource(1036, b"thumb") + resource(1030, b"\0\4") + resource(4001, b"?") * 2
    lost = ["the Photoshop thumbnail", "Photoshop resources of unknown meaning"]
    assert after(true + no_guides + one_slice + rest, TURN) == (true, lost)


def test_the_digest_goes_with_the_iptc():
    metadata = with_resources(Metadata(), resource(1028, IPTC) + resource(1061, bytes(16)))
    assert resource_block(replace(metadata, iptc=b"")) == b""
    assert resource_block(metadata, with_iptc=False) == resource(1061, bytes(16))


def test_guides_stay_only_while_nothing_moves():
    guides = resource(1032, struct.pack(">5IB", 1, 576, 576, 1, 320, 0))
    assert after(guides) == (guides, [])
    assert after(guides, TURN) == (b"", ["the Photoshop guides"])


def test_a_clipping_path_follows_what_is_affine():
    crop = Movement((80, 120), (40, 30), np.array([[1.0, 0, -15], [0, 1, 0]]))
    assert after(clipping_path(0.25, 0.125), TURN) == (clipping_path(0.875, 0.25), [])
    assert after(clipping_path(0.25, 0.125), crop) == (clipping_path(0.5, 0.25), [])
    assert after(clipping_path(0.25, 0.125), BEND) == (b"", ["the Photoshop paths"])


def test_the_resolution_and_the_pixel_shape_follow():
    wide, tall = (resource(1064, struct.pack(">Id", 2, ratio)) for ratio in (2, 0.5))
    assert after(resolution(204, 98) + wide, TURN) == (resolution(98, 204) + tall, [])


@given(st.integers(1, 77))
def test_a_cut_block_keeps_its_whole_resources(cut):
    first = resource(1028, IPTC)
    block = first + resource(1035, b"x" * 66)
    assert after(block[:-cut]) == (first, ["damaged Photoshop resources"])


@pytest.mark.parametrize("ratio", [0.0, float("inf"), float("nan"), 1e-320])
def test_an_absurd_pixel_shape_is_dropped(ratio):
    block = resource(1064, struct.pack(">Id", 2, ratio))
    assert after(block, TURN) == (b"", ["the pixel aspect ratio"])


def test_the_loss_of_channel_names_is_told_unless_they_are_the_default_ones():
    assert after(resource(1006, b"\x0cTransparency\x07Alpha 1")) == (b"", [])
    lost = ["the names of Photoshop's further channels"]
    assert after(resource(1006, b"\x07Alpha 1\x07Varnish")) == (b"", lost)
