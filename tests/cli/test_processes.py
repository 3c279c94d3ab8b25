"""What only a real process shows: signals, full disks, closed streams, terminals and memory."""

import os
import pty
import resource
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import pytest

SLOW = "zoom -s 30 --compression 9"
LONG = {"one": "a.png --in-place", "many": "a.png b.png c.png --in-place -j 2"}

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="looks into /proc")


def wait_until_writing(process, folder):
    while process.poll() is None:
        with suppress(OSError):
            workers = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
            for link in (link for pid in workers for link in Path(f"/proc/{pid}/fd").iterdir()):
                target = link.readlink()
                if target.parent == folder and target.suffix != ".png" and link.stat().st_size:
                    return
        time.sleep(0.005)
    pytest.fail("the command ended too early")


@pytest.mark.parametrize("paths", LONG.values(), ids=LONG)
@pytest.mark.parametrize(
    ("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)]
)
def test_a_signal_harms_no_original(start, noise, seen, files, folder, paths, number, status):
    pixels = noise("a.png", "b.png", "c.png", shape=(200, 200, 3))
    process = start(
        f"{SLOW} {paths}", preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    wait_until_writing(process, folder)
    process.send_signal(number)
    assert (process.communicate(timeout=60)[1], process.returncode) == (b"", status)
    # Only some file systems have nameless files, which vanish with a killed process.
    left = [name for name in files() if status > 0 or not name.startswith(".resamp-")]
    assert left == ["a.png", "b.png", "c.png"]
    assert all((seen(name) == pixels).all() for name in left)


def test_a_full_disk_leaves_nothing_partial(start, noise, seen, files):
    noise("a.png", "b.tif", "c.bmp", shape=(99, 99, 3))
    noise("small.png", shape=(4, 4))
    before = files()
    process = start(
        "zoom -s 2 . --in-place",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000)),
        env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1"},
    )
    err = process.communicate()[1].decode()
    assert (process.returncode, err.count("file too large"), err.count("\n")) == (1, 3, 4)
    assert files() == before
    assert [len(seen(name)) for name in before] == [99, 99, 99, 8]


def test_permissions_are_respected(noise, seen):
    code = """if True:
        import os, resamp.cli
        resamp.cli.run("zoom -s 2 open.png /dev/null".split())  # imports all that is needed
        if os.getuid() == 0:
            os.setuid(65534)
        resamp.cli.main("zoom -s 2 -r . --in-place -j 1".split())
    """
    with tempfile.TemporaryDirectory() as name:
        top = Path(name)
        noise(*(top / each for each in ("open.png", "fixed.png", "secret.png", "shut/a.png")))
        modes = {".": 0o777, "open.png": 0o666, "fixed.png": 0o444, "secret.png": 0, "shut": 0}
        for each, mode in modes.items():
            (top / each).chmod(mode)
        done = subprocess.run([sys.executable, "-c", code], cwd=top, capture_output=True, text=True)
        assert (done.returncode, done.stderr.count("permission denied")) == (1, 3)
        assert (len(seen(top / "open.png")), len(seen(top / "fixed.png"))) == (40, 20)


def test_a_closed_pipe_ends_quietly(start, noise):
    noise("a.png")
    process = start("zoom -s 40 a.png - --format ppm")
    assert process.stdout.read(2) == b"P6"
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_a_batch_goes_on_when_nobody_reads_its_notices(start, noise, files):
    noise(*(f"in/{n}.png" for n in range(5)), shape=(4, 4, 4))
    process = start("zoom -s 2 in -o out --format jpg")
    process.stderr.close()
    assert (process.wait(), len(files("out"))) == (0, 5)


@pytest.mark.parametrize(
    ("paths", "cause"),
    [
        ("a.png o.png <&- >&- 2>&-", None),
        ("- o.png <&-", "standard input"),
        ("a.png - >&-", "standard output"),
        ("a.png - >/dev/full", "no space left"),
    ],
)
def test_closed_and_full_streams(noise, paths, cause):
    noise("a.png", shape=(2, 2))
    command = ["sh", "-c", f'"$0" -m resamp zoom -s 2 {paths}', sys.executable]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == done.stderr.count("\n") == bool(cause)
    assert cause in done.stderr if cause else Path("o.png").exists()


@pytest.fixture
def terminal(start):
    """`terminal(line, until)` is what a command shows, up to its end or to the text `until`."""

    def show(line, until=None):
        ours, theirs = pty.openpty()
        start(line, stdout=theirs, stderr=theirs)
        os.close(theirs)
        text = b""
        with suppress(OSError), os.fdopen(ours, "rb", 0) as screen:
            while not (until and until in text) and (more := screen.read(4096)):
                text += more
        return text

    return show


def test_a_terminal_shows_a_bar_for_many_files_or_one_long_job(terminal, noise):
    noise("a.png", "b.png", "c.png", shape=(300, 300, 3))
    assert b"0/3" in terminal("zoom -s 1 . -o out")
    assert terminal("zoom -s 1 . -o out --quiet") == b""
    assert b"/27000" in terminal(f"{SLOW} -s 90 a.png o.png", until=b"/27000")


def test_no_image_is_written_to_a_terminal(terminal, noise):
    noise("a.png")
    assert b"will not write an image to a terminal" in terminal("zoom -s 1 a.png -")


def test_memory_is_flat_in_the_number_of_files(noise):
    code = """if True:
        import atexit, resource, resamp.cli
        atexit.register(lambda: print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss))
        resamp.cli.main()
    """
    peaks = []
    for count in (4, 40):
        noise(
            *(f"in/{n}.{('tif', 'bmp', 'jpg')[n % 3]}" for n in range(count)), shape=(600, 600, 3)
        )
        command = [sys.executable, "-c", code, "zoom", "-s", "1/2", "-j", "2", "in", "-o", "out"]
        peaks.append(int(subprocess.check_output(command)))
    assert peaks[1] < peaks[0] + 12_000
