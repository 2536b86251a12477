"""Reads and writes the backup file: a ZIP archive with a manifest of its members' checksums.

A member is named by its role, never by a path: `config.yaml`, `named/<key in the config>`,
`state/<name without the bridge's id>` or `effects/<name>.py`.
"""

import io
import os
import re
import stat
import zipfile
from dataclasses import dataclass
from datetime import UTC, datetime
from hashlib import sha256
from pathlib import Path
from typing import Annotated, NamedTuple

import msgspec

from ledchain import __version__
from ledchain.util.errors import LedchainError
from ledchain.util.files import TooLargeError, read_limited

FORMAT_VERSION = 1
MANIFEST = "ledchain-backup.json"
CONFIG = "config.yaml"
MAX_BYTES = 64_000_000  # unpacked

_MEMBER = re.compile(
    r"config\.yaml|named/[\w.-]+|state/(?!supplies[.-])[\w.-]+\.json|effects/[^./][^/]*\.(?i:py)"
)


class BackupError(LedchainError):
    """A backup cannot be made or restored."""


def explain(error: OSError) -> str:
    """Describe a file error, and suggest sudo if that may help."""
    needs_root = isinstance(error, PermissionError) and os.geteuid() != 0
    return f"{error.strerror}{' (run this with sudo)' if needs_root else ''}"


class Member(NamedTuple):
    """A file's content and its permission bits."""

    data: bytes
    mode: int


@dataclass(frozen=True)
class Backup:
    """The contents of a backup: the bridge's id, its files by member name, and the date."""

    bridge_id: str
    members: dict[str, Member]
    created: datetime

    def below(self, folder: str) -> dict[str, Member]:
        """Return the members in `named`, `state` or `effects`, keyed without that prefix."""
        parts = ((name.partition("/"), member) for name, member in self.members.items())
        return {name: member for (first, _, name), member in parts if first == folder}


class _Entry(msgspec.Struct):
    sha256: str
    mode: Annotated[int, msgspec.Meta(ge=0, le=0o777)]


class _Version(msgspec.Struct):
    version: int


class _Manifest(_Version):
    ledchain: str
    id: Annotated[str, msgspec.Meta(pattern=r"\A[a-z0-9_-]+\Z")]
    created: datetime
    files: dict[str, _Entry]


def is_member_name(name: str) -> bool:
    return name.isprintable() and bool(_MEMBER.fullmatch(name))


def pack(backup: Backup) -> bytes:
    """Return the backup as the bytes of a ZIP file."""
    files = {name: _Entry(sha256(x.data).hexdigest(), x.mode) for name, x in backup.members.items()}
    manifest = _Manifest(FORMAT_VERSION, __version__, backup.bridge_id, backup.created, files)
    contents = {MANIFEST: msgspec.json.format(msgspec.json.encode(manifest))}
    contents |= {name: member.data for name, member in backup.members.items()}
    if sum(map(len, contents.values())) > MAX_BYTES:
        raise too_large()
    # ZIP has no dates before 1980, and a Pi without a network may think that it is 1970.
    date = max(backup.created, datetime(1980, 1, 2, tzinfo=UTC)).timetuple()[:6]
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, data in contents.items():
            info = zipfile.ZipInfo(name, date)
            info.external_attr = (stat.S_IFREG | 0o600) << 16  # private when unpacked, too
            archive.writestr(info, data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def unpack(path: Path) -> Backup:
    """Read and verify a backup. Raises `BackupError` for a damaged, foreign or newer file."""
    try:
        data, _ = read_limited(path, MAX_BYTES)
    except TooLargeError:
        data = b""  # no backup is that large
    except OSError as error:
        raise BackupError(f"{path} cannot be read: {explain(error)}") from None
    if MANIFEST.encode() not in data:
        raise BackupError(f"{path} is not a backup from `ledchain backup`")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return _read(archive, path)
    except BackupError:
        raise
    except Exception:  # zipfile and its decompressors raise many exception types
        raise _damaged(path, "it is cut short or corrupt") from None


def _read(archive: zipfile.ZipFile, path: Path) -> Backup:
    if sum(info.file_size for info in archive.infolist()) > MAX_BYTES:
        raise _damaged(path, "it is larger than any backup")
    names = [name for name in archive.namelist() if not name.endswith("/")]
    if MANIFEST not in names and any(name.endswith(f"/{MANIFEST}") for name in names):
        raise BackupError(f"{path} has been unpacked and packed again: use the original")
    content = _read_member(archive, MANIFEST)
    if msgspec.json.decode(content, type=_Version).version > FORMAT_VERSION:
        raise BackupError(f"{path} was made by a newer ledchain: update this one first")
    manifest = msgspec.json.decode(content, type=_Manifest)
    if sorted(names) != sorted([MANIFEST, *manifest.files]) or CONFIG not in names:
        raise _damaged(path, "files have been added or removed")
    members = {}
    for name, entry in manifest.files.items():
        if not is_member_name(name):
            raise _damaged(path, f"{name!a} is not a valid name in a backup")
        members[name] = Member(_read_member(archive, name), entry.mode)
        if sha256(members[name].data).hexdigest() != entry.sha256:
            raise _damaged(path, f"{name} has changed")
    return Backup(manifest.id, members, manifest.created)


def _read_member(archive: zipfile.ZipFile, name: str) -> bytes:
    """Read a member, unpacking at most its stated size. Refuses unusual compression."""
    info = archive.getinfo(name)
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile
    with archive.open(info) as file:
        return file.read(info.file_size + 1)


def too_large() -> BackupError:
    return BackupError(f"the bridge's files come to more than {MAX_BYTES / 1e6:g} MB")


def _damaged(path: Path, how: str) -> BackupError:
    return BackupError(f"{path} is damaged: {how}")
