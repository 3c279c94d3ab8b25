"""Run the chosen rows and print their tables. Exits with 1 if any outputs disagree."""

import os
import platform
import sys
import tempfile
import time
from importlib.metadata import version
from pathlib import Path

import click

from benchmarks import pictures, rows
from benchmarks.contenders import CommandError
from benchmarks.inputs import Inputs
from benchmarks.measuring import Outcome, measure
from benchmarks.tables import fill_page, make_tables

_PAGE = Path(__file__).parents[1] / "docs/speed.md"
_PACKAGES = ["NumPy", "Pillow", "opencv-python-headless", "pyvips-binary", "cykooz.resizer"]
_QUICK_TIMES, _LARGE_TIMES = 1 / 100, 10


@click.command(epilog=f"Rows: {', '.join(rows.FULL)}.")
@click.argument("names", nargs=-1, type=click.Choice(["default", *rows.FULL]), metavar="[ROW]...")
@click.option("--full", is_flag=True, help="Run every row.")
@click.option("--write", is_flag=True, help="Replace the tables in docs/speed.md.")
@click.option("--quick", is_flag=True, help="Only check that the rows work: once, on small inputs.")
@click.option("--large", is_flag=True, help="Take ten times the pixels, or the files.")
@click.option(
    "--patience",
    default=1.0,
    type=click.FloatRange(min=0),
    help="Multiply the time given to repeated runs.",
)
def main(
    names: tuple[str, ...], full: bool, write: bool, quick: bool, large: bool, patience: float
) -> None:
    """Time resamp and its peers on the same work. The ROW `default` stands for the usual rows."""
    wanted = set(rows.FULL if full else names or ["default"])
    if "default" in wanted:
        wanted |= set(rows.DEFAULT)
    if write and (quick or large or not wanted >= set(rows.DEFAULT)):
        raise click.UsageError("--write needs all the default rows, at their usual size.")
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    times = _QUICK_TIMES if quick else _LARGE_TIMES if large else 1
    outcomes, faults = _run([n for n in rows.FULL if n in wanted], times, 0 if quick else patience)
    blocks = {"setting": _setting(times), **make_tables(outcomes)}
    print("\n\n".join(filter(None, blocks.values())))
    if faults:
        sys.exit("\n".join(faults))
    if write:
        _PAGE.write_text(fill_page(_PAGE.read_text(), blocks))


def _run(names: list[str], times: float, patience: float) -> tuple[list[Outcome], list[str]]:
    """The outcomes, and a line for each failure of ours and each output that disagrees."""
    outcomes, faults = [], []
    for name in names:
        start = time.perf_counter()
        with tempfile.TemporaryDirectory() as folder:
            race = rows.FULL[name](Inputs(Path(folder), times))
            try:
                outcome = measure(race, patience)
            except CommandError as error:
                faults.append(f"{name} failed: {error}")
                continue
        outcomes.append(outcome)
        faults += [
            f"{name}: {contender} agrees to {result.psnr:.1f} dB, below {race.agreement:g}"
            for contender, result in outcome.results.items()
            if not result.psnr >= race.agreement
        ]
        print(f"{name} took {time.perf_counter() - start:.0f} s", file=sys.stderr)
    return outcomes, faults


def _setting(times: float) -> str:
    packages = ", ".join(f"{name} {version(name)}" for name in _PACKAGES)
    sizes = "" if times == 1 else f" Inputs are {times:g} times the size that the tables name."
    return (
        f"Cores: {len(os.sched_getaffinity(0))}. Photos: {pictures.origin()}. "
        f"Python {platform.python_version()}, {packages}.{sizes}"
    )


main()
