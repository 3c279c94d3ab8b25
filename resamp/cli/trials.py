"""What `stress` and `compare` share: running over images, and reporting."""

import io
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import fmean
from typing import Protocol

import click

from resamp import process
from resamp.batch.executors.worker import call_in_worker
from resamp.cli.figures import save
from resamp.cli.reporting import Progress, as_usage, one_line, say
from resamp.cli.tables import print_json, print_table
from resamp.errors import ResampError
from resamp.files.formats import format_named
from resamp.lab.subjects import Subject, about, read_subject
from resamp.lab.trials import Row, Trial, ranked

_COLUMNS = {
    "rings": ("rings", "g"),
    "mse": ("MSE", ".5g"),
    "psnr": ("PSNR dB", ".2f"),
    "ssim": ("SSIM", ".4f"),
    "seconds": ("seconds", ".3f"),
}


class Test(Protocol):
    """A test of kernels that calls `advance` `work` times for each image."""

    work: int

    def run(self, whole: Subject, advance: Callable[[], object]) -> Trial:
        """Test one image."""


def load_file(name: str, say: Callable[[str], None]) -> Subject:
    """Read an image to measure. A decoder that crashes fails only this file."""
    with about(name):
        subject, notices = call_in_worker(read_subject, name, name)
    for notice in notices:
        say(f"{name}: {notice}")
    return subject


def run_trials(
    test: Test, images: Sequence[str | Subject], sheet: str | None, as_json: bool, mean: bool
) -> None:
    """Run the test on each image and report. Exits with 1 if any image failed."""
    process.prepare_for_images()
    save_sheet = (
        _sheet_saver(sheet, [one for one in images if isinstance(one, str)]) if sheet else None
    )
    trials = []
    with Progress("step") as progress:
        for one in images:
            try:
                subject = load_file(one, progress.say) if isinstance(one, str) else one
                trials.append(
                    test.run(subject, lambda: progress.advance(1, test.work * len(images)))
                )
            except ResampError as error:
                progress.say(str(error))
    if as_json:
        print_json([row for trial in trials for row in trial.rows])
    else:
        tables = [(trial.original.name, trial.rows) for trial in trials]
        if mean and len(trials) > 1:
            tables.append((f"mean of {len(trials)} images", _means(trials)))
        for number, (title, rows) in enumerate(tables):
            click.echo("\n" * bool(number) + one_line(title))
            _print_ranked(rows)
    if save_sheet and trials:
        save_sheet(trials)
    if len(trials) < len(images):
        if len(images) > 1:
            say(f"{len(images) - len(trials)} of {len(images)} files failed")
        raise click.exceptions.Exit(1)


def _means(trials: Sequence[Trial]) -> list[Row]:
    def mean(values: list[float | None]) -> float | None:
        return None if None in values else fmean(value or 0 for value in values)

    return [
        {
            key: mean([row[key] for row in rows]) if key in _COLUMNS else value
            for key, value in rows[0].items()
        }
        for rows in zip(*(trial.rows for trial in trials), strict=True)
    ]


def _print_ranked(rows: list[Row]) -> None:
    keys = [key for key in _COLUMNS if key == "psnr" or rows[0].get(key) is not None]
    lines = [["", "kernel", *(_COLUMNS[key][0] for key in keys)]]
    for place, row in enumerate(ranked(rows), 1):
        figures = [
            "inf" if row[key] is None else format(row[key], _COLUMNS[key][1]) for key in keys
        ]
        lines.append([str(place), row["kernel"], *figures])
    print_table(lines, "><" + ">" * len(keys))


def _sheet_saver(name: str, inputs: list[str]) -> Callable[[Sequence[Trial]], None]:
    """Check the sheet's name now, before the long work."""
    from resamp.files.options import WriteOptions
    from resamp.files.write import write
    from resamp.image.picture import Picture
    from resamp.lab.sheets import sheet

    with as_usage():
        format = format_named(Path(name).suffix or "png")
        if format is None or not format.writable:
            raise ResampError(f"{name}: a sheet must be named as an image, such as crops.png")
        if Path(name).resolve() in {Path(one).resolve() for one in inputs}:
            raise ResampError(f"the sheet would replace the input {name}")

    def saver(trials: Sequence[Trial]) -> None:
        stream = io.BytesIO()
        write(Picture.of([sheet(trials)]), stream, format, WriteOptions(), notice=say)
        save(name, stream.getvalue())

    return saver
