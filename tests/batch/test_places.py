"""Names that differ only in letter case or in how accents are composed."""

import os
import unicodedata
from pathlib import Path

import pytest

DOUBLE = "zoom -s 2 -k nearest"
COMPOSED, DECOMPOSED = (unicodedata.normalize(form, "é") for form in ("NFC", "NFD"))
RULES = {
    "exact": str,
    "caseless": str.lower,
    "composing": lambda name: unicodedata.normalize("NFC", name),
}


@pytest.fixture
def mount(folder, monkeypatch):
    """`mount(rule)` makes the folder `disk` find a name wherever the rule makes it equal."""
    disk = folder.resolve() / "disk"
    disk.mkdir()
    (disk / "a").touch()
    if (disk / "A").exists():
        pytest.skip("the real file system ignores case")
    (disk / "a").unlink()

    def stored(path, rule):
        if isinstance(path, int) or not Path(os.fsdecode(path)).absolute().is_relative_to(disk):
            return path
        place = disk
        for part in Path(path).absolute().relative_to(disk).parts:
            names = os.listdir(place)  # noqa: PTH208
            place /= next((name for name in names if rule(name) == rule(part)), part)
        return place

    def with_rule(rule):
        for name in ("stat", "lstat"):
            real = getattr(os, name)
            monkeypatch.setattr(
                os, name, lambda path, real=real, **more: real(stored(path, RULES[rule]), **more)
            )

    return with_rule


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("exists", [False, True])
@pytest.mark.parametrize(
    ("first", "second", "clashes_under"),
    [
        ("a.png", "A.PNG", "caseless"),
        ("sub/a.png", "Sub/a.png", "caseless"),
        (f"{COMPOSED}.png", f"{DECOMPOSED}.png", "composing"),
    ],
)
def test_the_file_system_decides(
    cli, noise, files, mount, rule, exists, first, second, clashes_under
):
    noise(f"one/{first}", f"two/{second}", *[f"disk/out/{first}"] * exists)
    before = sorted(Path("disk").rglob("*"))
    mount(rule)
    if rule == clashes_under:
        (line,) = cli(f"{DOUBLE} -r one two -o disk/out", status=2).lines
        assert "would both be written" in line
        assert sorted(Path("disk").rglob("*")) == before
    else:
        cli(f"{DOUBLE} -r one two -o disk/out")
        assert files("disk/out") == sorted([first, second])
        assert list(Path("disk").iterdir()) == [Path("disk/out")]


def test_hard_links_that_differ_in_case_are_two_places(cli, noise, mount):
    noise("a.png", "A.png", "disk/a.png")
    os.link("disk/a.png", "disk/A.png")
    cli(f"{DOUBLE} a.png A.png -o disk")
    assert not Path("disk/a.png").samefile("disk/A.png")
