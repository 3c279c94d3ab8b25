"""Worker processes: how they share the machine, and what happens when one dies."""

import json
import platform
import signal
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the workers must be forked")

CRASHING = """
import os, resamp.cli, resamp.files.read as read
def decode(file, *arguments, original=read.ImageFile.read, **settings):
    if file.header.sizes[0] == (7, 7):
        os.write(2, b"free(): invalid pointer")
        os.kill(os.getpid(), {number})
    return original(file, *arguments, **settings)
read.ImageFile.read = decode
resamp.cli.main()
"""


def python(program, line):
    command = [sys.executable, "-c", program, *line.split()]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    return done.returncode, done.stdout, done.stderr.splitlines()


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize(
    ("number", "words"), [(signal.SIGSEGV, "crashed (SIGSEGV)"), (signal.SIGKILL, "memory")]
)
def test_a_dead_worker_fails_only_its_file(noise, files, jobs, number, words):
    noise(*(f"in/{name}.png" for name in "acdf"))
    noise("in/b.png", "in/e.png", shape=(7, 7))
    line = f"zoom -s 2 in -o out -j {jobs}"
    status, _, (*named, count) = python(CRASHING.format(number=int(number)), line)
    assert sorted(line.split(": ")[1] for line in named) == ["in/b.png", "in/e.png"]
    assert all(words in line for line in named)
    assert (status, count) == (1, "resamp: 2 of 6 files failed")
    assert files("out") == ["a.png", "c.png", "d.png", "f.png"]


@pytest.mark.parametrize("line", ["zoom -s 2 a.png o.png", "compare a.png", "fit a.png"])
def test_a_crash_on_a_single_file_is_one_line(noise, files, line):
    noise("a.png", shape=(7, 7))
    status, _, (message,) = python(CRASHING.format(number=int(signal.SIGABRT)), line)
    assert (status, files()) == (1, ["a.png"])
    assert message.startswith("resamp: a.png: its decoder or encoder crashed")


def test_a_crash_that_an_earlier_file_caused_is_not_blamed_on_the_next(noise, files):
    program = """if True:
        import os, resamp.cli, resamp.batch.conversion as conversion
        def load(*arguments, original=conversion.load, earlier=[]):
            if earlier:
                os.abort()
            earlier.append(1)
            return original(*arguments)
        conversion.load = load
        resamp.cli.main()
    """
    noise("in/a.png", "in/b.png", "in/c.png")
    assert python(program, "zoom -s 2 in -o out -j 1") == (0, "", [])
    assert len(files("out")) == 3


@pytest.mark.parametrize(
    ("cores", "count", "room", "at_once", "each"),
    [(4, 8, 99, 4, 1), (4, 2, 99, 2, 2), (4, 8, 2, 2, 1), (4, 8, 0, 1, 1)],
)
def test_neither_cores_nor_memory_are_oversubscribed(noise, cores, count, room, at_once, each):
    program = f"""if True:
        import multiprocessing, os, resamp.cli, resamp.cli.runs
        from resamp import threads
        from resamp.batch import conversion as conversion
        together = multiprocessing.Barrier({at_once}, timeout=30)
        running = multiprocessing.Value("i")
        def count(change):
            with running.get_lock():
                running.value += change
        def load(*arguments, original=conversion.load):
            count(1)
            together.wait()
            os.write(1, b"[%d, %d]\\n" % (running.value, threads.count()))
            together.wait()
            count(-1)
            return original(*arguments)
        conversion.load, conversion.memory_needed = load, lambda *_: 100
        resamp.cli.runs.spare_memory = lambda: {room} * 100
        resamp.cli.main()
    """
    noise(*(f"in/{n}.png" for n in range(count)))
    status, out, _ = python(program, f"zoom -s 2 in -o out -j {cores}")
    assert (status, list(map(json.loads, out.splitlines()))) == (0, [[at_once, each]] * count)


