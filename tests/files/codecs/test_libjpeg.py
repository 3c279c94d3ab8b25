"""libjpeg-turbo is found under either of the names that imagecodecs has given it."""

import runpy
import sys
from types import SimpleNamespace

import imagecodecs
import numpy as np
import pytest
from files.support import distance, opened, smooth

from resamp.files.codecs.common import libjpeg


@pytest.mark.parametrize("name", ["jpeg8", "jpeg"])
def test_either_name_is_enough(monkeypatch, name):
    functions = {f"{name}_{v}": getattr(imagecodecs, f"jpeg_{v}") for v in ("encode", "decode")}
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "imagecodecs", SimpleNamespace(**functions))
        found = runpy.run_path(libjpeg.__file__)
    data = found["encode"](smooth(), 95, subsampling="444")
    assert distance(np.asarray(opened(data)), smooth()).mean() < 2
    assert distance(found["decode"](data), np.asarray(opened(data))).max() <= 1
