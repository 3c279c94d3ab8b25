"""The manual's links lead somewhere, and its lists agree with the program and with the tree."""

import re
from collections import Counter
from pathlib import Path

import pytest

from resamp.cli.group import resamp

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]

CODE_BLOCK = re.compile(r"^```.*?^```", re.MULTILINE | re.DOTALL)
HEADING = re.compile(r"^#+ (.*)", re.MULTILINE)
LOCAL_LINK = re.compile(r"\]\((?!https?:)([^)]*)\)")
OPTION = re.compile(r"--[a-z][a-z-]*")
SOURCE_PATH = re.compile(r"`([\w./]+(?:/|\.py|\.c))`")


def prose(page):
    return CODE_BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    """The names that GitHub gives to the headings. It numbers a heading that is repeated."""
    names = Counter(
        re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
        for heading in HEADING.findall(prose(page))
    )
    return {f"{name}-{n}" if n else name for name, count in names.items() for n in range(count)}


def broken_links(page):
    def leads_somewhere(link):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        return target.exists() and (not anchor or anchor in anchors(target))

    return [link for link in LOCAL_LINK.findall(prose(page)) if not leads_somewhere(link)]


def test_a_missing_page_or_heading_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# With `--dpi N`\n```sh\n# comment\n```\n"
        "[a](#with---dpi-n) [b](page.md) [c](#comment) [d](gone.md) ![e](gone.png)"
    )
    assert broken_links(page) == ["#comment", "gone.md", "gone.png"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    assert broken_links(page) == []


def test_the_readme_links_to_every_page():
    linked = {ROOT / link.partition("#")[0] for link in LOCAL_LINK.findall(prose(PAGES[0]))}
    assert set(DOCS.glob("*.md")) - linked == set()


@pytest.mark.parametrize("command", ["zoom", "rotate", "warp", "batch"])
def test_the_commands_page_names_every_option(command):
    options = {
        name
        for parameter in resamp.commands[command].params
        for name in parameter.opts
        if name.startswith("--")
    }
    assert options - set(OPTION.findall(prose(DOCS / "commands.md"))) == set()


def test_the_design_page_names_every_folder_of_the_package():
    folders = {f"{path.parent.name}/" for path in ROOT.glob("resamp/*/__init__.py")}
    assert folders - set(SOURCE_PATH.findall(prose(DOCS / "design.md"))) == set()


def test_the_design_page_names_only_paths_that_exist():
    starts = [ROOT / name for name in ("", "resamp", "resamp/cli", "resamp/native/c", "training")]
    missing = [
        path
        for path in SOURCE_PATH.findall(prose(DOCS / "design.md"))
        if not any((start / path).exists() for start in starts)
    ]
    assert missing == []
