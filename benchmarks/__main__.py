"""Run the races and print the report as Markdown. Exits with 1 if any outputs disagree."""

import os
import sys
import tempfile
from pathlib import Path

import click

from benchmarks import calls, commands, pictures
from benchmarks.measuring import Race, Result

RACES = {make.__name__: make for make in commands.RACES + calls.RACES}


@click.command()
@click.argument("only", nargs=-1, type=click.Choice(list(RACES)))
@click.option(
    "--rounds", default=15, show_default=True, help="A fifth as many at ten times the size."
)
@click.option("--large/--no-large", default=True, help="Also run at ten times the size.")
def main(only: tuple[str, ...], rounds: int, large: bool) -> None:
    """Time resamp and its peers on the same work."""
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    print(f"Photos: {pictures.origin()}. Cores: {os.cpu_count()}.")
    verdicts, agree = [], True
    for name in only or RACES:
        results = []
        for times in (1, 10) if large else (1,):
            with tempfile.TemporaryDirectory() as folder:
                race = RACES[name](Path(folder), times)
                results.append(race.run(rounds if times == 1 else max(1, rounds // 5)))
                if times == 1:
                    verdicts += _verdicts(race, results[0])
            agree &= all(result.psnr >= race.agreement for result in results[-1].values())
        _print_race(race, *results)
        if large:
            ours = [n for n in results[0] if n.startswith("resamp")]
            growth = max(results[1][n].seconds / results[0][n].seconds for n in ours)
            verdicts.append((race.title, "time at ten times the size", growth, 11))
    print("\n| Work | Measure | Result | Target | |\n|---|---|--:|--:|---|")
    for title, what, value, most in verdicts:
        verdict = "met" if value <= most else "**missed**"
        print(f"| {title} | {what} | {value:.2f} | {most:g} | {verdict} |")
    if not agree:
        sys.exit("Some outputs disagree: see the dB column.")


def _verdicts(race: Race, results: dict[str, Result]) -> list[tuple[str, str, float, float]]:
    found = []
    for target in race.targets:
        peer = min(target.peers, key=lambda name: results[name].seconds)
        ratio = results[target.who].seconds / results[peer].seconds
        found.append((race.title, f"{target.who} / {peer}", ratio, target.most))
    return found + ([(race.title, *race.figure(results))] if race.figure else [])


def _print_race(
    race: Race, usual: dict[str, Result], large: dict[str, Result] | None = None
) -> None:
    print(f"\n### {race.title}\n")
    print("| | ms | ratio | MiB | kB | dB | ms, x10 | MiB, x10 |\n|---" + "|--:" * 7 + "|")
    first = next(iter(usual.values()))
    for name, result in usual.items():
        cells = [
            name,
            f"{1000 * result.seconds:.0f}",
            f"{result.seconds / first.seconds:.2f}",
            f"{result.mebibytes:.0f}",
            f"{result.size / 1000:.0f}" if result.size else "",
            "" if result is first else f"{result.psnr:.0f}",
        ]
        if large and name in large:
            cells += [f"{1000 * large[name].seconds:.0f}", f"{large[name].mebibytes:.0f}"]
        else:
            cells += ["refused" if large else "", ""]
        print("| " + " | ".join(cells) + " |", flush=True)


main()
