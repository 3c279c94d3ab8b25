"""CPU quotas, read from made-up control groups."""

import os

import pytest

from resamp import threads
from resamp.cpu_quota import allowed_cores


def version_1(group, quota):
    return {f"{group}/cpu.cfs_quota_us": quota, f"{group}/cpu.cfs_period_us": 100000}


@pytest.mark.parametrize(
    ("membership", "root", "files", "cores"),
    [
        ("0::/", "/", {"cpu.max": "150000 100000"}, 2),
        ("0::/", "/", {"cpu.max": "1000 100000"}, 1),
        ("0::/", "/", {"cpu.max": "max 100000"}, None),
        ("0::/", "/", {"cpu.max": "1 0"}, None),
        ("0::/a/b", "/", {"a/cpu.max": "300 100", "a/b/cpu.max": "max 100"}, 3),
        ("0::/a/b", "/", {"a/cpu.max": "300 100", "a/b/cpu.max": "800 100"}, 3),
        ("0::/a", "/", {"a/cpu.max": "400 100", "other/cpu.max": "100 100"}, 4),
        ("0::/../outside", "/", {"cpu.max": "200 100"}, 2),
        ("3:cpuset:/x\n2:cpu,cpuacct:/a/b\n0::/", "/", version_1("a", 250000), 3),
        ("2:cpu,cpuacct:/docker/id/job", "/docker/id", version_1("job", 200000), 2),
        ("2:cpu,cpuacct:/", "/", version_1(".", -1), None),
    ],
)
def test_the_tightest_quota_counts(tmp_path, membership, root, files, cores):
    top = tmp_path / "control groups"
    for name, text in files.items():
        (top / name).parent.mkdir(parents=True, exist_ok=True)
        (top / name).write_text(f"{text}\n")
    kind = "cgroup2 cgroup2 rw" if membership[0] == "0" else "cgroup cgroup rw,cpu,cpuacct"
    place = str(top).replace(" ", r"\040")
    (tmp_path / "cgroup").write_text(membership + "\n")
    (tmp_path / "mountinfo").write_text(f"33 32 0:30 {root} {place} rw shared:9 - {kind}\n")
    assert allowed_cores(tmp_path) == cores
    (tmp_path / "cgroup").unlink()
    assert allowed_cores(tmp_path) == cores, "the files are read only once"


def test_a_system_with_no_control_groups_has_no_quota(tmp_path):
    assert allowed_cores(tmp_path) is None


@pytest.mark.parametrize(("quota", "cores"), [(None, 8), (3, 3), (20, 8)])
def test_the_thread_count_follows_it(monkeypatch, quota, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    monkeypatch.setattr(threads, "allowed_cores", lambda: quota)
    assert threads.cores() == cores
