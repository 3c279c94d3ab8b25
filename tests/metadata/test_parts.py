from files.support import convert, saved, smooth

from resamp.metadata.parts import Part, notices


def test_a_few_parts_get_a_line_each():
    parts = [Part("a"), Part("b").lost("is old"), Part("a")]
    assert list(notices(parts)) == ["dropped a", "dropped b, which is old"]


def test_many_parts_share_a_line_that_hides_no_content():
    parts = [*(Part(str(n)).lost("is old") for n in range(5000)), Part("a film", content=True)]
    assert list(notices(parts)) == [
        "dropped 0, 1, 2, 3, 4, 5, 6, 7 and further parts, which is old",
        "dropped a film",
    ]


def test_the_metadata_of_other_pages_is_missed_only_where_they_are():
    data, told = saved([smooth(), smooth()], "TIFF", description="one"), []
    head, _, tail = data.rpartition(b"one\0")
    convert(data, "png", told)
    assert not any("metadata" in each for each in told)
    assert b"two" in convert(head + b"two\0" + tail, "tiff")
    convert(head + b"two\0" + tail, "png", told)
    assert told[-1] == "dropped the metadata of the other pages"
