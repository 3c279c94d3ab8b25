"""Handing a replaced file's owner, permissions, access list and attributes to its successor."""

import errno
import os
import stat
import struct
from collections.abc import Callable
from pathlib import Path
from typing import Any

_POSIX_LIST = "system.posix_acl_access"
_NETWORK_LISTS = ("system.nfs4_acl", "system.nfs4_dacl")
# The system works these out from a file's content.
_DERIVED = ("security.ima", "security.evm")
# Privileges are granted to one content, so the system too removes them from a changed file.
_PRIVILEGES = "security.capability"

_LIST_HEADER_BYTES = 4
_ENTRY = struct.Struct("<HHI")  # a kind, its rights, and a user or group
_OWN_GROUP, _NAMED_GROUP, _MASK, _OTHERS = 0x04, 0x08, 0x10, 0x20
_ALL_RIGHTS = 0o7
_SET_IDS = stat.S_ISUID | stat.S_ISGID


def hand_on(old: Path, status: os.stat_result, descriptor: int) -> list[str]:
    """Give the open file, so far private, the access that `old` has. Returns the notices.

    Each step is refused to some users and by some file systems. Access then narrows.
    """
    if os.name != "posix":
        return []
    notices = []
    attributes = _attributes(old)
    others = sorted(set(attributes) - {_POSIX_LIST, *_NETWORK_LISTS, *_DERIVED})
    if lost := [name for name in others if not _put(descriptor, name, attributes[name])]:
        kinds = ", ".join(sorted({name.partition(".")[0] + ".*" for name in lost}))
        notices.append(f"could not keep some of the file's extended attributes ({kinds})")

    _tried(os.fchown, descriptor, -1, status.st_gid)
    same_group = os.fstat(descriptor).st_gid == status.st_gid
    if not same_group:
        notices.append("could not keep the file's group; the new one gains no access")
    mode = stat.S_IMODE(status.st_mode) & ~_SET_IDS
    if not _set_rights(descriptor, mode, attributes, same_group):
        _tried(os.fchmod, descriptor, mode & stat.S_IRWXU)
        notices.append("could not keep the file's access list, so only its owner has access")
    elif same_group and stat.S_IMODE(os.fstat(descriptor).st_mode) != mode:
        notices.append("could not keep the file's permissions")

    # Giving the file away comes late, since only its owner may take the steps above.
    _tried(os.fchown, descriptor, status.st_uid, -1)
    same_owner = os.fstat(descriptor).st_uid == status.st_uid
    if not same_owner:
        notices.append("could not keep the file's owner")
    if wanted := status.st_mode & _SET_IDS:
        safe = wanted & (stat.S_ISUID * same_owner | stat.S_ISGID * same_group)
        _tried(os.fchmod, descriptor, stat.S_IMODE(os.fstat(descriptor).st_mode) | safe)
        if os.fstat(descriptor).st_mode & _SET_IDS != wanted:
            notices.append("dropped the file's set-user-ID or set-group-ID bit")
    return notices


def _set_rights(
    descriptor: int, mode: int, attributes: dict[str, bytes | None], same_group: bool
) -> bool:
    """Set the access lists and the mode. False if a list could not be made what it should be."""
    if _POSIX_LIST in attributes:
        # This sets the mode too.
        entries = attributes[_POSIX_LIST]
        if entries and not same_group:
            entries = _for_another_group(entries)
        return _put(descriptor, _POSIX_LIST, entries)
    # A list that came from the folder's default would take effect with the mode.
    if _POSIX_LIST in _names(descriptor) and not _tried(os.removexattr, descriptor, _POSIX_LIST):
        return False
    if not same_group:
        # People move both into and out of the file's group, so each side gets what both had.
        shared = (mode >> 3) & mode & _ALL_RIGHTS
        mode = (mode & ~(stat.S_IRWXG | stat.S_IRWXO)) | shared << 3 | shared
    _tried(os.fchmod, descriptor, mode)
    lists = [name for name in _NETWORK_LISTS if name in attributes]
    return all(same_group and _put(descriptor, name, attributes[name]) for name in lists)


def _for_another_group(data: bytes) -> bytes:
    """The access list, cut so that nobody gains by entering or leaving the file's group."""
    entries = list(_ENTRY.iter_unpack(data[_LIST_HEADER_BYTES:]))
    limits = {_OWN_GROUP: _ALL_RIGHTS, _OTHERS: _ALL_RIGHTS}
    for kind, rights, _ in entries:
        if kind in (_NAMED_GROUP, _OTHERS):
            limits[_OWN_GROUP] &= rights
        elif kind in (_OWN_GROUP, _MASK):
            limits[_OTHERS] &= rights
    return data[:_LIST_HEADER_BYTES] + b"".join(
        _ENTRY.pack(kind, rights & limits.get(kind, _ALL_RIGHTS), who)
        for kind, rights, who in entries
    )


def _names(file: Path | int) -> list[str]:
    """Python reaches extended attributes only on Linux."""
    try:
        return os.listxattr(file) if hasattr(os, "listxattr") else []
    except OSError as error:
        if error.errno in (errno.ENOTSUP, errno.ENOSYS, errno.EINVAL, errno.ENODATA):
            return []  # This file system has none.
        raise


def _attributes(path: Path) -> dict[str, bytes | None]:
    """Each extended attribute, with None for a value that cannot be read or carried."""
    return {name: None if name == _PRIVILEGES else _value(path, name) for name in _names(path)}


def _value(file: Path | int, name: str) -> bytes | None:
    try:
        return os.getxattr(file, name)
    except OSError:
        return None


def _put(descriptor: int, name: str, value: bytes | None) -> bool:
    """Whether the file has the attribute afterwards. A security label may be right already."""
    if value is None:
        return False
    return _tried(os.setxattr, descriptor, name, value) or _value(descriptor, name) == value


def _tried(call: Callable[..., object], *arguments: Any) -> bool:
    try:
        call(*arguments)
    except OSError:
        return False
    return True