def test_workers_that_start_python_anew_give_the_same_files(cli, noise, seen):
    program = """if True:
        import resamp.cli, resamp.batch.executors.worker as worker
        worker.CAN_FORK = False
        resamp.cli.main()
    """
    noise("in/a.png", "in/b.bmp")
    assert python(program, "warp --lens 0,0.1,0 in -o spawned") == (0, "", [])
    cli("warp --lens 0,0.1,0 in -o here")
    assert all((seen(f"spawned/{n}") == seen(f"here/{n}")).all() for n in ("a.png", "b.bmp"))


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_stopped_run_in_place_says_which_files_are_done(noise, seen, number, status):
    program = f"""if True:
        import os, signal, time, resamp.cli, resamp.batch.conversion as conversion
        def load(file, *arguments, original=conversion.load):
            if file.header.sizes[0] == (7, 7):
                os.kill(os.getppid(), {int(number)})
                time.sleep(60)
            return original(file, *arguments)
        conversion.load = load
        signal.signal(signal.SIGINT, signal.default_int_handler)
        resamp.cli.main()
    """
    noise("in/a.png", "in/b.png", "in/d.png")
    noise("in/c.png", shape=(7, 7))
    assert python(program, "zoom -s 2 in --in-place -j 1 --quiet") == (
        status,
        "",
        [
            "resamp: in/a.png: replaced",
            "resamp: in/b.png: replaced",
            "resamp: stopped with 2 of 4 files replaced; the others are as they were",
        ],
    )
    assert [len(seen(path)) for path in sorted(Path("in").iterdir())] == [40, 40, 7, 20]


@pytest.mark.parametrize("number", range(3, 7))
def test_a_closed_descriptor_is_not_taken_for_a_workers_pipe(noise, start, number):
    noise("a.png")
    command = start(f"zoom -s 2 a.png /dev/fd/{number} --format png")
    _, errors = command.communicate(timeout=30)
    line = f"resamp: a.png: cannot write /dev/fd/{number}: bad file descriptor\n"
    assert (command.returncode, errors.decode()) == (1, line)


@pytest.mark.parametrize(("width", "left"), [(20, ["10.png"]), (10, [])])
def test_the_sizes_that_were_done_before_a_crash_stay_done(noise, files, width, left):
    program = f"""if True:
        import os, resamp.cli, resamp.batch.conversion as conversion
        def write(job, *arguments, original=conversion.write_target, **settings):
            if job.named_shape[1] == {width}:
                os.abort()
            return original(job, *arguments, **settings)
        conversion.write_target = write
        resamp.cli.main()
    """
    noise("a.png")
    status, out, (line,) = python(
        program, "zoom --size 10x,20x,40x a.png -o o/{width}.png --report -"
    )
    done = [row["output"] for row in map(json.loads, out.splitlines()) if not row["error"]]
    assert (status, len(out.splitlines()), "crashed" in line) == (1, 3, True)
    assert (files("o"), done) == (left, [f"o/{name}" for name in left])


def has_glibc(*least):
    name, version = platform.libc_ver()
    return name == "glibc" and tuple(map(int, version.split("."))) >= least


@pytest.mark.skipif(not has_glibc(2, 35), reason="only a recent glibc keeps such large blocks")
@pytest.mark.parametrize(
    ("count", "memory", "is_reused"), [(2, 8 << 30, True), (2, 1 << 28, False), (1, 8 << 30, False)]
)
def test_freed_pictures_are_reused_in_a_long_run_with_room(noise, count, memory, is_reused):
    program = f"""if True:
        import numpy, resamp.cli, resamp.batch.conversion as conversion
        import resamp.batch.executors.pool as pool
        def load(*arguments, original=conversion.load):
            numpy.ones(40 << 20, "u1")
            # Memory that is new from the system holds zeros.
            print(bool(numpy.empty(40 << 20, "u1")[20 << 20]), flush=True)
            return original(*arguments)
        conversion.load, pool.spare_memory = load, lambda: {memory}
        resamp.cli.main()
    """
    noise(*(f"in/{number}.png" for number in range(count)))
    assert python(program, "zoom -s 2 in -o out -j 1") == (0, f"{is_reused}\n" * count, [])
