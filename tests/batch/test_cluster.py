"""`--scheduler`, with a real Dask scheduler and workers on the loopback interface."""

import json
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from files.codecs.tiff.maps import makers as maps

from resamp.batch.executors.cluster import Cluster

AWAIT_WORKERS = """
import sys, distributed
with distributed.Client(scheduler_file=sys.argv[1]) as client:
    client.wait_for_workers(2)
"""


@pytest.fixture
def cluster(tmp_path_factory):
    """An address, then a scheduler and two workers as processes that run in another folder.

    They are killed afterwards: closing a cluster that has just lost a worker can hang.
    """
    elsewhere, processes = tmp_path_factory.mktemp("cluster"), []
    card = str(elsewhere / "scheduler.json")
    # The scheduler would try for 30 seconds to fetch a result from the killed worker.
    impatient = {**os.environ, "DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "5s"}

    def launch(role, *options):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", "--scheduler-file", card]
        command += ["--host=127.0.0.1", "--dashboard-address=127.0.0.1:0", "--no-dashboard"]
        processes.append(subprocess.Popen([*command, *options], cwd=elsewhere, env=impatient))

    try:
        launch("scheduler", "--port=0")
        for _ in range(2):
            launch("worker", "--nthreads=1", "--no-nanny")
        deadline = time.monotonic() + 60
        while not Path(card).exists():
            assert time.monotonic() < deadline, "the scheduler did not start"
            time.sleep(0.05)
        # Importing Dask changes the logging and the garbage collector of the whole process.
        subprocess.run([sys.executable, "-c", AWAIT_WORKERS, card], check=True, timeout=120)
        address = json.loads(Path(card).read_text())["address"]
        yield address, *processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_every_output_arrives_whole_though_a_worker_is_killed(cluster, start, noise, seen, files):
    address, _, worker, _ = cluster
    sources = {f"{n:02}.png": noise(f"in/{n:02}.png", shape=(200, 200, 3)) for n in range(24)}
    Path("in/bad.png").write_bytes(Path("in/00.png").read_bytes()[:999])
    process = start(f"zoom -s 4 -k nearest --compression 9 in -o out --scheduler {address}")
    while len(files("out")) < 4 and process.poll() is None:
        time.sleep(0.005)
    worker.kill()
    assert len(files("out")) < len(sources)
    assert process.communicate(timeout=120)[1].decode().splitlines() == [
        "resamp: in/bad.png: truncated PNG file: it ends too early",
        "resamp: 1 of 25 files failed",
    ]
    for name, pixels in sources.items():
        assert (seen(f"out/{name}") == pixels.repeat(4, 0).repeat(4, 1)).all()


def test_a_map_comes_out_as_it_does_here(cluster, start):
    Path("in.tif").write_bytes(maps.annotated(maps.SCALE, maps.TIEPOINT))
    line = "rotate -a 20 --nodata 4095 in.tif"
    here = start(f"{line} here.tif").communicate(timeout=120)
    assert start(f"{line} there.tif --scheduler {cluster[0]}").communicate(timeout=120) == here
    assert b"from 4095 to 65535" in here[1]
    assert Path("there.tif").read_bytes() == Path("here.tif").read_bytes()


def test_a_stack_gets_its_new_depth(cluster, start):
    labels = np.arange(60, dtype=np.uint8).reshape(3, 4, 5)
    np.save("in.npy", labels)
    process = start(
        f"zoom -k nearest --axes YZX --z-scale 2 in.npy out.npy --scheduler {cluster[0]}"
    )
    assert process.communicate(timeout=120) == (b"", b"")
    assert np.array_equal(np.load("out.npy"), labels.repeat(2, axis=1))


def test_a_lost_scheduler_is_one_line(cluster, start, noise, files):
    address, scheduler, *_ = cluster
    noise(*(f"in/{n}.png" for n in range(99)))
    process = start(f"warp --lens 0,0.1,0 --size 600x600 in -o out --scheduler {address}")
    while not files("out") and process.poll() is None:
        time.sleep(0.005)
    scheduler.kill()
    err = process.communicate(timeout=120)[1].decode()
    assert (process.returncode, err) == (1, f"resamp: lost the scheduler at {address}\n")


@pytest.mark.parametrize("scheme", ["tcp", "typo"])
def test_an_unreachable_scheduler_is_one_line(start, noise, files, scheme):
    noise("a.png")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"{scheme}://127.0.0.1:{closed.getsockname()[1]}"
        process = start(f"zoom -s 2 a.png o.png --scheduler {address}")
        err = process.communicate(timeout=60)[1].decode()
    assert err == f"resamp: cannot reach a Dask scheduler at {address}\n"
    assert (process.returncode, files()) == (1, ["a.png"])


IMPATIENT = """
import sys
from resamp.batch.executors import cluster
from resamp.cli import main

connect = cluster.Cluster._connect
def connect_then_shorten(*arguments):
    client = connect(*arguments)
    cluster._WORKER_SECONDS, cluster._POLL_SECONDS = 0.5, 0.05
    return client
cluster.Cluster._connect = connect_then_shorten
main(sys.argv[1:])
"""


def test_losing_the_last_worker_is_one_line(cluster, noise, files):
    address, _, *workers = cluster
    noise(*(f"in/{n}.png" for n in range(99)))
    line = f"warp --lens 0,0.1,0 --size 600x600 in -o out --scheduler {address}"
    command = [sys.executable, "-c", IMPATIENT, *line.split()]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            while not files("out") and process.poll() is None:
                time.sleep(0.005)
            for worker in workers:
                worker.kill()
            err = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert err == f"resamp: the scheduler at {address} has no workers left\n"
    assert process.returncode == 1


def test_a_list_runs_in_its_order_and_is_reported_by_its_own_names(cluster, start, noise, seen):
    pixels = noise("a.png")
    Path("jobs.txt").write_text(
        "zoom --size 60x,90x -k nearest a.png -o 'o/{width}.png'\n"
        + "rotate -a 90 o/60.png --in-place\n" * 3
        + "zoom -s 0.5 -k nearest o/60.png b.png\n"
    )
    process = start(f"batch jobs.txt --report - --scheduler {cluster[0]}")
    out, err = process.communicate(timeout=120)
    outputs = [json.loads(line)["output"] for line in out.splitlines()]
    assert (outputs, err) == (["o/60.png", "o/90.png", *["o/60.png"] * 3, "b.png"], b"")
    assert np.array_equal(seen("b.png"), np.rot90(pixels, 3))


@pytest.mark.skipif(not Path("/dev/fd").exists(), reason="descriptors have no names")
@pytest.mark.parametrize("paths", ["a.png {}", "{} b.png"])
def test_a_descriptor_is_not_sent_to_a_worker_that_has_its_own(cli, noise, monkeypatch, paths):
    noise("a.png", "open.png")
    monkeypatch.delattr(Cluster, "run")
    with Path("open.png").open("r+b") as stream:
        name = f"/dev/fd/{stream.fileno()}"
        lines = cli(f"zoom -s 2 {paths.format(name)} --scheduler unused", status=2).lines
    assert lines == [f"resamp: a cluster cannot reach {name}, which is open only here"]


def test_a_stopped_run_does_not_promise_that_the_workers_have_stopped(cli, noise, monkeypatch):
    def stopped(_, schedule):
        schedule.take()
        raise KeyboardInterrupt

    noise("a.png", "b.png")
    monkeypatch.setattr(Cluster, "run", stopped)
    (line,) = cli("zoom -s 2 a.png b.png --in-place --scheduler unused", status=130).lines
    assert "0 of 2 files replaced; the cluster's workers may still replace" in line
