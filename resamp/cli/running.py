"""From the shared options to a batch, and from its outcomes to messages."""

import sys
from collections.abc import Generator, Sequence
from contextlib import closing
from itertools import chain
from typing import Any

import click

from resamp import process, threads
from resamp.batch.destinations import Destination
from resamp.batch.executors import Executor, LocalPool, spare_memory
from resamp.batch.jobs import Job, Outcome, cause_of
from resamp.batch.planning import plan
from resamp.cli.reporting import Progress, as_usage, one_line, say
from resamp.core.methods.catalogue import parse_kernel
from resamp.core.resize.zoom import refuse_fourier
from resamp.errors import ResampError
from resamp.files.options import WriteOptions
from resamp.files.read import probe
from resamp.pipeline.operations import Operation
from resamp.pipeline.pictures import output_shapes
from resamp.pipeline.recipe import Recipe


def run_batch(operation: Operation, options: dict[str, Any], rotating: bool = False) -> None:
    """Apply the operation to the paths. Exits with 1 if any file failed."""
    process.prepare_for_images()
    with as_usage():
        method = parse_kernel(options["kernel"])
        if not rotating:
            refuse_fourier(method)
        recipe = _recipe(operation, options)
        paths, destination = _paths(options)
        settings = {name: options[name] for name in ("recursive", "format", "skip_existing")}
        jobs, failures = plan(paths, destination, recipe, **settings)
    total, failed = len(jobs) + len(failures), 0
    single = total == 1
    quiet = options["quiet"] or options["dry_run"]
    with Progress("row" if single else "file", total, patient=single, quiet=quiet) as progress:
        executor: Executor
        if options["dry_run"] or not jobs:
            executor = _DryRun()
        elif options["scheduler"]:
            from resamp.batch.cluster import Cluster

            executor = Cluster(options["scheduler"])
        else:
            watcher = progress.advance if single else None
            executor = LocalPool(options["jobs"] or threads.cores(), spare_memory(), watcher)
        with closing(executor.run(jobs, recipe)) as outcomes:
            for outcome in chain(failures, outcomes):
                for notice in () if options["quiet"] else outcome.notices:
                    progress.say(f"{outcome.name}: {notice}")
                if outcome.error:
                    failed += 1
                    progress.say(f"{outcome.name}: {outcome.error}")
                if not single:
                    progress.advance(1, total)
    if failed:
        if not single:
            say(f"{failed} of {total} files failed")
        raise click.exceptions.Exit(1)


def _recipe(operation: Operation, options: dict[str, Any]) -> Recipe:
    def named(*names: str) -> dict[str, Any]:
        return {name: options[name] for name in names}

    return Recipe(
        operation,
        antialias=not options["no_antialias"],
        writing=WriteOptions(**named("quality", "lossless", "compression", "max_bytes", "strip")),
        **named("kernel", "edge", "background", "linear", "anti_ring", "plain_alpha", "exact"),
        **named("depth", "max_pixels"),
    )


def _paths(options: dict[str, Any]) -> tuple[list[str], Destination]:
    paths, output = list(options["paths"]), options["output"]
    if not paths:
        raise ResampError("no input given")
    if "" in (*paths, output):
        raise ResampError("a path is empty")
    if options["in_place"]:
        if output or options["skip_existing"] or "-" in paths:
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
    if destination == Destination("file", "-") and not options["dry_run"]:
        if options["scheduler"]:
            raise ResampError("a cluster cannot write to standard output")
        if sys.stdout.isatty():
            raise ResampError("will not write an image to a terminal; redirect it or name a file")
    return paths, destination


class _DryRun:
    """Prints each job in place of doing it."""

    def run(self, jobs: Sequence[Job], recipe: Recipe) -> Generator[Outcome, None, None]:
        for job in jobs:
            try:
                height, width = output_shapes(probe(job.source), recipe)[0]
            except (ResampError, OSError) as error:
                yield Outcome(job.name, cause_of(error))
            else:
                click.echo(one_line(f"{job.name} -> {job.target or '-'} ({width}x{height})"))
                yield Outcome(job.name)
