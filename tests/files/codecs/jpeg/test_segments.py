import pytest

from resamp.files.codecs.jpeg.segments import SCAN, Segment, joined, split


@pytest.mark.parametrize("length", [n + more for n in (1 << 16, 1 << 17) for more in range(-3, 3)])
@pytest.mark.parametrize("start", [b"\xff\0", b"\xff\xd0"])
def test_a_long_scan_ends_at_its_marker_wherever_that_falls(length, start):
    scans = [Segment(SCAN, b"header", start.ljust(length, b"\xd9"))] * 2
    data = joined(scans)
    assert split(data + bytes(1 << 17)) == (scans, len(data))
