"""Jobs that get in each other's way: a shared output, or an output that is an input."""

from collections.abc import Iterator
from pathlib import Path

from resamp.batch.jobs import Job, Outcome
from resamp.batch.planning.inputs import Input
from resamp.batch.planning.places import Places, identity_of
from resamp.errors import ResampError
from resamp.geometry.sizes import Shape


def resolve(
    inputs: list[Input], jobs: list[Job], places: Places, *, skip_existing: bool, in_place: bool
) -> tuple[list[Job], list[Outcome]]:
    """The jobs to run, and notices for the optional ones that had to give way.

    Raises ResampError if any other jobs clash.
    """
    if skip_existing:
        jobs = _without_earlier_results(jobs)
    kept = _distinct([job for job in jobs if not job.optional], places)
    if skip_existing:
        kept = [job for job in kept if not _is_done(job)]
    if not in_place:
        _protect([one for one in inputs if not one.optional], kept, places)
    passed_over = []
    for job, obstacle in _optional_jobs(inputs, jobs, places):
        if skip_existing and _is_done(job):
            continue
        if obstacle:
            passed_over.append(Outcome.of_failure(job.name, obstacle, optional=True))
        else:
            kept.append(job)
    return kept, passed_over


def distinct_sizes(jobs: list[Job], sizes: list[Shape]) -> list[Job]:
    """One input's jobs, less each that repeats another, as --shrink-only can make it do.

    `sizes` are those of the input's frames. Raises ResampError if different results share a name.
    """
    by_target: dict[Path | None, Job] = {}
    for job in jobs:
        other = by_target.setdefault(job.target, job)
        if other is not job and not all(
            job.recipe.operation.does_the_same(other.recipe.operation, size) for size in set(sizes)
        ):
            raise ResampError(
                f"two sizes of {job.name} would both be written to {job.target}; "
                "the template has to tell them apart"
            )
    return list(by_target.values())


def _optional_jobs(
    inputs: list[Input], jobs: list[Job], places: Places
) -> Iterator[tuple[Job, str | None]]:
    """Each distinct optional job, and what stands in its way."""
    if not any(job.optional for job in jobs):
        return
    writers = {places.name_of(job.target): job for job in jobs if not job.optional}
    names = {identity_of(one.source): one.name for one in inputs}
    for job in (job for job in jobs if job.optional):
        writer = writers.setdefault(places.name_of(job.target), job)
        if (identity := identity_of(job.target)) and identity in names:
            yield job, f"its output would replace the input {names[identity]}"
        elif places.name_of(job.source) in writers:
            yield job, f"the output for {writers[places.name_of(job.source)].name} replaces it"
        elif writer is job:
            yield job, None
        elif places.name_of(writer.source) != places.name_of(job.source):
            yield job, f"{writer.name} has the same output, {job.target or 'standard output'}"


def _distinct(jobs: list[Job], places: Places) -> list[Job]:
    """Drop a job that is listed twice; refuse different inputs that share an output."""
    by_target: dict[str | None, Job] = {}
    for job in jobs:
        other = by_target.setdefault(places.name_of(job.target), job)
        if other is not job and places.name_of(other.source) != places.name_of(job.source):
            target = job.target or "standard output"
            alias = (
                "" if str(other.target) == str(job.target) else f", which is also {other.target}"
            )
            raise ResampError(
                f"{other.name} and {job.name} would both be written to {target}{alias}"
            )
    return list(by_target.values())


def _is_done(job: Job) -> bool:
    return identity_of(job.target) not in (None, identity_of(job.source))


def _without_earlier_results(jobs: list[Job]) -> list[Job]:
    """An input that is another's output was made by the run that is being resumed."""
    results = {identity_of(job.target) for job in jobs if _is_done(job)}
    return [job for job in jobs if identity_of(job.source) not in results]


def _protect(inputs: list[Input], jobs: list[Job], places: Places) -> None:
    """Refuse to write over any input, under whatever name or link."""
    are_all_there = not any(one.origin for one in inputs)

    def key_of(path: Path | bytes | None) -> tuple[int, int] | str | None:
        """An input that an earlier line of a list is yet to write is known only by its place."""
        return identity_of(path) or (None if are_all_there else places.name_of(path))

    names = {key_of(one.source): one.name for one in inputs}
    for job in jobs:
        if (key := key_of(job.target)) and key in names:
            if key == key_of(job.source):
                raise ResampError(f"{job.name} would replace itself; that takes --in-place")
            raise ResampError(f"the output for {job.name} would replace the input {names[key]}")
