"""The record of what has been released: surface.json and results.json.

To add what a new release brings, run `PYTHONPATH=tests python -m release.record` in the checkout.
That never changes or removes an entry. To correct a wrong result, delete its line first.
"""

import json
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from release.cases import GROUPS
from release.samples import write_samples
from release.surface import PARTS

HERE = Path(__file__).resolve().parent
SURFACE = json.loads((HERE / "surface.json").read_text())
RESULTS = json.loads((HERE / "results.json").read_text())


def extended(old, new):
    """`old` with whatever only `new` has."""
    if isinstance(old, dict):
        added = {key: value for key, value in new.items() if key not in old}
        return {key: extended(value, new.get(key, value)) for key, value in old.items()} | added
    if isinstance(old, list):
        return old + [item for item in new if item not in old]
    return old


def as_text(value, indent=""):
    """JSON with a line for each innermost entry, so that a change is easy to read."""
    nested = isinstance(value, dict) and any(isinstance(v, dict) and v for v in value.values())
    if len(indent) > 1 and not nested:
        return json.dumps(value)
    inner = indent + " "
    lines = [f"{inner}{json.dumps(key)}: {as_text(item, inner)}" for key, item in value.items()]
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def main():
    with TemporaryDirectory() as folder, chdir(folder):
        write_samples(folder)
        surface = extended(SURFACE, {name: describe() for name, describe in PARTS.items()})
        for group, (result, cases) in GROUPS.items():
            known = RESULTS.setdefault(group, {})
            known |= {case: result(case) for case in cases() if case not in known}
    (HERE / "surface.json").write_text(as_text(surface) + "\n")
    (HERE / "results.json").write_text(as_text(RESULTS) + "\n")


if __name__ == "__main__":
    main()
