"""Start-up is most of a small job, so an everyday command imports only what it uses."""

import subprocess
import sys

import pytest

from resamp.colour.icc import adobe_rgb

HEAVY = """
    PIL.Image tifffile pillow_heif tqdm threadpoolctl distributed matplotlib scipy
    multiprocessing concurrent subprocess socket asyncio importlib.metadata email xml pyexpat json
    imageio.v2 imageio.plugins numpy.ma numpy.random numpy.fft numpy.polynomial
    click.shell_completion resamp.api resamp.lab resamp.core.warp resamp.files.codecs.tiff
    resamp.image.nodata resamp.metadata.maps resamp.core.missing resamp.batch.sidecars
    resamp.cli.commands.warp resamp.cli.commands.compare
"""


def imported_by(line):
    """What the command and its worker import between them."""
    command = [sys.executable, "-X", "importtime", "-m", "resamp", *line.split()]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return {each.rpartition("|")[2].strip() for each in done.stderr.splitlines()}


@pytest.mark.skipif(sys.platform != "linux", reason="the output is named through /dev")
@pytest.mark.parametrize(("kind", "codec"), [("jpeg", "simplejpeg"), ("png", "isal")])
def test_a_plain_zoom_imports_nothing_heavy_that_it_does_not_use(noise, kind, codec):
    noise(f"in.{kind}")
    # Only a worker that writes to a device keeps its standard error, where imports are listed.
    modules = imported_by(f"zoom -s 2 in.{kind} /dev/null --format {kind}")
    assert codec in modules
    assert modules & set(HEAVY.split()) == set()


@pytest.mark.skipif(sys.platform != "linux", reason="the output is named through /dev")
def test_a_profile_that_is_only_carried_imports_no_conversion(noise):
    noise("in.jpeg", icc_profile=adobe_rgb())
    modules = imported_by("zoom -s 2 in.jpeg /dev/null --format jpeg")
    assert "resamp.files.convert.colour" in modules
    assert modules & {"resamp.colour.converters", *HEAVY.split()} == set()


def test_pillows_limit_is_lifted_although_pillow_is_imported_late(noise):
    noise("in.gif")
    program = """if True:
        import resamp.cli, sys
        resamp.cli.run("zoom -s 2 in.gif out.gif".split())
        print(sys.modules["PIL.Image"].MAX_IMAGE_PIXELS)
    """
    assert subprocess.check_output([sys.executable, "-c", program]).strip() == b"None"


def test_a_script_that_calls_the_command_ends_in_its_own_way():
    program = """if True:
        import atexit, resamp.cli, sys
        atexit.register(print, "last")
        try:
            resamp.cli.main(["--version"])
        finally:
            sys.exit(7)
    """
    done = subprocess.run([sys.executable, "-c", program], capture_output=True)
    assert (done.returncode, done.stdout.split()[-1]) == (7, b"last")


def test_a_patient_bar_needs_tqdm_only_once_it_is_due():
    program = """if True:
        import sys, time
        from resamp.cli.reporting import Progress
        sys.stderr.isatty, time.monotonic = lambda: True, lambda: now
        now = 0
        with Progress("row", patient=True) as progress:
            progress.advance(2, 9)
            assert "tqdm" not in sys.modules
            now = 1
            progress.advance(3, 9)
    """
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    assert b"5/9" in done.stderr
