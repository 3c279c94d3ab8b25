"""The share of the processor that Linux's control groups allow, as in a container."""

import math
import os
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path


@cache
def allowed_cores(process: Path = Path("/proc/self")) -> int | None:
    """The tightest quota on the process's group or one above it, rounded up to whole cores."""
    return min(filter(None, map(_quota, _groups(process))), default=None)


def _groups(process: Path) -> Iterator[Path]:
    """The folders of the groups that may limit the process, in both versions of cgroups."""
    memberships = {}
    for line in _text(process / "cgroup").splitlines():
        controllers, _, group = line.partition(":")[2].partition(":")
        if not controllers or "cpu" in controllers.split(","):
            memberships["cgroup" if controllers else "cgroup2"] = Path(group)
    for line in _text(process / "mountinfo").splitlines():
        if " - cgroup" not in line:  # The pattern is slow, and a container has many mounts.
            continue
        mount = re.fullmatch(r"(?:\S+ ){3}(\S+) (\S+) .* - (cgroup2?) \S* (\S+)", line)
        if not mount or mount[3] not in memberships:
            continue
        if mount[3] == "cgroup" and "cpu" not in mount[4].split(","):
            continue
        own, root, top = memberships[mount[3]], _unescaped(mount[1]), _unescaped(mount[2])
        # A container may see only its own part of the tree, under another name.
        visible = own.is_relative_to(root) and ".." not in own.parts
        inside = own.relative_to(root) if visible else Path()
        yield from (top / each for each in (inside, *inside.parents))


def _quota(group: Path) -> int | None:
    """A group with no quota has the word `max` or -1 in its place."""
    words = _text(group / "cpu.max").split() or [
        _text(group / f"cpu.cfs_{name}_us") for name in ("quota", "period")
    ]
    try:
        quota, period = map(int, words)
    except ValueError:
        return None
    return math.ceil(quota / period) if quota > 0 and period > 0 else None


def _unescaped(field: str) -> Path:
    """The table of mounts writes spaces and the like in octal."""
    return Path(re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), field))


def _text(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""
