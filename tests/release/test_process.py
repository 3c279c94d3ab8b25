"""The command as a process: its exit statuses, its pipes and its shell completion."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from release.running import command

pytestmark = pytest.mark.usefixtures("samples")

RESAMP = [sys.executable, "-m", "resamp"]


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("zoom -h", 0),
        ("zoom -s 2 absent.png out.png", 1),
        ("zoom -s 2 points.csv out.png", 1),
        ("zoom -s 2 rgb.png absent.png -o out", 1),
        ("compare absent.png", 1),
        ("stress absent.png", 1),
        ("fit absent.png", 1),
        ("", 2),
        ("no-such-command", 2),
        ("zoom --no-such-option", 2),
        ("zoom rgb.png out.png", 2),
        ("zoom -s 0 rgb.png out.png", 2),
        ("zoom -s 2 -k no-such-kernel rgb.png out.png", 2),
        ("zoom -s 2 -k fourier rgb.png out.png", 2),
        ("zoom -s 2 rgb.png rgb.png", 2),
        ("zoom -s 2 rgb.png rgba.png -o 'same.{ext}'", 2),
        ("rotate rgb.png out.png", 2),
        ("warp --affine 0,0,0,0,0,0 rgb.png out.png", 2),
        ("stress --steps 7", 2),
        ("kernels no-such-kernel", 2),
    ],
)
def test_exit_statuses(line, status):
    command(line, status)


def test_a_failure_is_the_status_of_the_process():
    done = subprocess.run([*RESAMP, "fit", "absent.png"], capture_output=True)
    assert (done.returncode, done.stdout) == (1, b"")
    assert done.stderr.startswith(b"resamp: absent.png: ")


@pytest.mark.parametrize(
    ("ending", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), ("closed pipe", 0)]
)
def test_the_status_of_a_command_that_is_cut_short(ending, status):
    with (
        Path("photo.jpg").open("rb") as source,
        subprocess.Popen(
            [*RESAMP, "zoom", "-s", "8", "--format", "ppm", "-", "-"],
            stdin=source,
            stdout=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process,
    ):
        # The result is more than a pipe holds, so the command is still writing.
        assert process.stdout.read(2) == b"P6"
        if ending == "closed pipe":
            process.stdout.close()
        else:
            process.send_signal(ending)
            process.communicate(timeout=60)
        assert process.wait(60) == status


def completion(request, **variables):
    environment = {**os.environ, "_RESAMP_COMPLETE": request, **variables}
    return subprocess.run(
        RESAMP, env=environment, capture_output=True, text=True, check=True
    ).stdout


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish"])
def test_each_shell_has_a_completion_script(shell):
    assert f"_RESAMP_COMPLETE={shell}_complete" in completion(f"{shell}_source")


@pytest.mark.parametrize(
    ("typed", "offer"),
    [("ro", "rotate"), ("zoom --shr", "--shrink-only"), ("warp -k quad", "quadratic")],
)
def test_the_shell_completes_commands_options_and_kernels(typed, offer):
    words = {"COMP_WORDS": f"resamp {typed}", "COMP_CWORD": str(len(typed.split()))}
    assert f"plain,{offer}" in completion("bash_complete", **words).splitlines()
