"""What a batch says about many files."""

import pytest

FLATTENED = "flattened the transparency, since JPEG has no alpha"


@pytest.mark.parametrize(
    ("count", "rest"),
    [(1, []), (2, ["in/1.png"]), (3, ["3 files in all"]), (9, ["9 files in all"])],
)
def test_a_repeated_notice_is_folded_into_a_count(cli, noise, count, rest):
    noise(*(f"in/{n}.png" for n in range(count)), shape=(4, 4, 4))
    noise("in/opaque.png")
    lines = cli("zoom -s 2 in -o out --format jpg").lines
    assert lines == [f"resamp: {subject}: {FLATTENED}" for subject in ["in/0.png", *rest]]


def test_files_that_are_passed_over_are_each_named(cli, noise):
    noise("in/a.png", *(f"in/{n}.sgi" for n in range(4)))
    assert len(cli("zoom -s 2 in --in-place").lines) == 4
