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
        f"```csv\n{PLAIN}```",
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
        ("1,2,3,a label of very many words indeed", "not 4 numbers"),
        ("1,2,3,4,,5", "not 4 numbers"),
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


TABLE = [[10, 12, 0, 0], [180, 14, 199, 0], [176, 120, 199, 149]]


def table(form, separator=","):
    rows = (form.format(n=n, row=",".join(map(str, row))) for n, row in enumerate(TABLE, 1))
    return "\n".join(rows).replace(",", separator)


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("", "{row},the top left corner of the page"),
        ("", "{row},2nd tower"),
        ("", "{row},(roof),7"),
        ("", "P{n},{row}"),
        ("", "the top left corner of the page,{row}"),
        ("", "{n},{row}"),
        ("", ",{row}"),
        ("sx,sy,ox,oy", "{n},{row}"),
        ("name,sx,sy,dx,dy", "P{n},{row},sure"),
        ("id,source x,source y,output x,output y", "{n}7,{row}"),
        ("#,x1,y1,x2,y2", "{n},{row}"),
        ("name,id,x1,y1,x2,y2,error", "P,{n}7,{row},0.5"),
        ("id,name,x1,y1,x2,y2", "{n},gate,{row}"),
        ("", "{row},padded\0\0\0"),
        ("x1,y1,x2,y2,weight", "{row},{n}"),
        ("Column1,Column2,Column3,Column4", "{row}"),
        ("Output of the source scan", "{row}"),
        ("Taken at the north gate on 2024 10 12 14", "{row}"),
        ("# x is across, y is down, and the output follows the source", "{row}"),
        ("src_col,src_row,dst_col,dst_row", "{row}"),
        ("x_in,y_in,x_out,y_out", "{row}"),
        ("sourceX,sourceY,mapX,mapY", "{row}"),
        ("x,y,xi,yi", "{row}"),
    ],
)
def test_names_indices_and_labels_are_passed_over(points, header, form, separator):
    assert points(f"{header.replace(',', separator)}\n{table(form, separator)}") == TABLE


@pytest.mark.parametrize(
    ("label", "encoding"),
    [("башня", "cp1251"), ("église…", "cp1252"), ("ポール表", "shift_jis"), ("塔", "gbk")],
)
@pytest.mark.parametrize("form", ["{row},@", "@,{row}"])
def test_labels_in_any_code_page(points, form, label, encoding):
    assert points(table(form).replace("@", label), encoding) == TABLE


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize(
    "header",
    [
        "output x,output y,input x,input y",
        "x_out,y_out,x_in,y_in",
        "to_x,to_y,from_x,from_y",
        "newX,newY,oldX,oldY",
        "mapX,mapY,sourceX,sourceY,enable",
        "src_row,src_col,dst_row,dst_col",
        "# dst_x,dst_y,src_x,src_y",
        "# columns: xdst,ydst,xsrc,ysrc",
        "id,target_x,target_y,x,y",
        "x,y,source_x,source_y",
        "output,,source,\nx,y,x,y",
    ],
)
def test_a_header_in_another_order_is_refused(points, header, separator):
    with pytest.raises(FileError, match="line 1: the columns must be in the order"):
        points(f"{header.replace(',', separator)}\n{table('{row}', separator)}")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("{n}7,{row}"), "line 1: .* has 5 numbers; keep 4, or name every column"),
        (table("P{n},{row}") + "\nTotal,366,146,398,149", "line 4: .* is a total"),
        ("id,sx,sy,ox,oy,error\n1,NaN,12,0,0,0.5", "line 2: .* no number in its first"),
        (table("P{n},{row}") + "\n1,2,3,4", "line 4: .* not a name or an index and then 4"),
        ("id,sx,sy,ox,oy\n" + table("{n},{row}") + "\n4,1,2,3", "line 5: .* an index and then 4"),
    ],
)
def test_a_doubtful_first_column_is_refused_for_that(points, text, cause):
    with pytest.raises(FileError, match=cause):
        points(text)


def test_wide_punctuation(points):
    text = PLAIN.replace(",", "\N{FULLWIDTH COMMA}").replace(".", "\N{FULLWIDTH FULL STOP}")
    assert points(text) == points(PLAIN)
