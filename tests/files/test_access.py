"""Who may use a file after it has been replaced."""

import errno
import itertools
import os
import stat
import struct

import pytest

from resamp.files.atomic import atomic_output

LIST, DEFAULT_LIST = "system.posix_acl_access", "system.posix_acl_default"
OWNER, USER, OWN_GROUP, GROUP, MASK, OTHERS = 1, 2, 4, 8, 16, 32
STRANGER = 4321
as_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")


def access_list(own_group=0, group=0, mask=6, others=0):
    entries = [(OWNER, 6, -1), (USER, 6, 1234), (OWN_GROUP, own_group, -1), (GROUP, group, 99)]
    entries += [(MASK, mask, -1), (OTHERS, others, -1)]
    return struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)


def refuse(*_):
    raise PermissionError(errno.EPERM, "refused")


def replace(path):
    notices = []
    with atomic_output(path, notice=notices.append) as stream:
        stream.write(b"new")
    assert path.read_bytes() == b"new"
    return notices


def mode_of(path):
    return stat.S_IMODE(path.stat().st_mode)


@pytest.fixture(params=["nameless", "named"])
def path(request, tmp_path, monkeypatch):
    if request.param == "named":
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    path = tmp_path / "picture"
    path.write_bytes(b"old")
    try:
        for name, value in (LIST, access_list()), ("user.trial", b""):
            os.setxattr(path, name, value)
            os.removexattr(path, name)
    except (AttributeError, OSError):
        pytest.skip("this file system has no access lists or attributes")
    path.chmod(0o640)
    return path


def test_the_list_and_the_attributes_are_kept(path):
    wanted = {LIST: access_list(), "user.xdg.tags": b"holiday", "user.empty": b""}
    for name, value in wanted.items():
        os.setxattr(path, name, value)
    assert replace(path) == []
    assert {name: os.getxattr(path, name) for name in wanted} == wanted
    assert mode_of(path) == 0o660


def test_the_folders_default_list_reaches_only_new_files(path):
    os.setxattr(path.parent, DEFAULT_LIST, access_list())
    assert replace(path) == replace(path.with_name("new")) == []
    assert (LIST in os.listxattr(path), mode_of(path)) == (False, 0o640)
    assert LIST in os.listxattr(path.with_name("new"))


def test_what_is_refused_is_told_and_narrows_access(path, monkeypatch):
    os.setxattr(path, LIST, access_list(others=4))
    os.setxattr(path, "user.xdg.tags", b"holiday")
    monkeypatch.setattr(os, "setxattr", refuse)
    attributes, rights = replace(path)
    assert "extended attributes (user.*)" in attributes and "access list" in rights
    assert mode_of(path) == 0o600


def test_other_hard_links_are_told_of(path):
    os.link(path, path.with_name("twin"))
    (notice,) = replace(path)
    assert "hard links" in notice and path.with_name("twin").read_bytes() == b"old"


@as_root
def test_the_owner_the_group_and_their_bits_are_kept(path):
    os.chown(path, STRANGER, STRANGER)
    path.chmod(0o6750)
    assert replace(path) == []
    assert (path.stat().st_uid, path.stat().st_gid, mode_of(path)) == (STRANGER, STRANGER, 0o6750)


@as_root
@pytest.mark.parametrize(("old", "new"), [(0o6764, 0o744), (0o6604, 0o600), (0o6660, 0o600)])
def test_another_owner_and_group_gain_nothing(path, monkeypatch, old, new):
    os.chown(path, STRANGER, STRANGER)
    path.chmod(old)
    monkeypatch.setattr(os, "fchown", refuse)
    group, owner, bits = replace(path)
    assert "group" in group and "owner" in owner and "set-user-ID" in bits
    assert mode_of(path) == new


@as_root
def test_nobody_gains_by_a_list_under_another_group(path, monkeypatch):
    def may_read(groups):
        """The rule of acl(5), for someone whom the list does not name as a user."""
        rights = {k: r for k, r, _ in struct.iter_unpack("<HHi", os.getxattr(path, LIST)[4:])}
        own = [(path.stat().st_gid, OWN_GROUP), (99, GROUP)]
        matches = [rights[kind] & rights[MASK] for group, kind in own if group in groups]
        return any(each & 4 for each in matches or [rights[OTHERS]])

    monkeypatch.setattr(os, "fchown", refuse)
    people = [p for n in range(4) for p in itertools.combinations([STRANGER, os.getegid(), 99], n)]
    for rights in itertools.product([0, 4], repeat=4):
        os.chown(path, -1, STRANGER)
        os.setxattr(path, LIST, access_list(*rights))
        before = set(filter(may_read, people))
        assert len(replace(path)) == 1
        assert set(filter(may_read, people)) <= before
    assert all(map(may_read, people))
