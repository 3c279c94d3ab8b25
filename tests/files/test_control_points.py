"""Control points as people save them."""

import pytest

from resamp.errors import FileError
from resamp.files.control_points import read_points

PLAIN = "0,0,1.5,1\n20.25,0,22,-2\n"


@pytest.fixture
def points(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "points").write_bytes(text.encode(encoding))
        return read_points(tmp_path / "points").tolist()

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        *(
            f"{head}\n{PLAIN}"
            for head in ("x1,y1,x2,y2", "source x,source y,out x,out y", "x,y,X,Y")
        ),
        f"Year 2024, Zürich\n\nsx,sy,ox,oy\n# a comment\n{PLAIN}\n\n",
        PLAIN.replace(",", "\t").replace("\n", "\r\n"),
        PLAIN.replace(",", "   "),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", " ").replace(".", ","),
        PLAIN.replace("\n", ",a label\n"),
        '"0","0","1,5","1"\n"20,25","0","22","-2"',
    ],
)
def test_the_same_points(points, text, encoding):
    assert points(text, encoding) == [[0, 0, 1.5, 1], [20.25, 0, 22, -2]]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("0,0,1,5,1", "ambiguous"),
        ("1.5;2,000;3;4", "ambiguous"),
        ("1,2,3", "not 4 numbers"),
        ("#N/A,2,3,4", "not 4 numbers"),
        ("#DIV/0!,2,3,4", "not 4 numbers"),
        *(
            (head, "order")
            for head in ("dst_x,dst_y,src_x,src_y", "ox,oy,sx,sy", "y1,x1,y2,x2", "x1,x2,y1,y2")
        ),
    ],
)
def test_a_doubtful_line_is_named(points, line, cause):
    with pytest.raises(FileError, match=f"line 2: .*{cause}"):
        points(f"\n{line}\n{PLAIN}")
