import numpy as np
import pytest
from files.codecs.tiff.makers import by_hand, pages_of, written
from files.support import convert, load, noise

from resamp.errors import FileError

STACK = noise(5, 6, 7, dtype=np.uint16)


def metamorph():
    tags = {258: [16], 33628: [0, 0], 33629: (5, 5, bytes(5 * 24))}
    return by_hand((6, 7), [STACK.astype("<u2").tobytes()], {**tags, 279: [STACK[0].nbytes]})


@pytest.mark.parametrize(
    "make",
    [
        lambda: written(STACK, imagej=True, truncate=True, byteorder=">"),
        lambda: written(STACK, truncate=True, rowsperstrip=2),
        metamorph,
    ],
    ids=["ImageJ", "tifffile", "MetaMorph"],
)
def test_a_stack_with_one_directory_keeps_its_slices(make):
    notices = []
    pages = pages_of(convert(make(), "tiff", notices))
    assert np.array_equal([page.asarray() for page in pages], STACK)
    assert not any("after the end" in each for each in notices)


def test_a_stack_that_is_cut_off_is_refused():
    with pytest.raises(FileError, match="truncated"):
        load(written(STACK, imagej=True, truncate=True)[:-100])


def test_one_slice_with_the_whole_description_is_one_slice():
    data = written(STACK[0], description="ImageJ=1.54\nimages=5\n", metadata=None)
    assert len(load(data).frames) == 1
