"""`resamp about`."""

from importlib.util import find_spec

import click

from resamp import __version__, threads
from resamp.cli.tables import print_json, print_table
from resamp.files.formats import FORMATS, HEIC
from resamp.native.choice import chosen_instructions, instruction_sets

_EXTRAS = {"cluster": "distributed", "heic": "pillow_heif", "plot": "matplotlib"}


@click.command(
    epilog="""\b
Examples:
  resamp about
  resamp about --json"""
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def about(as_json: bool) -> None:
    """Show the version, the engine, the formats and the extras."""
    chosen = chosen_instructions()
    extras = [name for name, module in _EXTRAS.items() if find_spec(module)]
    facts: dict[str, str | int | list[str] | None] = {
        "version": __version__,
        "engine": "numpy" if chosen is None else "native",
        "instructions": None if chosen is None else instruction_sets()[chosen],
        "threads": threads.cores(),
        "reads": [each.name for each in FORMATS if each is not HEIC or "heic" in extras],
        "writes": [each.name for each in FORMATS if each.writable],
        "extras": extras,
    }
    if as_json:
        print_json(facts)
        return
    if not instruction_sets():
        facts["engine"] = "numpy (the native engine was not built; that needs gcc or clang)"
    shown = {
        name: ", ".join(fact) or "none" if isinstance(fact, list) else fact
        for name, fact in facts.items()
    }
    print_table([[name, str(fact)] for name, fact in shown.items() if fact is not None], "<<")
