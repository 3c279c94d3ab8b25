"""Print pip constraints that hold each dependency to the lowest version in pyproject.toml."""

import re
import sys
import tomllib
from pathlib import Path

TOOL_EXTRAS = ("test", "bench")  # for developers, so any version will do


def pinned(requirement: str) -> str:
    """`name==floor`, with the requirement's marker if it has one."""
    versions, semicolon, marker = requirement.partition(";")
    match = re.match(r"([\w.-]+).*?[>=~]=\s*([\w.]+)", versions)
    if not match:
        sys.exit(f"pyproject.toml: {requirement!r} needs a lowest version")
    return f"{match[1]}=={match[2]}{semicolon}{marker}"


def main() -> None:
    text = (Path(__file__).parent.parent / "pyproject.toml").read_text(encoding="utf-8")
    project = tomllib.loads(text)["project"]
    requirements = list(project["dependencies"])
    for extra, more in project["optional-dependencies"].items():
        if extra not in TOOL_EXTRAS:
            requirements += more
    print(*map(pinned, requirements), sep="\n")


if __name__ == "__main__":
    main()
