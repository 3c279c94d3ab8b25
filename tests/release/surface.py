"""Describing the public surface from outside, as a user would find it."""

import inspect
import json
import re
from pathlib import Path

import pytest
from release.running import command

import resamp

OPTION = re.compile(r"(?:(-\w), )?(--[\w-]+)(?: (\S+))?(?:\s\s+(.*))?", re.DOTALL)
OPERATORS = ("__call__", "__matmul__")
JSON_LINES = {
    "compare": "compare scene.png -k linear",
    "stress": "stress -k nearest --steps 2 -a 45",
    "kernels": "kernels linear",
}


def commands():
    """Each command's options. `resamp` stands for the options that come before any command."""
    page = command("--help")
    listing = page.partition("Commands:\n")[2].partition("\n\n")[0]
    names = re.findall(r"^  (\S+)", listing, re.MULTILINE)
    return {"resamp": options(page)} | {name: options(command(f"{name} --help")) for name in names}


def options(page):
    """What a help page says of each option, apart from its prose."""
    found = {}
    for entry in re.findall(r"^  (-[-\w].*(?:\n {4,}\S.*)*)", page, re.MULTILINE):
        if not (match := OPTION.fullmatch(entry)):
            continue
        short, name, value, prose = match.groups()
        notes = re.search(r"\[([^\[]*)\]$", " ".join((prose or "").split()))
        facts = found[name] = {"takes a value": bool(value)}
        if short:
            facts["short"] = short
        if value and value.startswith("["):
            facts["choices"] = value.strip("[]").split("|")
        for note in notes[1].split("; ") if notes else ():
            if note.startswith("default: "):
                facts["default"] = note.removeprefix("default: ")
            elif limits := re.fullmatch(r"(\d+)<=x<=(\d+)", note):
                facts |= {"least": int(limits[1]), "most": int(limits[2])}
            elif limits := re.fullmatch(r"x>=(\d+)", note):
                facts |= {"least": int(limits[1]), "most": None}
    return found


def kernels():
    """Each kernel's row in the listing, apart from its prose, with its parameters' limits."""
    return {
        row["name"]: {key: row[key] for key in ("aliases", "family", "taps", "interpolates")}
        | {
            "parameters": {
                key: {"default": default, **_limits(row["name"], key)}
                for key, default in row["parameters"].items()
            }
        }
        for row in resamp.list_kernels()
    }


def _limits(kernel, parameter):
    """The values that a parameter takes, which only the refusal of another value tells."""
    with pytest.raises(resamp.ResampError) as refusal:
        resamp.parse_kernel(f"{kernel}:{parameter}=?")
    allowed = re.search(r"must be (.*), not", str(refusal.value))[1]
    if limits := re.search(r"from (\S+) to (\S+)", allowed):
        return {"least": float(limits[1]), "most": float(limits[2])}
    return {"choices": re.split(r",? or |, ", allowed)}


def json_fields():
    """The type of each field that `--json` and `--report` print. It needs the sample files."""
    rows = {name: json.loads(command(f"{line} --json"))[0] for name, line in JSON_LINES.items()}
    command("zoom -s 2 scene.png reported.png --report report.jsonl")
    rows["zoom --report"] = json.loads(Path("report.jsonl").read_text())
    return {
        name: {field: type(value).__name__ for field, value in row.items()}
        for name, row in rows.items()
    }


def python_names():
    """Each public name's arguments, and each class's public bases, methods and properties."""
    found = {}
    public = {name: getattr(resamp, name) for name in resamp.__all__}
    for name, thing in public.items():
        facts = found[name] = {}
        if not (inspect.isclass(thing) and issubclass(thing, Exception)):
            facts["arguments"] = _arguments(thing)
        if not inspect.isclass(thing):
            continue
        bases = [base.__name__ for base in thing.__mro__[1:]]
        facts["bases"] = [base for base in bases if base in (*public, "ValueError")]
        for key, member in inspect.getmembers(thing):
            if key not in OPERATORS and (key.startswith("_") or hasattr(ValueError, key)):
                continue
            if name == "Kernel" and key not in (*OPERATORS, "interpolates"):
                continue  # The rest serves the core, as its docstring says.
            found[f"{name}.{key}"] = {"arguments": _arguments(member)} if callable(member) else {}
    return found


def _arguments(function):
    """The signature as it would be typed, without annotations."""
    parameters = inspect.signature(function).parameters.values()
    plain = [one.replace(annotation=one.empty, default=_literal(one.default)) for one in parameters]
    return str(inspect.Signature(plain))


def _literal(default):
    """A default that can be read back from its text; any other object is known by its `repr`."""
    readable = (bool, int, float, str, tuple, type(None))
    if default is inspect.Parameter.empty or isinstance(default, readable):
        return default
    return repr(default)


PARTS = {"commands": commands, "kernels": kernels, "json": json_fields, "python": python_names}
