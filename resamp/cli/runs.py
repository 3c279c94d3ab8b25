"""Running a plan, and telling the user how it goes."""

import sys
from contextlib import closing
from pathlib import Path

import click

from resamp import process, threads
from resamp.batch.executors.executor import Executor, InThisProcess, RowProgress
from resamp.batch.executors.pool import WorkerPool, spare_memory
from resamp.batch.executors.worker import CAN_FORK
from resamp.batch.planning.destinations import STANDARD_OUTPUT_FILE
from resamp.batch.planning.expectations import Expectations
from resamp.batch.planning.planner import Plan
from resamp.batch.schedule import Ending, Schedule
from resamp.cli.image_options import Request, RunningOptions
from resamp.cli.outcomes import Tally, say_which_are_replaced
from resamp.cli.report_file import Report, is_standard_output, opened_report
from resamp.cli.reporting import Progress, as_usage, one_line, say
from resamp.cli.requests import planner_for
from resamp.errors import ResampError
from resamp.files.descriptors import descriptor_named


def run_request(request: Request) -> None:
    """Do what one command line asks for. Exits with 1 if any file failed."""
    process.prepare_for_images()
    with as_usage():
        planner, paths = planner_for(request, Expectations())
        if planner.destination == STANDARD_OUTPUT_FILE and not request.running.dry_run:
            _check_standard_output(request.running)
        plan = planner.plan(paths)
    plan.inputs.extend(request.work.files_read)
    run_plan(plan, request.running)


def run_plan(plan: Plan, running: RunningOptions) -> None:
    """Run the plan's jobs. Exits with 1 if any file failed."""
    schedule = Schedule(plan.tasks)
    on_cluster = bool(running.scheduler) and not running.dry_run
    if on_cluster:
        _refuse_descriptors(plan)
    try:
        with opened_report(running.report, plan, running.dry_run) as report:
            failed = _run(schedule, plan.settled, running, report)
    except BaseException:
        say_which_are_replaced(schedule, say, on_cluster=on_cluster)
        raise
    total = len(plan.tasks) + sum(bool(each.outcome.error) for each in plan.settled)
    if failed and total > 1:
        say(f"{failed} of {total} files failed")
    if failed:
        raise click.exceptions.Exit(1)


def _check_standard_output(running: RunningOptions) -> None:
    if running.scheduler:
        raise ResampError("a cluster cannot write to standard output")
    if is_standard_output(running.report):
        raise ResampError("the picture and the --report cannot both go to standard output")
    if sys.stdout.isatty():
        raise ResampError("will not write an image to a terminal; redirect it or name a file")


def _refuse_descriptors(plan: Plan) -> None:
    """To a cluster's worker, a name such as /dev/fd/3 would mean one of its own open files."""
    for job in (job for task in plan.tasks for job in task.jobs):
        for path in (job.source, job.target):
            if isinstance(path, Path) and descriptor_named(path) is not None:
                raise click.UsageError(f"a cluster cannot reach {path}, which is open only here")


def _run(schedule: Schedule, settled: list[Ending], running: RunningOptions, report: Report) -> int:
    """Run the jobs, report as they end, and return how many files failed."""
    count = sum(len(task.jobs) for task in schedule.tasks)
    # The bar counts the rows of a single file, and otherwise the files.
    single, quiet = count == 1, running.quiet or running.dry_run
    with (
        Progress("row" if single else "file", count, patient=single, quiet=quiet) as progress,
        closing(Tally(progress.say, running.quiet)) as tally,
    ):
        for ending in settled:
            tally.add(ending)
            report(ending)
        rows = progress.advance if single and progress.shown else None
        with closing(_executor(running, len(schedule.tasks), rows).run(schedule)) as endings:
            for ending in endings:
                tally.add(ending)
                report(ending)
                if not single:
                    progress.advance(1, count)
    return tally.failed


def _executor(running: RunningOptions, count: int, rows: RowProgress | None) -> Executor:
    if running.dry_run:
        from resamp.batch.executors.dry_run import DryRun

        # A report on standard output says the same, and has to be all that is there.
        return DryRun(None if is_standard_output(running.report) else _show)
    if running.scheduler and count:
        from resamp.batch.executors.cluster import Cluster

        return Cluster(running.scheduler)
    cores = running.jobs or threads.cores()
    if process.is_ours() and (CAN_FORK or count > 1):
        return WorkerPool(cores, spare_memory(), rows)
    return InThisProcess(cores, rows)


def _show(line: str) -> None:
    click.echo(one_line(line))
