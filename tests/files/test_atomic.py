import os
import signal
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from resamp.files.atomic import atomic_output


@pytest.fixture(params=["nameless", "named"])
def folder(request, tmp_path, monkeypatch):
    if request.param == "named":
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    previous = os.umask(0o027)
    yield tmp_path
    os.umask(previous)


def put(path, data, **settings):
    with atomic_output(path, **settings) as stream:
        stream.write(data)


def test_a_new_file_appears_at_the_end_with_normal_permissions(folder):
    path = folder / ("n" * 255)
    with atomic_output(path) as stream:
        stream.write(b"new")
        assert all(each.name.startswith(".") for each in folder.iterdir())
    assert list(folder.iterdir()) == [path]
    assert (path.read_bytes(), stat.S_IMODE(path.stat().st_mode)) == (b"new", 0o640)


@pytest.mark.parametrize("durable", [False, True])
def test_a_replaced_file_keeps_its_permissions(folder, durable, monkeypatch):
    path, synced = folder / "out", []
    path.write_bytes(b"old")
    path.chmod(0o604)
    monkeypatch.setattr(os, "fsync", lambda _: synced.append(path.read_bytes()))
    put(path, b"new", durable=durable)
    assert (path.read_bytes(), stat.S_IMODE(path.stat().st_mode)) == (b"new", 0o604)
    assert synced == [b"old"] * durable


@pytest.mark.parametrize("error", [OSError, KeyboardInterrupt])
def test_a_failure_leaves_the_original_and_nothing_else(folder, error):
    path = folder / "out"
    path.write_bytes(b"old")
    with pytest.raises(error), atomic_output(path) as stream:
        stream.write(b"partial")
        raise error
    assert (list(folder.iterdir()), path.read_bytes()) == ([path], b"old")


def test_a_symbolic_link_is_written_through(folder):
    (folder / "link").symlink_to("real")
    for data in (b"first", b"second"):
        put(folder / "link", data)
        assert (folder / "link").is_symlink()
        assert (folder / "real").read_bytes() == data


def test_a_fifo_is_written_directly(tmp_path):
    path = tmp_path / "fifo"
    os.mkfifo(path)
    with ThreadPoolExecutor(1) as pool:
        received = pool.submit(path.read_bytes)
        put(path, b"data")
        assert received.result() == b"data"
    assert path.is_fifo()


@pytest.mark.skipif(os.geteuid() == 0, reason="root may write to any file")
def test_a_read_only_file_is_refused(tmp_path):
    path = tmp_path / "out"
    path.write_bytes(b"old")
    path.chmod(0o444)
    with pytest.raises(PermissionError):
        put(path, b"new")
    assert path.read_bytes() == b"old"


def test_a_missing_folder_is_an_os_error(folder):
    with pytest.raises(FileNotFoundError):
        put(folder / "absent" / "out", b"new")


def test_a_kill_leaves_nothing(tmp_path):
    try:
        os.close(os.open(tmp_path, os.O_TMPFILE | os.O_WRONLY))
    except (AttributeError, OSError):
        pytest.skip("this system has no nameless files")
    code = """
import os, pathlib, signal, sys
from resamp.files.atomic import atomic_output
with atomic_output(pathlib.Path(sys.argv[1])) as stream:
    stream.write(bytes(100_000))
    os.kill(os.getpid(), signal.SIGKILL)
"""
    result = subprocess.run([sys.executable, "-c", code, tmp_path / "out"])
    assert (result.returncode, list(tmp_path.iterdir())) == (-signal.SIGKILL, [])
