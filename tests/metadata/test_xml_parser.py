import pytest

from resamp.metadata.xml_parser import Listener, UnreadableError, parse


class Record(Listener):
    def __init__(self, encoding):
        self.encoding, self.events = encoding, []

    def begin(self, name, attributes, at):
        self.events.append((name, attributes, at))

    def text(self, text):
        self.events.append(text)


@pytest.mark.parametrize("fragment", [False, True])
@pytest.mark.parametrize("encoding", ["utf-8", "iso-8859-1"])
def test_positions_count_the_bytes_that_were_given(encoding, fragment):
    data = '<a>é<p:b c="d"/></a>'.encode(encoding)
    found = parse(data, Record, fragment=fragment)
    assert found.encoding == encoding
    assert found.events == [("a", {}, 0), "é", ("p:b", {"c": "d"}, data.index(b"<p:b"))]


@pytest.mark.parametrize("fragment", [False, True])
@pytest.mark.parametrize(
    "data",
    [
        b'<!DOCTYPE a [<!ENTITY e "word">]><a>&e;</a>',
        "<!DOCTYPE a><a/>".encode("utf-16"),
        b"<a>" * 101 + b"</a>" * 101,
        b"<a><b></a>",
    ],
)
def test_a_dtd_deep_nesting_and_malformed_xml_are_refused(data, fragment):
    with pytest.raises(UnreadableError):
        parse(data, Record, fragment=fragment)


def test_only_a_fragment_may_have_several_roots():
    assert len(parse(b"<a/><b/>", Record, fragment=True).events) == 2
    with pytest.raises(UnreadableError, match="not well-formed"):
        parse(b"<a/><b/>", Record)
