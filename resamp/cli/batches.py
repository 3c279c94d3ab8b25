"""From the shared options to a batch, and from its outcomes to messages."""

import sys
from collections.abc import Generator, Sequence
from contextlib import closing

import click

from resamp import process, threads
from resamp.batch.executors.executor import Executor, InThisProcess, RowProgress
from resamp.batch.executors.pool import WorkerPool, spare_memory
from resamp.batch.executors.worker import CAN_FORK
from resamp.batch.jobs import Job, Outcome, cause_of
from resamp.batch.planning.destinations import Destination
from resamp.batch.planning.planner import Planner
from resamp.cli.image_options import ImageOptions
from resamp.cli.outcomes import Tally, say_which_are_replaced
from resamp.cli.reporting import Progress, as_usage, one_line, say
from resamp.errors import ResampError
from resamp.files.options import WriteOptions
from resamp.files.read import probe
from resamp.files.write import check_size
from resamp.pipeline.files import deepening, output_shapes
from resamp.pipeline.operations import Operation
from resamp.pipeline.recipe import Recipe


def run_batch(operation: Operation, options: ImageOptions) -> None:
    """Apply the operation to the paths. Exits with 1 if any file failed."""
    process.prepare_for_images()
    with as_usage():
        recipe = _recipe(operation, options)
        paths, destination = _paths(options)
        planner = Planner(
            destination, recipe, options.format, options.recursive, options.skip_existing
        )
        jobs, settled = planner.plan(paths)
    total = len(jobs) + sum(bool(outcome.error) for outcome in settled)
    try:
        failed = _run(jobs, settled, recipe, options)
    except BaseException:
        say_which_are_replaced(jobs, say)
        raise
    if failed:
        if total > 1:
            say(f"{failed} of {total} files failed")
        raise click.exceptions.Exit(1)


def _run(jobs: list[Job], settled: list[Outcome], recipe: Recipe, options: ImageOptions) -> int:
    """Run the jobs, report as they end, and return how many files failed."""
    # The bar counts the rows of a single file, and otherwise the files.
    single, quiet = len(jobs) == 1, options.quiet or options.dry_run
    with (
        Progress("row" if single else "file", len(jobs), patient=single, quiet=quiet) as progress,
        closing(Tally(progress.say, options.quiet)) as tally,
    ):
        for outcome in settled:
            tally.add(outcome)
        rows = progress.advance if single and progress.shown else None
        with closing(_executor(options, len(jobs), rows).run(jobs, recipe)) as outcomes:
            for outcome in outcomes:
                tally.add(outcome)
                if not single:
                    progress.advance(1, len(jobs))
    return tally.failed


def _executor(options: ImageOptions, count: int, rows: RowProgress | None) -> Executor:
    if options.dry_run or not count:
        return _DryRun()
    if options.scheduler:
        from resamp.batch.executors.cluster import Cluster

        return Cluster(options.scheduler)
    cores = options.jobs or threads.cores()
    if process.is_ours() and (CAN_FORK or count > 1):
        return WorkerPool(cores, spare_memory(), rows)
    return InThisProcess(cores, rows)


def _recipe(operation: Operation, options: ImageOptions) -> Recipe:
    return Recipe(
        operation,
        options.kernel,
        options.edge,
        options.background,
        antialias=not options.no_antialias,
        anti_ring=options.anti_ring,
        linear=options.linear,
        plain_alpha=options.plain_alpha,
        sharpen=options.sharpen or 0,
        depth=options.depth,
        axes=options.axes,
        nodata=options.nodata,
        exact=options.exact,
        max_pixels=options.max_pixels,
        writing=WriteOptions(
            quality=options.quality,
            lossless=options.lossless,
            compression=options.compression,
            max_bytes=options.max_bytes,
            strip=options.strip,
            progressive=options.progressive,
            chroma=options.chroma,
            colours=options.colours,
            profile=options.profile,
            dpi=options.dpi,
            strip_gps=options.strip_gps,
        ),
    )


def _paths(options: ImageOptions) -> tuple[list[str], Destination]:
    """Tell the inputs from the output."""
    paths, output = list(options.paths), options.output
    if not paths:
        raise ResampError("no input given")
    if "" in (*paths, output):
        raise ResampError("a path is empty")
    if options.in_place:
        if output or options.skip_existing or "-" in paths:
            raise ResampError("--in-place does not go with -o, --skip-existing or standard input")
        destination = Destination("in place")
    elif output:
        destination = Destination.of_option(output)
    elif len(paths) == 2:
        destination = Destination.of_argument(paths.pop(), paths[0])
    else:
        raise ResampError("give IN OUT, or inputs with -o DIR, -o TEMPLATE or --in-place")
    if paths.count("-") > 1:
        raise ResampError("standard input can be read only once")
    if destination == Destination("file", "-") and not options.dry_run:
        if options.scheduler:
            raise ResampError("a cluster cannot write to standard output")
        if sys.stdout.isatty():
            raise ResampError("will not write an image to a terminal; redirect it or name a file")
    return paths, destination


class _DryRun:
    """Prints each job in place of doing it."""

    def run(self, jobs: Sequence[Job], recipe: Recipe) -> Generator[Outcome, None, None]:
        for job in jobs:
            try:
                header = probe(job.source, recipe.axes)
                shapes = output_shapes(header, recipe)
                check_size(job.format, shapes)
            except (ResampError, OSError) as error:
                yield Outcome.of_failure(job.name, cause_of(error), job.optional)
            else:
                height, width = shapes[0]
                change = deepening(header, recipe)
                size = f"{width}x{height}" + (f"x{change.slices}" if change else "")
                click.echo(one_line(f"{job.name} -> {job.target or '-'} ({size})"))
                yield Outcome(job.name)
