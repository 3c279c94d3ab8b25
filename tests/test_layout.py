"""The rules of the package's layout, read from its source."""

import ast
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import resamp

PACKAGE = Path(resamp.__file__).parent
MODULES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_text()
    )
    for path in PACKAGE.rglob("*.py")
    if path.parent != PACKAGE or not path.name.startswith("__")
}

# A module may import from its own part of the package, and from the parts on earlier lines.
LAYERS = """
cpu_quota lazy_imports
errors choices numerals threads arrays
checks native
colour kernels
geometry
metadata
image
core.engines
core files
core.resize
core.warp core.volumes
core.methods
pipeline arguments
api
process lab
batch
cli
"""
LEVELS = {part: level for level, line in enumerate(LAYERS.split("\n")) for part in line.split()}
PUBLIC_IN_PYTHON = {"_replace", "_asdict", "_fields", "_exit"}


def part_of(module):
    return max((part for part in LEVELS if f"{module}.".startswith(f"{part}.")), key=len)


def imports_of(module):
    """The package's modules that it imports, in functions and for type checking too."""
    found = set()
    for node in ast.walk(MODULES[module]):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                found.add(inner if inner.removeprefix("resamp.") in MODULES else node.module)
    return {name.removeprefix("resamp.") for name in found if name.startswith("resamp.")}


@pytest.mark.parametrize("module", MODULES)
def test_imports_run_one_way(module):
    own = part_of(module)
    upwards = [
        other
        for other in imports_of(module)
        if part_of(other) != own and LEVELS[part_of(other)] >= LEVELS[own]
    ]
    assert upwards == []


def test_no_modules_import_each_other():
    order = TopologicalSorter({module: imports_of(module) for module in MODULES}).static_order()
    assert set(order) >= set(MODULES)


def test_the_core_and_the_files_know_nothing_of_each_other():
    crossings = {(m.split(".")[0], other.split(".")[0]) for m in MODULES for other in imports_of(m)}
    assert not crossings & {("core", "files"), ("files", "core")}


def test_only_our_own_programs_change_the_process():
    users = {part_of(module) for module in MODULES if "process" in imports_of(module)}
    assert users == {"cli", "batch"}


@pytest.mark.parametrize("module", MODULES)
def test_no_module_uses_anothers_private_names(module):
    def is_private(name):
        return name.startswith("_") and not name.endswith("__")

    def is_self(node):
        return ast.unparse(node) in ("self", "cls", "super()")

    nodes = list(ast.walk(MODULES[module]))
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    own = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    own |= {node.attr for node in attributes if is_self(node.value)}
    own |= {node.id for node in nodes if isinstance(node, ast.Name)} | PUBLIC_IN_PYTHON
    used = {node.attr for node in attributes} - own
    used |= {a.name for node in nodes if isinstance(node, ast.ImportFrom) for a in node.names}
    assert [name for name in used if is_private(name)] == []


def test_a_folder_holds_about_a_dozen_modules():
    sizes = Counter(path.parent for path in PACKAGE.rglob("*.py") if path.stem[:2] != "__")
    assert {folder.name: size for folder, size in sizes.items() if size > 15} == {}
