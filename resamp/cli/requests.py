"""From what a command line asks for to the planner that makes its jobs."""

from resamp.batch.planning.destinations import Destination
from resamp.batch.planning.expectations import Expectations
from resamp.batch.planning.planner import Planner
from resamp.cli.image_options import ImageOptions, Request
from resamp.errors import ResampError
from resamp.files.options import WriteOptions
from resamp.pipeline.operations import Operation
from resamp.pipeline.recipe import Recipe


def planner_for(request: Request, expected: Expectations) -> tuple[Planner, list[str]]:
    """The planner, and the inputs to give it. Raises ResampError for wrong usage."""
    work, options, running = request
    recipes = [_recipe(each, options, running.max_pixels) for each in work.operations]
    paths, destination = _paths(options, running.skip_existing, expected)
    planner = Planner(
        destination,
        recipes,
        expected,
        format_name=options.format,
        recursive=options.recursive,
        skip_existing=running.skip_existing,
        keep_times=options.keep_times,
        count_bytes=running.report is not None,
    )
    return planner, paths


def _recipe(operation: Operation, options: ImageOptions, max_pixels: int) -> Recipe:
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
        max_pixels=max_pixels,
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


def _paths(
    options: ImageOptions, skip_existing: bool, expected: Expectations
) -> tuple[list[str], Destination]:
    """Tell the inputs from the output."""
    paths, output = list(options.paths), options.output
    if not paths:
        raise ResampError("no input given")
    if "" in (*paths, output):
        raise ResampError("a path is empty")
    if options.in_place:
        if output or skip_existing or "-" in paths:
            raise ResampError("--in-place does not go with -o, --skip-existing or standard input")
        destination = Destination("in place")
    elif output:
        destination = Destination.of_option(output, expected.is_folder)
        is_one_file = len(paths) == 1 and not expected.is_folder(paths[0])
        destination = destination.for_inputs(is_one_file, options.format)
    elif len(paths) == 2:
        destination = Destination.of_argument(paths.pop(), paths[0], expected.is_folder)
    else:
        raise ResampError("give IN OUT, or inputs with -o DIR, -o TEMPLATE or --in-place")
    if paths.count("-") > 1:
        raise ResampError("standard input can be read only once")
    return paths, destination
