"""Collects a bridge's files and writes them as a backup.

The bridge may keep running, because it replaces each of its files atomically.
"""

import os
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from ledchain.admin.backup.archive import (
    CONFIG,
    MAX_BYTES,
    Backup,
    BackupError,
    Member,
    explain,
    is_member_name,
    pack,
    too_large,
)
from ledchain.admin.backup.named import named_files
from ledchain.admin.backup.rights import effective_mode, refuse_planted_link
from ledchain.config.model import Config
from ledchain.config.parsing.document import Document, read_bytes
from ledchain.hardware.drivers.iseled.memory import file_names
from ledchain.storage.store import FORMAT_VERSION, stored_folder
from ledchain.util.files import TooLargeError, read_limited


def sources(config: Config) -> dict[str, Path]:
    """Return the paths to back up, keyed by member name."""
    assert config.path is not None
    document = Document.decode(read_bytes(config.path), str(config.path))
    named = {f"named/{key}": x.path for key, x in named_files(document, config.path).items()}
    found = {CONFIG: config.path, **named, **dict(_stored(config))}
    found |= {f"effects/{path.name}": path for path in _files_in(config.effects_dir)}
    return {name: path for name, path in found.items() if is_member_name(name)}


def gather(config: Config, files: dict[str, Path]) -> Backup:
    """Read the files that `sources` has listed."""
    members = {name: _read(name, path) for name, path in files.items()}
    return Backup(config.id, members, datetime.now(UTC).replace(microsecond=0))


def write_private(path: Path, backup: Backup) -> None:
    """Write the backup atomically, with mode 600. Under sudo, the calling user owns it."""
    data = pack(backup)
    try:
        refuse_planted_link(path)
        target = path.resolve()
        descriptor, name = tempfile.mkstemp(prefix=".ledchain-backup.", dir=target.parent)
        try:
            with os.fdopen(descriptor, "wb") as file:
                with suppress(KeyError, ValueError, PermissionError):
                    os.fchown(descriptor, int(os.environ["SUDO_UID"]), int(os.environ["SUDO_GID"]))
                file.write(data)
                file.flush()
                os.fsync(descriptor)
            Path(name).replace(target)
        finally:
            Path(name).unlink(missing_ok=True)
    except OSError as error:
        raise BackupError(f"{path} cannot be written: {explain(error)}") from None


def _stored(config: Config) -> Iterator[tuple[str, Path]]:
    """Yield the member name and path of each of this bridge's files in the state folder."""
    prefix = f"{config.id}."
    for path in _files_in(config.state_dir):
        if path.name.startswith(prefix):
            yield f"state/{path.name.removeprefix(prefix)}", path
    # The first release's file names have no id. They are in use until the bridge has copied them.
    folder = stored_folder(config)
    for name in (name for chain in config.chains for name in file_names(chain)):
        if (file := folder.inherited(name, FORMAT_VERSION)) and file.path.is_file():
            yield f"state/{name}", file.path


def _files_in(folder: Path | None) -> list[Path]:
    """List a folder's files. An unreadable folder raises, so that no file is missed silently."""
    try:
        return sorted(path for path in folder.iterdir() if path.is_file()) if folder else []
    except FileNotFoundError:
        return []
    except OSError as error:
        raise BackupError(f"{folder} cannot be read: {explain(error)}") from None


def _read(name: str, path: Path) -> Member:
    try:
        refuse_planted_link(path)
        # A restore does not recreate the mode of a folder that has kept a secret private.
        may_be_secret = name == CONFIG or name.startswith("named/")
        mode = effective_mode(path) if may_be_secret else path.stat().st_mode & 0o777
        return Member(read_limited(path, MAX_BYTES)[0], mode)
    except TooLargeError:
        raise too_large() from None
    except OSError as error:
        raise BackupError(f"{path} cannot be read: {explain(error)}") from None
