import struct

import pytest
from files.codecs.tiff.makers import by_hand, tiff
from files.support import load, noise

from resamp.errors import FileError
from resamp.files.codecs.tiff import structure


@pytest.mark.parametrize(("limit", "words"), [("MOST_FRAMES", "pages"), ("MOST_TAGS", "tags")])
def test_pages_and_tags_are_counted(limit, words, monkeypatch):
    monkeypatch.setattr(structure, limit, 2)
    with pytest.raises(FileError, match=f"more than 2 {words}"):
        load(tiff(*noise(3, 2, 2)))


def test_tags_cannot_share_a_value_without_end():
    size = 1 << 20
    shared = {code: (7, size, struct.pack("<I", 8)) for code in range(60000, 60200)}
    with pytest.raises(FileError, match="tags together"):
        load(by_hand((1024, 1024), [bytes(size)], shared))


def test_strips_cannot_all_be_the_whole_file():
    tags = {259: [8], 273: [8] * 100, 278: [1], 279: [50_000] * 100}
    with pytest.raises(FileError, match="overlap"):
        load(by_hand((100, 1), [bytes(50_000)], tags))
