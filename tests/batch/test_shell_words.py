"""A list's lines are parted into words as a shell parts them."""

import shlex
import shutil
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from resamp.batch.shell_words import BadLineError, lines_of_words

LIST = "# Été\n\nzoom 'é 1.png' 写真.png  # why\n \t\nrotate a \\\n  b\nwarp c"
WORDS = [(3, ["zoom", "é 1.png", "写真.png"]), (5, ["rotate", "a", "b"]), (7, ["warp", "c"])]


def words_of(text):
    return [word for _, words in lines_of_words(text.encode()) for word in words]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("last", ["", "\n", "\n\x1a"])
def test_a_list_reads_the_same_however_it_was_saved(end, encoding, last):
    assert list(lines_of_words((LIST + last).replace("\n", end).encode(encoding))) == WORDS


def test_joined_files_may_each_have_a_byte_order_mark():
    assert words_of("\ufeffzoom a\n\ufeff# b\n\ufeffwarp c") == ["zoom", "a", "warp", "c"]


@pytest.mark.skipif(not shutil.which("sh"), reason="there is no shell to compare with")
@pytest.mark.parametrize(
    "line",
    [
        "a#1.png '#2'.png \\#3 ''#4 #5 'x",
        r"""my\ file 'it'\''s' "it's" "" 'a\b' "a\b" "\"\\\$\`" \_""",
        'a\\\nb "c\\\nd" \\\n#e',
        "a\u00a0b c\u2028d '; & | < >' \\;",
    ],
)
def test_the_words_are_those_of_a_real_shell(line):
    out = subprocess.check_output(["sh", "-c", f"printf '%s\\0' {line}"])
    assert words_of(line) == out.decode().split("\0")[:-1]


@given(st.lists(st.text(st.characters(codec="utf-8", exclude_characters="\0\r\n")), max_size=4))
def test_any_quoted_words_come_back(words):
    assert words_of(shlex.join(["zoom", *words])) == ["zoom", *words]


def test_nothing_is_expanded():
    words = ["*.jpg", "~/a", "$HOME", "`id`", "$(id)", "{a,b}"]
    assert words_of(" ".join(words)) == words


def test_bytes_of_another_code_page_stay_a_file_names_own():
    ((_, (name,)),) = lines_of_words(b"caf\xe9.png")
    assert name.encode("utf-8", "surrogateescape") == b"caf\xe9.png"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("it's.png", "the quote ' is not closed"),
        ('"a.png', 'the quote " is not closed'),
        (r"C:\photos\a.png", "would drop this backslash"),
        ("a.png >b.png", "> needs a shell"),
        ("a.png && rm a.png", "& needs a shell"),
        ("a.png; b", "; needs a shell"),
        ("a\0.png", "zero byte"),
    ],
)
def test_what_a_shell_would_take_otherwise_is_refused(line, cause):
    with pytest.raises(BadLineError, match=f"^line 2: .*{cause}"):
        words_of(f"zoom a.png b.png\nzoom {line}\nzoom 'a' \"b\"")
